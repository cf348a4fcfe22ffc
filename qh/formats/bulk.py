"""The fast way through a large, regular delimited file: Arrow's parser if it is installed, or else pandas'.

The parser only splits the lines and finds each column's distinct cells, as text. What a cell means is left to the
same code as for any other file, so the two ways cannot differ on a number or a label.
"""

from __future__ import annotations

import codecs
import csv
import importlib.util
import io
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qh.formats import limits
from qh.formats.cells import Column, label

BLOCK_BYTES = 2**22
ARROW_FROM = 2 * 2**20
PANDAS_FROM = 12 * 2**20
"""The sizes in bytes from which a parser saves more time than its import takes."""


class Coded(NamedTuple):
    """One column of a block: its distinct cells, and each row's index among them."""

    cells: list[str]
    codes: Any


Parser = Callable[[bytes, str, int], list[Coded]]


def parser_for(size: int) -> Parser | None:
    if size >= ARROW_FROM and importlib.util.find_spec("pyarrow") is not None:
        return by_arrow
    return by_pandas if size >= PANDAS_FROM else None


def read_regular(data: bytes, begin: int, delimiter: str, names: Sequence[str], source: str) -> list[Column] | None:
    """The columns of the lines from `begin` on, or None unless each line is one row as wide as the header."""
    parse = parser_for(len(data))
    if parse is None or len(names) < 2:
        return None
    indexes: list[defaultdict[str, int]] = [defaultdict(itertools.count().__next__) for _ in names]
    parts: list[list[Any]] = [[] for _ in names]
    for block in _blocks(data, begin):
        if not _is_regular(block, delimiter, len(names)):
            return None
        padded = b'"' in block or b" " in block
        for index, part, (cells, codes) in zip(indexes, parts, parse(block, delimiter, len(names)), strict=True):
            if max(map(len, cells)) > csv.field_size_limit():
                return None
            texts = (_unquoted(cell, delimiter) for cell in cells) if padded else cells
            part.append(np.fromiter(map(index.__getitem__, texts), np.int32, len(cells))[codes])
        limits.check_time(source)
    if not parts[0]:
        return None
    return [Column(label(name), i + 1, list(indexes[i]), np.concatenate(parts[i])) for i, name in enumerate(names)]


def _blocks(data: bytes, begin: int) -> Iterator[bytes]:
    """Whole lines, each ending in a bare line feed, without the empty lines at the end of the file."""
    while begin < len(data):
        end = data.find(b"\n", begin + BLOCK_BYTES) + 1 or len(data)
        block = data[begin:end]
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n")
        if end == len(data):
            block = block.rstrip(b"\n") + b"\n"
        yield block
        begin = end


def _is_regular(block: bytes, delimiter: str, width: int) -> bool:
    """Whether every line has `width` cells, and no quotes reach from one cell into the next."""
    marks = (delimiter + '"\r\n').encode()
    skeleton = block.translate(None, bytes(set(range(256)) - set(marks)))
    if b'"' in skeleton:
        skeleton = skeleton.replace(b'""', b"")
    line = (delimiter * (width - 1) + "\n").encode()
    return skeleton == line * (len(skeleton) // len(line)) and not block.startswith(codecs.BOM_UTF8)


def _unquoted(cell: str, delimiter: str) -> str:
    if '"' not in cell:
        return cell.lstrip(" ")
    return next(csv.reader([cell], delimiter=delimiter, skipinitialspace=True))[0]


def by_arrow(block: bytes, delimiter: str, width: int) -> list[Coded]:
    import pyarrow as pa
    import pyarrow.csv

    names = [str(i) for i in range(width)]
    table = pyarrow.csv.read_csv(
        pa.py_buffer(block),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
        pyarrow.csv.ParseOptions(delimiter=delimiter, quote_char=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))),
        pa.system_memory_pool(),  # Arrow's own pool would keep what is freed for the rest of the run
    )
    columns = [column.combine_chunks() if column.num_chunks > 1 else column.chunk(0) for column in table.columns]
    # `to_numpy` would import pandas.
    return [Coded(column.dictionary.to_pylist(), np.from_dlpack(column.indices)) for column in columns]


def by_pandas(block: bytes, delimiter: str, width: int) -> list[Coded]:
    import pandas as pd

    frame = pd.read_csv(
        io.BytesIO(block),
        sep=delimiter,
        header=None,
        dtype=object,
        na_filter=False,
        quoting=csv.QUOTE_NONE,
        skip_blank_lines=False,
        low_memory=False,
    )
    columns = (pd.factorize(frame[i].to_numpy()) for i in range(width))
    return [Coded(cells.tolist(), codes) for codes, cells in columns]

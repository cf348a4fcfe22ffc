"""From a path or a stream to bytes."""

import gzip
import io
import os
import re
import select
import sys
import zlib
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any, NamedTuple

from qh.core.errors import InputError, suggest
from qh.core.text import safe
from qh.formats import limits
from qh.formats.files import PathLike

Source = PathLike | IO[bytes] | IO[str]
"""A path, a folder of Parquet files, `-` for standard input, or an open file."""

PARQUET = b"PAR1"
TABLE_LOGS = ("_delta_log", ".hoodie")
"""A folder with one of these also keeps the files of its table's earlier versions."""
ENDINGS = ("csv", "txt", "gz", "xlsx", "xls", "ods", "parquet")
DENSEST_GZIP = 1032
"""The most bytes that one packed byte can stand for."""
BLOCK_BYTES = 2**22
OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"BZh9": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
}


class File(NamedTuple):
    """A source's bytes, and its name as messages give it."""

    data: bytes
    name: str
    pieces: tuple["File", ...] = ()
    """A folder's Parquet files, each named by its path within it."""
    skipped: tuple[str, ...] = ()
    """What else the folder holds."""


def name_of(source: Source) -> str:
    """The source as messages name it."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else safe(os.fspath(source))
    if not hasattr(source, "read"):
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a path or an open file; "
            "for a DataFrame use qh.Process.from_frame."
        )
    return safe(getattr(source, "name", "the stream"))


def load(source: Source) -> File:
    """The source's bytes, unpacked if they are gzip. Text comes back as marked UTF-8."""
    name = name_of(source)
    try:
        if isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source):
            return _folder(Path(source), name)
        with _open(source) as stream:
            data = _drain(stream, name)
        if data.startswith(b"\x1f\x8b"):
            _check_stated_size(data, name)
            data = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file. {_near(source)}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged or cut short ({error}). Compress it again.") from None
    except UnicodeError as error:
        raise InputError(f"{name}: {error}. Pass the path, or open the file in binary mode.") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}. Give a .csv or .xlsx file that you can read.") from None
    for mark, kind in OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{name}: this is {kind}. Save it as .csv, .csv.gz or .xlsx.")
    return File(data, name)


def _folder(root: Path, name: str) -> File:
    """The Parquet files in a folder and in its subfolders named COLUMN=VALUE. Names such as `_SUCCESS` are no data."""
    if any((root / log).exists() for log in TABLE_LOGS):
        raise InputError(f"{name} is a table with versions, which only its log tells apart. Export it as Parquet.")
    pieces, skipped, size = [], [], 0
    waiting = [root]
    while waiting:
        path = waiting.pop()
        within = path.relative_to(root).as_posix()
        if path.is_dir() and (path is root or "=" in path.name):
            entries = (entry for entry in path.iterdir() if "=" in entry.name or entry.name[0] not in "._")
            waiting += sorted(entries, key=_by_number, reverse=True)
        elif path.is_file() and (path.suffix == ".parquet" or _begins_as_parquet(path)):
            limits.check_size(name, size := size + path.stat().st_size, limits.MOST_BYTES, "bytes")
            pieces.append(File(path.read_bytes(), within))
        else:
            skipped.append(within)
        limits.check_time(name)
    if not pieces:
        raise InputError(
            f"{name} is a directory with no Parquet file, nor any in folders named COLUMN=VALUE. Name a file."
        )
    return File(b"", name, tuple(pieces), tuple(skipped))


def _by_number(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name)


def _begins_as_parquet(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(PARQUET)) == PARQUET


def _check_stated_size(packed: bytes, name: str) -> None:
    """gzip's last four bytes give the unpacked size. In a file that is cut short they are anything."""
    if limits.MOST_BYTES < int.from_bytes(packed[-4:], "little") <= DENSEST_GZIP * len(packed):
        raise InputError(
            f"{name}: more than {limits.MOST_BYTES:,} bytes when unpacked, which is the limit; or else the gzip data "
            "is damaged or cut short. Check that this is the right input, and whole."
        )


def _open(source: Source) -> Any:
    if source == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed. Give the table's path in place of `-`.")
        return nullcontext(sys.stdin.buffer)
    if isinstance(source, str | os.PathLike):
        limits.check_size(name_of(source), os.stat(source).st_size, limits.MOST_BYTES, "bytes")
        return open(source, "rb")
    return nullcontext(source)


def _drain(stream: Any, name: str) -> bytes:
    data = io.BytesIO()
    while block := _next_block(stream):
        if isinstance(block, str):
            block = block.encode("utf-8" if data.tell() else "utf-8-sig")
        data.write(block)
        limits.check_size(name, data.tell(), limits.MOST_BYTES, "bytes")
        limits.check_time(name)
    if block is None:
        raise limits.OutOfTimeError(name)
    return data.getvalue()


def _next_block(stream: Any) -> bytes | str | None:
    """Some more of the stream, or None if it is a pipe that stays silent until the time is up."""
    seconds = limits.time_left()
    if seconds is None or os.name != "posix" or not isinstance(stream, io.BufferedReader) or stream.seekable():
        return stream.read(BLOCK_BYTES)
    ready, _, _ = select.select([stream], [], [], seconds)
    return stream.read1(BLOCK_BYTES) if ready else None


def _near(source: Any) -> str:
    folder = Path(source).parent
    tables = sorted(p.name for ending in ENDINGS for p in folder.glob(f"*.{ending}"))
    return suggest(Path(source).name, tables) if tables else "Check the path."

"""The fast way through a delimited file gives exactly what the tolerant way gives."""

import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qh
from qh.formats import bulk

from support import STOCHASTIC

HEADER = "stage,state,decision,next_state,cost,note"
PARSERS = [bulk.by_arrow, bulk.by_pandas]
LABELS = [
    "a",
    " a",
    "a ",
    '"a"',
    ' "a"',
    '"a""b"',
    'a"b"',
    '"a"b',
    "01",
    "1",
    "1.0",
    "NA",
    "nan",
    "é",
    "'=x",
    "#1",
    "\\",
]
NUMBERS = st.floats(-1e9, 1e9).map(repr) | st.sampled_from(
    ["1", " 2 ", '"3"', "1e-320", "0.1000000000000000055", "1/3"]
)
IRREGULAR = ['"a,b"', '"a\nb"', 'a"', "a\rb", "a,b", "\n", "\ufeff", "", "\x0c", "\x1a", "\u2028"]


def outcome(data, parser):
    """The process and its notices, or the error; and whether the parser was used."""
    calls = []

    def counted(*arguments):
        calls.append(1)
        return parser(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bulk, "parser_for", lambda _: parser and counted)
        patch.setattr(bulk, "BLOCK_BYTES", 40)
        try:
            process = qh.read(io.BytesIO(data))
        except qh.InputError as error:
            return str(error), bool(calls)
    return (process.to_frame().to_dict("list"), process.notices), bool(calls)


@pytest.mark.parametrize("parser", PARSERS)
@settings(max_examples=80)
@given(
    rows=st.lists(st.tuples(st.sampled_from(LABELS), NUMBERS, st.sampled_from(LABELS[:8])), min_size=1, max_size=6),
    slip=st.none() | st.tuples(st.integers(0, 200), st.sampled_from(IRREGULAR)),
    delimiter=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n"]),
    ending=st.integers(0, 3),
)
def test_both_ways_agree(parser, rows, slip, delimiter, newline, ending):
    body = "\n".join(f"1,{state},d{i},end,{cost},{note}" for i, (state, cost, note) in enumerate(rows))
    if slip:
        at = slip[0] % len(body)
        body = body[:at] + slip[1] + body[at:]
    data = (f"Żółw\n{HEADER}\n{body}" + "\n" * ending).replace(",", delimiter).replace("\n", newline).encode()
    fast, used = outcome(data, parser)
    assert fast == outcome(data, None)[0]
    assert used or slip


@pytest.mark.parametrize("parser", PARSERS)
def test_quoted_files_go_the_fast_way_too(parser):
    data = pd.read_csv(STOCHASTIC).to_csv(index=False, quoting=2).encode()
    assert outcome(data, parser) == (outcome(STOCHASTIC.read_bytes(), None)[0], True)


def test_small_files_import_no_parser():
    assert bulk.parser_for(10**6) is None and bulk.parser_for(10**7) in PARSERS

"""Files as people save them give the clean file's process, or an error that names the place."""

import datetime
import gzip
import io
import random
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qh
from qh.formats import limits

from support import DETERMINISTIC, STOCHASTIC, run, table

CLEAN = STOCHASTIC.read_text()
HEAD, *LINES = CLEAN.splitlines()
ROWS = [line.split(",") for line in LINES]
SIMPLE = "stage,state,decision,next_state,cost\n"


def same(process, clean=CLEAN):
    pd.testing.assert_frame_equal(process.to_frame(), table(clean).to_frame())


def lines(*parts):
    return "\n".join(parts) + "\n"


def merged():
    blanked = [
        ["" if i < 3 and n and row[: i + 1] == ROWS[n - 1][: i + 1] else c for i, c in enumerate(row)]
        for n, row in enumerate(ROWS)
    ]
    return lines(HEAD, *map(",".join, blanked))


TEXTS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN).replace(".", ","),
    "padded": CLEAN.replace(",", " \u00a0, "),
    "percent": re.sub(r"0\.(\d)", r"\g<1>0%", CLEAN),
    "fractions": re.sub(r"0\.(\d)", r"\1/10", CLEAN),
    "full width digits": CLEAN.replace("0.4", "０．４"),
    "title": lines("Plan, for 2027", "state of the art", "") + CLEAN,
    "empty rows and columns": lines(*(f",{line},," for line in [HEAD, ",,,", *LINES, ""])),
    "synonyms": lines(" Period ,FROM,Action,To,Prob.,F1,F2,F3", *LINES),
    "spaced header": lines('Stage,State,Decision,"Next\nState",Probability,F1,F2,F3', *LINES),
    "key order": lines(*(",".join([*r[5:], *r[:5][::-1]]) for r in [HEAD.split(","), *ROWS])),
    "row order": lines(HEAD, *random.Random(1).sample(LINES, len(LINES))),
    "merged cells": merged(),
    "notes": lines(HEAD + ",note", LINES[0] + ',"see page 3,\nbelow"', *LINES[1:]),
    "row numbers": pd.read_csv(STOCHASTIC).to_csv(),
    "total and remarks": lines(HEAD, "# checked", *LINES, "Total,,,,,1,2,3", "Source: our own survey"),
    "commented out": lines(HEAD, *LINES, "#3,6,M,8,1,99,99,99", "# 4,8,N,9,1,99,99,99"),
    "repeated header": lines(HEAD, *LINES[:5], HEAD, *LINES[5:]),
    "units": lines(HEAD, "-,-,,-,-,EUR,t,kg", *LINES),
    "fenced": lines("```csv", HEAD, *LINES, "```"),
    "stages with exponents": re.sub(r"(?m)^(\d),", r"\1.00E+00,", CLEAN),
    "stages with points": re.sub(r"(?m)^(\d),", r"\1.0,", CLEAN),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_layouts(kind):
    same(qh.read(io.BytesIO(TEXTS[kind].encode())))


@pytest.mark.parametrize(
    "kind", ["merged cells", "commented out", "notes", "row numbers", "total and remarks", "repeated header", "units"]
)
def test_whatever_is_filled_or_ignored_gets_a_notice(kind):
    with pytest.warns(qh.Notice):
        assert table(TEXTS[kind]).notices


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SIMPLE + "1,s,a,s,1\n2,s,a,s,1\n2x,s,b,s,1\n", "line 4: the stage `2x` is not a number"),
        (SIMPLE + "Jan,s,a,s,1\nFeb,s,a,s,1\nfeb,s,b,s,1\n", "`Feb` and `feb` were taken as two stages"),
        (SIMPLE + "1,Good,a,s,1\n1,good,b,s,1\n", "two starts"),
        (SIMPLE + "2025-02-01,s,a,s,1\n2025-01-01,s,a,s,1\n", "order of appearance"),
        (SIMPLE + "2025.9,s,a,s,1\n2025.10,s,a,s,1\n", "order of decimal numbers"),
        (SIMPLE + "1,s,a,s,5%\n1,s,b,s,4\n", "line 3: `4` has no % sign"),
        ("from,action,to,t,cost\na,x,a,1,5\n", "took `t` as the `stage` column"),
        ("state,stage,decision,next_state,cost\na,1,x,a,1\n#1,1,x,a,5\n", "begins with `#1` counts as data"),
    ],
)
def test_a_doubtful_reading_gets_a_notice(text, words):
    assert words in " ".join(table(text).notices)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings(encoding, pack):
    text = CLEAN.replace("A", "Réparer €")
    process = qh.read(io.BytesIO(pack(text.encode(encoding))))
    same(process, text)
    assert ("--encoding" in "".join(process.notices)) == (encoding == "cp1252")


def test_a_named_code_page():
    text = CLEAN.replace("A", "Wymień")
    same(qh.read(io.BytesIO(text.encode("cp1250")), encoding="cp1250"), text)


def test_standard_input():
    done = run("rank", "-", "--max", "F1", "--engine", "dp", "--no-check", input=DETERMINISTIC.read_text())
    assert done.returncode == 0 and "2:D > 4:G > 5:I" in done.stdout


def costs(cells, delimiter=",", **options):
    rows = "".join(f'1,s,d{i},z,"@"\n'.replace(",", delimiter).replace("@", cell) for i, cell in enumerate(cells))
    return table(SIMPLE.replace(",", delimiter) + rows, **options).to_frame()["cost"].tolist()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234", "12,34,567"], [1234.5, 1234, 1234567]),
        (["1.234,5", "1.234", "0,125"], [1234.5, 1234, 0.125]),
        (["1 234", "1\u202f234,5", "1'234"], [1234, 1234.5, 1234]),
        (["$12", "-$3", "$-4", "($5.50)", "$ 1,000,000"], [12, -3, -4, -5.5, 1e6]),
        (["12,5 €", "3€"], [12.5, 3]),
        (["\u22122", "3-", "+4", "1e-3", ".5", "5."], [-2, -3, 4, 0.001, 0.5, 5]),
        (["7%", "1/4", "-1/8"], [0.07, 0.25, -0.125]),
        (["1.234"], [1.234]),
    ],
)
def test_numbers(cells, values):
    assert costs(cells) == values


@pytest.mark.parametrize(("cell", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1,234", "\t")])
def test_an_ambiguous_number_is_refused_until_it_is_settled(cell, delimiter):
    with pytest.raises(qh.InputError, match=f"line 2: `{cell}` is ambiguous .*--decimal"):
        costs([cell, "5"], delimiter)
    assert {costs([cell], delimiter, decimal=mark)[0] for mark in ("point", "comma")} == {1.234, 1234}


@pytest.mark.parametrize(
    "cell",
    [
        "nan",
        "inf",
        "#DIV/0!",
        "1e999",
        "1/0",
        "1_000",
        "12 kg",
        "1,2,3",
        "1 2",
        "~5",
        "<5",
        "5²",
        "2/3/2024",
        "--4",
        "1 1/2",
        "€5k",
    ],
)
def test_what_is_not_a_number_is_refused(cell):
    with pytest.raises(qh.InputError, match=r"line 3: .*column 5"):
        costs(["1", cell])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (SIMPLE, "no rows"),
        ("stage,state,decison,next_state,cost\n1,s,a,z,1\n", "no `decision` column. Is it misspelt as `decison`"),
        ("stage,state,decision,next_state,cost,cost\n1,s,a,z,1,2\n", "columns 5 and 6 are both named"),
        ("year,month,state,decision,next_state,cost\n1,1,s,a,z,1\n", "could each be the `stage` column"),
        (SIMPLE + "1,s,a,z,1,5\n", "line 2: column 6 holds `5` but has no name"),
        (SIMPLE + "1,s,a,z,1\n1,s,b\n", "line 3: `cost` is empty"),
        (SIMPLE + "1,s,a,,1\n2,s,a,z,1\n", "line 2: the next state is empty"),
        (SIMPLE + "1,s,a,z,1\n,,All of it,,6\n", "line 3: the next state is empty"),
        (SIMPLE + "2025.1,s,a,s,1\n2025.10,s,b,s,1\n", "`2025.1` and `2025.10` are the same number"),
        (SIMPLE + "1,s,a,z,€1.500\n1,s,b,z,€900\n", "`€1.500` is ambiguous"),
        (SIMPLE + "#DIV/0!,s,a,t,1\n1,s,b,t,1\n2,t,a,z,1\n", "line 2: the stage `#DIV/0!` is not a number"),
        (SIMPLE + "1,s,a,End,1\n2,s,a,z,1\n", "Did you mean `end`"),
        (SIMPLE + "1,s,a,s,1\n2,,a,z,1\n", "line 3: `state` is empty"),
        (SIMPLE + "n/a,s,a,t,1\n1,s,b,t,1\n2,t,a,z,1\n", "line 2: the stage `n/a` is not a number"),
        (SIMPLE + '1,s,a,z,"1,5"\n1,s,b,z,2.5\n', "line 3: `2.5` has a decimal point, but line 2"),
        (SIMPLE + "1,s,a,z,$1\n1,s,b,z,€2\n", "different units"),
        (SIMPLE[:-1] + ',note\n1,s,a,z,1,"oops\n1,s,b,z,2,fine\n', "line 2 opens a quote"),
        (
            SIMPLE[:-1] + ',note\n1,s,a,z,1,"two\nlines"\n\n1,s,b,z,x,\n1,s,c,z,,\n',
            "2 problems:\n  line 5: .*\n  line 6: ",
        ),
        ("state,decision,next_state,cost\ns,a,s,1\n", "--horizon"),
    ],
)
def test_errors_name_the_place_and_the_cause(text, words):
    with pytest.raises(qh.InputError, match=words):
        table(text)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (gzip.compress(CLEAN.encode())[:-20], "damaged or cut short"),
        (b"PK\x03\x04 not a workbook", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls"),
        (CLEAN.encode() + b"\0\0\0", "line 26 holds binary data"),
        (SIMPLE.encode() + "1,é,a,z,1\n".encode() + "1,é,b,z,1\n".encode("cp1252"), "line 3 is not valid UTF-8"),
    ],
)
def test_damaged_files(data, words):
    with pytest.raises(qh.InputError, match=words):
        qh.read(io.BytesIO(data))


def test_the_stated_size_of_a_packed_file_is_refused_unread(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    packed = gzip.compress(b"0" * 100_000)
    monkeypatch.setattr(gzip, "GzipFile", None)
    with pytest.raises(qh.InputError, match="more than 10,000 bytes when unpacked"):
        qh.read(io.BytesIO(packed))


def test_limits_hold_for_packed_files_too(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("sheet.xml", "0" * 100_000)
    for data in (gzip.compress(b"0" * 100_000), archive.getvalue()):
        with pytest.raises(qh.InputError, match="more than 10,000 bytes"):
            qh.read(io.BytesIO(data))
    with pytest.raises(qh.InputError, match="more than 1,000 columns"):
        table(SIMPLE + "1,s,a,z" + ",1" * 2_000)
    with pytest.raises(qh.InputError, match="more than 20,000,000 decisions"):
        table("state,decision,next_state,x\n" + "".join(f"s,d{i},s,1\n" for i in range(50)), horizon=10**6)


def test_stage_order_early_ends_and_a_state_named_end():
    process = table(SIMPLE + "2030,s,a,z,1\n9,s,a,end,2\n9,s,b,s,4\n10,s,a,end,8\n10,end,a,s,16\n2030,t,a,z,0\n")
    assert process.stages == (9, 10, 2030)
    assert [s.values["cost"] for s in qh.rank(process, qh.minimize("cost"), engine="dp").solutions] == [12, 19]
    assert table(SIMPLE + "May,s,a,s,1\nApril,s,a,s,1\n").stages == ("May", "April")


def test_probabilities_near_one_are_rescaled_with_a_notice():
    thirds = "stage,state,decision,next_state,probability,x\n" + "1,s,a,z,{0},3\n" * 3
    assert not table(thirds.format(0.3333333333)).notices
    process = table(thirds.format(0.33))
    assert "sum to 0.99" in process.notices[0] and qh.show(process).criteria[0].highest == 3
    with pytest.raises(qh.InputError, match=r"sum to 0\.96"):
        table(thirds.format(0.32))


def test_a_stationary_table_with_a_horizon_and_a_discount():
    process = table("state,decision,next_state,x\nu,go,v,8\nu,quit,end,9\nv,go,u,4\n", horizon=3, discount=0.5)
    rows = "".join(
        f"{t},u,go,v,{8 * w}\n{t},u,quit,end,{9 * w}\n{t},v,go,u,{4 * w}\n" for t, w in ((1, 1), (2, 0.5), (3, 0.25))
    )
    same(process, "stage,state,decision,next_state,x\n" + rows)
    assert [s.values["x"] for s in qh.rank(process, qh.maximize("x"), engine="dp").solutions] == [12.25, 12, 9, 9, 8.5]
    with pytest.raises(qh.InputError, match="line 2: `vv` has no decisions"):
        table("state,decision,next_state,x\nu,go,vv,8\nv,go,u,4\n", horizon=3)


def book_of(**pages):
    book = openpyxl.Workbook()
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return book


def read_book(book, **options):
    book.save(data := io.BytesIO())
    return qh.read(io.BytesIO(data.getvalue()), **options)


CELLS = [HEAD.split(","), *([cell if cell.isalpha() else float(cell) for cell in row] for row in ROWS)]


def test_a_workbook_with_a_title_a_cover_and_merged_cells():
    book = book_of(cover=[["Read me"]], plan=[["Plan"], [], *CELLS])
    for area in ("A1:H1", "A4:A11", "B4:B7", "C4:C5"):
        book["plan"].merge_cells(area)
    same(read_book(book))


def test_choosing_a_sheet():
    book = book_of(old=CELLS[:3], new=CELLS)
    same(read_book(book, sheet="new"))
    with pytest.raises(qh.InputError, match=r"`old`, `new`\. Choose one with --sheet"):
        read_book(book)
    with pytest.raises(qh.InputError, match="Did you mean `new`"):
        read_book(book, sheet="neww")


@pytest.mark.parametrize(
    ("cell", "words"), [("=1+1", "recalculate"), (datetime.date(2027, 3, 1), "not a number"), (True, "not a number")]
)
def test_workbook_cells_that_hold_no_number(cell, words):
    with pytest.raises(qh.InputError, match=f"row 3: .*{words}"):
        read_book(book_of(plan=[CELLS[0], CELLS[1], [*CELLS[2][:-1], cell]]))


SPLICES = st.sampled_from(
    [*',;\t"\n\r\0%/.-e( ', "", "end", "1e400", "nan", "stage", "sep=", "é", "\ufeff", "9" * 30, "٣"]
)


@settings(max_examples=600)
@given(
    kind=st.sampled_from(sorted(TEXTS)),
    edits=st.lists(st.tuples(st.integers(0, 600), st.integers(0, 40), SPLICES), max_size=4),
    junk=st.binary(max_size=3),
)
def test_any_bytes_are_either_read_or_refused(kind, edits, junk):
    text = TEXTS[kind]
    for at, length, splice in edits:
        text = text[:at] + splice + text[at + length % 5 ** (length % 3) :]
    try:
        process = qh.read(io.BytesIO(text.encode() + junk * (len(edits) == 1)))
    except qh.Error as error:
        assert "the stream" in str(error)
    else:
        assert qh.show(process).solutions_at_most >= 1

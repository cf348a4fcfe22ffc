"""Which worksheet is read, and worksheets whose extent is out of proportion to their file."""

import io
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest

import qh
from qh.formats.workbooks import xls

HERE = Path(__file__).parent
MISREAD = HERE / "misread"
ROADS = [["from", "to", "km"], ["a", "b", 5]]
DRAFT = [["from", "option", "to", "km"], ["a", "road", "b", 99]]
ROUTE = {"start": "a", "to": "b"}


def book(hidden=(), **pages):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Read me"])
    for title, rows in pages.items():
        page = workbook.create_sheet(title)
        page.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            page.append(row)
    workbook.save(data := io.BytesIO())
    return io.BytesIO(data.getvalue())


def km(process):
    return process.to_frame()["km"].tolist()


def test_a_hidden_sheet_does_not_win(cli):
    folder = MISREAD / "hidden-sheet"
    _, out, err = cli("rank", folder / "book.xlsx", "--min", "km", "--start", "depot", "--to", "quay", "--json")
    assert out["solutions"][0]["values"] == {"km": 5} and "not the hidden `old draft`" in err
    options = "--horizon", 3, "--start", "new", "--solution", folder / "plan.xlsx"
    _, out, err = cli("evaluate", folder / "machine.csv", *options)
    assert "profit 19" in out and err.count("not the hidden `old`. Choose with --solution-sheet") == 1


def test_a_hidden_twin_is_no_rival_but_may_be_named():
    pages = {"old": [ROADS[0], ["a", "b", 7]], "new": ROADS}
    assert km(qh.read(book(["old"], **pages), **ROUTE)) == [5]
    named = qh.read(book(["old"], **pages), sheet="old", **ROUTE)
    assert km(named) == [7] and not named.notices


def test_a_choice_of_sheet_is_told_and_a_cover_is_not():
    assert not qh.read(book(roads=ROADS), **ROUTE).notices
    (notice,) = qh.read(book(roads=ROADS, draft=DRAFT), **ROUTE).notices
    assert "read sheet `draft`, not `roads`. Choose with --sheet" in notice
    (notice,) = qh.read(book(["roads"], roads=ROADS), **ROUTE).notices
    assert "read the hidden sheet `roads`" in notice


def test_the_sheet_of_values_is_no_rival():
    process = qh.read(MISREAD / "values-sheet-rival" / "book.xlsx", horizon=2, values="Rewards")
    assert process.criteria == ("cost",) and not any("Rewards" in notice for notice in process.notices)
    assert qh.rank(process, qh.minimize("cost"), start="good", engine="dp").solutions[0].values == {"cost": 1.5}


@pytest.mark.parametrize("name", ["far.ods", "far-z.ods", "far-amj.ods", "far.xls"])
def test_a_far_cell_is_refused_before_the_workbook_is_loaded(monkeypatch, name):
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(qh.InputError, match=r"sheet `.*`: a few cells lie far from the rest"):
        qh.read(MISREAD / "ods-far-cell" / name)


def ods(*rows):
    """The workbook far.ods with these rows after its header."""
    with (
        zipfile.ZipFile(MISREAD / "ods-far-cell" / "far.ods") as old,
        zipfile.ZipFile(data := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            if name == "content.xml":
                head = text[: text.index("</table:table-row>")] + "</table:table-row>"
                text = head + "".join(rows) + text[text.index("</table:table>") :]
            new.writestr(name, text)
    return io.BytesIO(data.getvalue())


def row(*cells, attributes=""):
    return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"


def cell(text, attributes=""):
    return f'<table:table-cell office:value-type="string" {attributes}><text:p>{text}</text:p></table:table-cell>'


def test_an_ods_shows_its_merges_hidden_rows_and_errors():
    spanning, covered = cell("b", 'table:number-rows-spanned="2"'), "<table:covered-table-cell/>"
    padding = row(
        '<table:table-cell table:number-columns-repeated="1024"/>', attributes='table:number-rows-repeated="1048000"'
    )
    hidden = row(cell("a"), covered, cell(2), attributes='table:visibility="filter"')
    process = qh.read(ods(row(cell("a"), spanning, cell(1)), hidden, padding), **ROUTE)
    assert km(process) == [1, 2] and "hidden rows count like any other: row 3" in process.notices[0]
    with pytest.raises(qh.InputError, match=r"row 2: .* a spreadsheet's error"):
        qh.read(ods(row(cell("a"), cell("#REF!", 'calcext:value-type="error"'), cell(1))))


def test_a_block_of_one_repeated_value_is_refused():
    block = row(cell(0, 'table:number-columns-repeated="100"'), attributes='table:number-rows-repeated="1000000"')
    with pytest.raises(qh.InputError, match="as far as row 1,000,001 and column 100"):
        qh.read(ods(block))


def test_worksheets_that_are_loaded_together_share_the_limit():
    far = row("<table:table-cell/>", attributes='table:number-rows-repeated="1000000"') + row(cell(1), cell(1), cell(1))
    with pytest.raises(qh.InputError, match="far from the rest"):
        qh.read(ods(far, '</table:table><table:table table:name="T">', far))


def test_the_extent_of_an_xls_is_that_of_its_table():
    (marks,) = xls.xls_marks((HERE / "saved" / "stochastic.xls").read_bytes()).values()
    rows, columns = qh.read(HERE / "saved" / "stochastic.xls").to_frame().shape
    assert (marks.rows, marks.columns, marks.stored) == (rows + 2, columns + 1, (rows + 1) * columns)  # from B2


def test_an_xls_shows_its_hidden_rows_and_errors():
    def record(kind, body):
        return struct.pack("<HH", kind, len(body)) + body

    stream = record(xls.ROW, struct.pack("<H10xI", 4, xls.HIDDEN))
    stream += record(xls.TRUTH_OR_ERROR, struct.pack("<3H2B", 2, 1, 0, 23, 1))
    stream += record(xls.TRUTH_OR_ERROR, struct.pack("<3H2B", 2, 2, 0, 0, 0))
    stream += record(xls.FORMULA, struct.pack("<3H6BH", 3, 0, 0, 2, 0, 42, 0, 0, 0, 0xFFFF))
    marks = xls._marks(stream, 0)
    assert marks.hidden_rows == [range(5, 6)] and marks.faulty == {(3, 2): "#REF!", (4, 1): "#N/A"}

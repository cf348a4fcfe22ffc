"""Files whose cells are split by spaces."""

from pathlib import Path

import pytest

import qh

from support import table

ROUTE = {"start": "Old Mill", "to": "b"}


def test_a_table_of_transitions():
    path = Path(__file__).parent / "misread" / "link.txt"
    spaced, usual = qh.read(path, horizon=4), table(path.read_text().replace(" ", ","), horizon=4)
    assert spaced.to_frame().equals(usual.to_frame()) and not spaced.notices
    (best,) = qh.rank(spaced, qh.maximize("reach(2)"), start=0, limit=1, engine="dp").solutions
    assert best.values["reach(2)"] == pytest.approx(0.96)


@pytest.mark.parametrize(
    "text",
    [
        'from to km\n"Old Mill" a 1.5\na b 2\n',
        '  from        to   km  \r\n  "Old Mill"  a    1,5\r\n\r\n  a \t b\t2 \r\n',
        'Roads from depot to quay, in km\n# from to km\n"Old Mill" a 1.5\n# a b\na b 2\n',
        '"from" "to" "km"\n"1" "Old Mill" "a" 1.5\n"2" "a" "b" 2\n',
        "The way from here to there\nsource,target,km\nOld Mill,a,1.5\na,b,2\n",
    ],
)
def test_spellings(text):
    assert table(text, **ROUTE).to_frame()["km"].tolist() == [1.5, 2]


@pytest.mark.parametrize(("row", "cells"), [("Old Mill a 1 7", 5), ("a b 7", 3)])
def test_a_row_of_another_width_is_refused(row, cells):
    with pytest.raises(qh.InputError, match=f"line 3 has {cells} cells and the header 4"):
        table(f"from to km toll\nb c 1 1\n{row}\n")

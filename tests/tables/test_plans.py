"""Plans as people write them: as arcs, by parts, in the table's own names, and saved again by a spreadsheet."""

import datetime
import io
import warnings

import pandas as pd
import pytest

import qh

from support import ROOT, table

MISREAD = ROOT / "tests" / "formats" / "misread"
ROUTE = {"start": "depot", "to": "quay"}
PARALLEL = "source,target,km\ndepot,mill,3\ndepot,mill,1\nmill,quay,10\n"
NAMED = "from,option,to,km\ndepot,road,mill,3\ndepot,road,mill,1\ndepot,road,quay,20\n"
NAMED += "depot,rail,quay,30\nmill,road,quay,10\n"
PARTS = "stock,month,order,next_stock,next_month,cost\n" + "".join(
    f"{stock},{month},{order},{order},wet,{100 * stock + 10 * (month == 'wet') + order}\n"
    for stock in (0, 1)
    for month in ("dry", "wet")
    for order in (0, 1)
)


def value(process, plan, notice=None, **options):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        values = qh.evaluate(process, io.StringIO(plan) if isinstance(plan, str) else plan, **options).values
    assert [notice in str(warning.message) for warning in told] == [True] * bool(notice) if notice else not told
    return next(iter(values.values()))


@pytest.mark.parametrize(
    ("folder", "command", "values"),
    [
        ("plan-parallel-arcs", "roads.csv plan.csv", "km 11"),
        ("route-plans", "named.csv plan.csv", "km 17"),
        ("route-plans", "roads.csv steps.csv", "km 17"),
        ("route-plans", "own.csv own-plan.csv --column state=Town --column next_state=Goes_to", "km 17"),
        (
            "plan-own-names",
            "culvert.csv rule.csv --horizon 6 --start sound "
            "--column state=grade --column decision=works --column next_state=grade_after",
            "cost 416.0156",
        ),
    ],
)
def test_the_right_value(cli, folder, command, values):
    model, plan, *options = command.split()
    route = () if "--horizon" in options else ("--start", "depot", "--to", "quay")
    status, out, err = cli(
        "evaluate", MISREAD / folder / model, "--solution", MISREAD / folder / plan, *options, *route
    )
    assert (status, err) == (0, "") and values in out


@pytest.mark.parametrize(
    ("roads", "plan", "km", "notice"),
    [
        (PARALLEL, "source,target,km\ndepot,mill,3\n", 13, None),
        (PARALLEL, "source,target\ndepot,mill (2)\n", 11, None),
        (PARALLEL, "state,decision,km\ndepot,mill,1\n", 13, None),
        (PARALLEL.replace(",3", ",1"), "source,target\ndepot,mill\n", 11, None),
        (PARALLEL, "step,from,to,KM\n0,depot,mill,1.0\n1,mill,quay,10\n", 11, None),
        (NAMED, "from,option,to\ndepot,road,quay\n", 20, None),
        (NAMED, "from,option,to,km\ndepot,road,mill,1\n", 11, None),
        (NAMED, "from,to,km\ndepot,quay,30\n", 30, None),
        (NAMED, "from,option,to\ndepot,rail,mill\n", 30, "line 2: `rail` leads to `quay`, not `mill`"),
        (PARALLEL, "from,option,to\ndepot,mill,mill\n", 13, "2 arcs fit"),
        (
            PARALLEL + "mill,ford,1\nford,mill,1\nford,quay,1\n",
            "step,from,to,km\n2,depot,mill,1\n3,mill,ford,\n4,ford,quay,\n",
            3,
            None,
        ),
    ],
)
def test_arcs(roads, plan, km, notice):
    assert value(table(roads, **ROUTE), plan, notice) == km


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ("source,target\ndepot,mill\n", r"line 2: 2 arcs fit from `depot` to `mill`: `mill`, `mill \(2\)`"),
        ("source,target,km\ndepot,mill,7\n", "2 arcs fit"),
        ("source,target\ndepot,mil\n", "sure to lead to `mil`. Did you mean `mill`"),
    ],
)
def test_an_arc_that_is_in_doubt_is_refused(plan, words):
    with pytest.raises(qh.InputError, match=words):
        value(table(PARALLEL, **ROUTE), plan)


def test_both_the_tables_names_and_the_usual_ones_serve(tmp_path):
    text = "grade,works,after,year\nok,wait,ok,1\nok,mend,ok,5\n"
    columns = {"state": "grade", "decision": "works", "next_state": "after", "stage": None}
    process = table(text, horizon=2, columns=columns)
    for plan in ("Grade,Works,year\nok,mend,2030\n", "state,action\nok,mend\n", "stage,works\n1,mend\n2,mend\n"):
        assert value(process, plan) == 10
    for name in ("r.csv", "r.xlsx"):
        qh.save(qh.rank(process, qh.maximize("year"), by_state=name == "r.xlsx", engine="dp"), tmp_path / name)
        assert value(process, tmp_path / name, pick=1) == 10


@pytest.fixture(scope="module")
def depot():
    return table(PARTS, horizon=2, columns={"decision": "order"})


@pytest.mark.parametrize(
    ("plan", "notice"),
    [
        ("stock,month,order\n0,dry,1\n1,wet,0\n", None),
        ("Month,decision,stage,Stock\ndry,1,1,0.0\nwet,0,2,1\n", None),
        ('stage,state,stock,month,decision\n1,"(0, dry)",0,dry,1\n2,,1,wet,0\n', None),
        ('stage,state,stock,month,decision\n1,"(0, dry)",,,1\n2,"(1, wet)",1,,0\n', None),
        ("stock,month,order\n*,dry,1\n*,wet,0\n", None),
        ("stock,order\n0,1\n1,0\n", "no column `month`"),
        (
            pd.DataFrame({"stock": [0.0, 1.0], "month": ["dry", "wet"], "order": [1, 0]}).set_index(["stock", "month"]),
            None,
        ),
        ({(0, "dry"): 1, (1, "wet"): 0}, None),
        ({(1, (0, "dry")): 1, (2, (1, "wet")): 0}, None),
    ],
)
def test_a_column_for_each_part(depot, plan, notice):
    assert value(depot, plan, notice, start=(0, "dry")) == 111


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ("stock,month,order\n0,dri,1\n", "line 2: no state has `month` `dri`. Did you mean `dry`"),
        ("stock,month,order\n0,dry,1\n,wet,0\n", r"line 3: `stock` is empty. Fill it in, or write \*"),
        ('state,stock,month,order\n"(0, dry)",1,dry,1\n', "other parts than the row gives"),
        ("stock,month,order\n*,dry,1\n0,dry,0\n", "lines 2 and 3 give state .* two decisions"),
    ],
)
def test_parts_that_name_no_state_are_refused(depot, plan, words):
    with pytest.raises(qh.InputError, match=words):
        value(depot, plan, start=(0, "dry"))


def test_a_drawn_start_has_no_parts(depot):
    drawn = depot.with_start_distribution({(0, "dry"): 1})
    assert value(drawn, "stage,stock,month,decision\n0,,,draw\n1,0,dry,1\n2,1,wet,0\n") == 111


def options_named(*labels):
    frame = {"stage": 1, "state": "s", "decision": labels, "next_state": "end", "cost": range(len(labels))}
    return qh.Process.from_frame(pd.DataFrame(frame))


@pytest.mark.parametrize(
    ("label", "other", "saved"),
    [
        ("true", "false", ["TRUE", True, "WAHR"]),
        ("10%", "20%", [0.1, "10.00%", "0,1", "10 %"]),
        ("$1,200", "$1.20", [1200, "1200.00"]),
        ("0.5", "5", ["0,5"]),
        ("2026-03-04", "2026-03-05", ["3/4/2026", "04.03.2026", "04/03/26", "4-Mar-26", "2026-03-04 00:00:00"]),
        ("04.03.2026", "04.03.2027", [datetime.date(2026, 3, 4), "March 4, 2026", 46085]),
        ("2026-03", "2026-04", ["Mar-26", datetime.datetime(2026, 3, 1), "01/03/2026"]),
        ("1-2", "3-4", ["02-Jan", datetime.date(2031, 2, 1)]),
        ("8:30", "20:30", ["08:30:00", "8:30:00 AM", datetime.time(8, 30)]),
    ],
)
def test_a_label_that_a_spreadsheet_saved_again(label, other, saved):
    process = options_named(other, label)
    assert [value(process, [(1, "s", cell)]) for cell in saved] == [1] * len(saved)


@pytest.mark.parametrize(
    ("labels", "cell", "words"),
    [
        (["2026-03-04", "2026-04-03"], "3/4/2026", "any of `2026-03-04`, `2026-04-03`"),
        (["2026-03-04", "b"], "2027-03-04", "no decision"),
        (["1-2", "b"], "2-1", "no decision"),
        (["1-2-10", "b"], "2-1-10", "no decision"),
        (["1.5", "b"], "5.1", "no decision"),
        (["4.3", "b"], "46085", "no decision"),
        (["10%", "b"], "10", "no decision"),
        (["$5", "b"], "€5", "no decision"),
        (["617700169958293503", "b"], "617700169958293000", "no decision"),
    ],
)
def test_a_label_that_only_looks_alike_is_refused(labels, cell, words):
    with pytest.raises(qh.InputError, match=words):
        value(options_named(*labels), [(1, "s", cell)])

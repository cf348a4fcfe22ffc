"""Small tables of the kinds that break such tools, through the command line."""

import pytest

from support import CASES

RIGHT = [
    ("large-offset", "rank --min cost", [1126000, 1126003, 1126007, 1126010, 1126020, 1126023, 1126027, 1126030]),
    ("tiny-values", "rank --min cost", [1e-12, 4e-12, 8e-12, 1.1e-11, 2.1e-11, 2.4e-11, 2.8e-11, 3.1e-11]),
    ("huge-values", "solve --min cost:1e15 --min risk", [(3e15, 6)]),
    ("float-tie", "solve --min cost --min risk", [(0.3, 1)]),
    ("negative-percent", "rank --min cost:5%", [-100, -96, -95]),
    ("zero-percent", "rank --min cost:5%", [0]),
    ("unreached-states", "rank --min cost", [1, 2, 4, 8]),
    ("rare-but-costly", "rank --min cost", [100, 200]),
    ("same-next-state", "rank --min cost", [2, 3]),
    ("ties", "rank --min cost", [0, 1, 1, 2]),
    ("dominated-survivor", "solve --min x:5 --min y:5 --min z:5", [(0, 2, 0), (0, 1, 1), (0, 1, 1), (1, 1, 1)]),
    ("flat-criterion", "solve --min flat:5% --min cost", [(0, 1)]),
    ("own-tolerance", "solve --min x --min y:10% --min z", [(10, 105, 1)]),
    ("labels", "rank --min cost", [1, 2, 3, 4]),
]
REFUSED = {
    "bad-probability-sum": ["lines 2 to 4 sum to 1.8"],
    "bad-negative-probability": ["lines 2 and 3 are outside 0..1"],
    "bad-repeated-decision": ["lines 2 and 3 give one decision twice"],
    "bad-misspelt-state": ["line 3: `wron` has no decisions at stage 2", "Did you mean `worn`?"],
    "bad-empty-value": ["line 3: `cost` is empty"],
}


@pytest.fixture
def case(cli, engines):
    flags = ["--engine", "dp"] if "engine" in engines else ["--no-reduce"] * (not engines["reduce"])

    def call(name, command):
        verb, *goals = command.split()
        return cli(verb, CASES / f"{name}.csv", *goals, *flags, "--json")

    return call


@pytest.mark.parametrize(("name", "command", "expected"), RIGHT, ids=[row[0] for row in RIGHT])
def test_right_values(case, name, command, expected):
    status, answer, _ = case(name, command)
    values = [tuple(solution["values"].values()) for solution in answer["solutions"]]
    assert values == [value if isinstance(value, tuple) else (value,) for value in expected]
    assert (status, answer["status"], answer["complete"], answer["check"]) == (0, "optimal", True, "agree")


def test_ties_share_a_rank_and_a_cut_tie_is_reported(case):
    assert [solution["rank"] for solution in case("ties", "rank --min cost").out["solutions"]] == [1, 2, 2, 3]
    status, answer, err = case("ties", "rank --min cost --limit 2")
    assert (status, answer["complete"]) == (0, False)
    assert "tie was cut" in err and "tie was cut" in answer["notices"][0]


def test_a_percentage_of_zero_gets_a_notice(case):
    assert "percentage of 0 allows nothing" in case("zero-percent", "rank --min cost:5%").err


def test_a_dominated_survivor_names_what_beats_it(case):
    solutions = case("dominated-survivor", "solve --min x:5 --min y:5 --min z:5").out["solutions"]
    assert [solution["efficient"] for solution in solutions] == [True, True, True, False]
    assert solutions[-1]["dominated_by"] == solutions[1]


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(case, name):
    status, out, err = case(name, "rank --min cost")
    assert (status, out) == (2, "")
    assert all(words in err for words in REFUSED[name])

"""What is said of an edge list, and how a network of any size is held."""

import pytest

import qh
from qh.formats import limits

from support import table

pytestmark = pytest.mark.filterwarnings("ignore::qh.Notice")
MILL = "source,target,km\ndepot,old mill,3\nOld Mill,quay,2\nold mill,ford,6\nford,quay,6\ndepot,quay,20\n"
MAZE = (
    "gate,east,1.0,hall,2\ngate,south,1.0,yard,7\nhall,west,1.0,gate,2\nhall,south,1.0,yard,3\nyard,north,1.0,hall,3\n"
)


def star(size):
    """A chain, with an arc from the start to each of its nodes. In stages, those arcs pass size² / 2 states."""
    return table("source,target,km\n" + "".join(f"n{i},n{i + 1},2\ns,n{i},{i}\n" for i in range(size)))


def test_a_node_that_nothing_leads_to_is_named_with_its_line():
    (notice,) = table(MILL, start="depot", to="quay").notices
    assert "from `Old Mill`, to which nothing leads (line 3). Did you mean `old mill`?" in notice
    assert table(MILL.replace("Old Mill", "old mill"), start="depot", to="quay").notices == ()


@pytest.mark.parametrize(("more", "undirected"), [("", True), ("ford,Old Mill,1\n", False)])
def test_nodes_that_differ_only_in_case_are_named(more, undirected):
    notices = table(MILL + more, start="depot", to="quay", undirected=undirected).notices
    assert sum("`Old Mill`" in notice for notice in notices) == 1


def test_probabilities_that_are_all_one_leave_a_network():
    text = "state,action,probability,next_state,cost\n" + MAZE
    process = table(text + "hall,up,1,loft,1\nloft,down,1,hall,1\n", start="gate", to="yard")
    assert qh.rank(process, qh.minimize("cost")).solutions[0].values == {"cost": 5}
    assert qh.rank(table(text, start="gate", to="yard"), qh.minimize("cost")).solutions[0].values == {"cost": 5}


def test_a_network_without_cycles_that_is_too_large_for_stages():
    process = star(7_000)
    best = qh.rank(process, qh.minimize("km"), limit=1).solutions[0]
    assert best.route == ("s", "n6999", "n7000") and best.values == {"km": 7_001}
    assert (qh.show(process).nodes, qh.show(process).arcs) == (7_002, 14_000)
    with pytest.raises(qh.InputError, match="counting one for each stage that a row passes"):
        qh.rank(process, qh.maximize("km"))
    with pytest.raises(qh.InputError, match="too large for stages"):
        best.policy_frame()


def test_a_chain_longer_than_the_most_stages_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MOST_STAGES", 50)
    with pytest.raises(qh.InputError, match="more than 50 stages"):
        star(60)


def test_every_verb_on_a_town(tmp_path):
    side = 12
    streets = [(n, n + step) for n in range(side**2) for step in (1, side) if (n + 1) % side or step > 1]
    rows = "".join(f"{a},{b},{10 + a * b % 7},{10 + (a + b) % 5}\n" for a, b in streets if b < side**2)
    town = table("source,target,time,km\n" + rows, start=0, to=side**2 - 1, undirected=True)
    goals = [qh.minimize("time", "5%"), qh.minimize("km")]
    solved = qh.solve(town, goals)
    best = solved.solutions[0]
    assert solved.status == "optimal" and qh.front(town, goals).solutions[-1].values == best.values
    assert best.distribution("km").mean == best.values["km"]
    assert list(best.to_frame()["stage"]) == list(range(1, len(best.route)))
    for name in ("plan.csv", "plan.json"):
        qh.save(best, tmp_path / name)
        given = qh.evaluate(town, tmp_path / name, [qh.minimize("time"), qh.minimize("km")])
        assert given.solution.route == best.route and given.efficient and "Efficient: yes" in str(given)
    swept = qh.sweep(town, goals, {"time": [0, "5%"]})
    assert swept.solutions[-1].values == best.values
    assert qh.rank(town, goals[0], limit=1).check == "agree"
    arcs = [set(solution.route) for solution in qh.rank(town, qh.minimize("time"), differ=10, limit=3).solutions]
    assert len(arcs) == 3 and all(len(arcs[0] - other) >= 5 for other in arcs[1:])
    assert " or " in str(qh.leeway(town, goals))
    with pytest.raises(qh.InfeasibleError, match="in at most 21 arcs"):
        table("source,target,time,km\n" + rows, start=0, to=side**2 - 1, undirected=True, horizon=21)

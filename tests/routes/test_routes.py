"""Routes through networks with cycles, against NetworkX."""

import itertools
import random

import networkx as nx
import pytest

import qh
from qh.routes import engine

from support import table

PARALLEL = "source,target,km\na,b,1\na,b,2\nb,c,4\nb,b,0\n"


def network(seed, nodes=7, arcs=18, lowest=1, directed=True):
    """A random network with a route from 0 to 1."""
    draw = random.Random(seed)
    graph = nx.gnm_random_graph(nodes, arcs, seed, directed)
    nx.add_path(graph, [0, 2, 3, 2, 1])
    for *_, data in graph.edges(data=True):
        data.update(km=draw.randint(lowest, 9), toll=draw.randint(0, 9))
    return graph


def every_route(graph, most=None):
    return [
        (nx.path_weight(graph, p, "km"), nx.path_weight(graph, p, "toll"), p)
        for p in nx.all_simple_paths(graph, 0, 1, most)
    ]


def values(result, *names):
    assert result.status == "optimal" and result.check != "disagree"
    return [tuple(solution.values[name] for name in names) for solution in result.solutions]


@pytest.fixture(params=["search", "dp", "mip"])
def way(request, monkeypatch):
    """The search, and each engine with the search given no work."""
    if request.param != "search":
        for name in ("SEARCH_WORK", "DIVE_WORK", "WORK_A_ROUTE"):
            monkeypatch.setattr(engine, name, 0)
    return {"engine": "mip" if request.param == "mip" else "dp", "check": request.param == "search"}


@pytest.mark.parametrize("seed", range(4))
def test_ranked_routes_are_those_of_networkx(seed):
    graph = network(seed, 40, 140, directed=bool(seed % 2))
    for *_, data in graph.edges(data=True):
        data["km"] += random.Random(str(_)).random()
    result = qh.rank(qh.Process.from_graph(graph, 0, 1), qh.minimize("km"), check=False)
    theirs = itertools.islice(nx.shortest_simple_paths(graph, 0, 1, "km"), 20)
    assert [list(map(int, solution.route)) for solution in result.solutions] == list(theirs)


@pytest.mark.parametrize(
    ("seed", "sense", "lowest", "most"), [(1, "min", -5, None), (2, "max", 1, None), (3, "min", 0, 4)]
)
def test_values_of_either_sign(way, seed, sense, lowest, most):
    graph = network(seed, lowest=lowest)
    result = qh.rank(qh.Process.from_graph(graph, 0, 1, horizon=most), qh.Goal("km", sense), limit=4, **way)
    assert values(result, "km") == sorted(((km,) for km, *_ in every_route(graph, most)), reverse=sense == "max")[:4]


def test_hierarchies_fronts_and_counts(way):
    graph = network(5, 6, 10, directed=False)
    process, every = qh.Process.from_graph(graph, 0, 1), every_route(graph)
    band = [(toll, km) for km, toll, _ in every if km <= min(every)[0] + 12]
    result = qh.solve(process, [qh.minimize("km", 12), qh.maximize("toll")], **way)
    assert values(result, "toll")[0] == max(band)[:1] and result.levels[0].count in (None, len(band))
    points = {(km, toll) for km, toll, _ in every}
    efficient = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points))
    assert values(qh.front(process, [qh.minimize("km"), qh.maximize("toll")], **way), "km", "toll") == efficient
    via = qh.rank(process, qh.minimize("km"), force="*,4,*", limit=3, **way)
    assert values(via, "km") == sorted((km,) for km, _, path in every if 4 in path)[:3]


def test_show_speaks_of_routes_or_says_nothing():
    graph = network(5, lowest=-3)
    summary, every = qh.show(qh.Process.from_graph(graph, 0, 1)), every_route(graph)
    assert (summary.solutions, summary.criteria[0][1:3]) == (len(every), (min(every)[0], max(every)[0]))
    large = qh.show(qh.Process.from_graph(network(1, 60, 300), 0, 1, criteria="km"))
    assert large.solutions is None and large.criteria[0].highest is None and large.criteria[0].lowest > 0


def test_a_walk_is_no_plan_and_no_exported_optimum(tmp_path):
    from pyomo.environ import SolverFactory, value

    graph = network(2)
    process = qh.Process.from_graph(graph, 0, 1)
    walk = [(t, *arc) for t, arc in enumerate(itertools.pairwise([0, 2, 3, 2, 1]), 1)]
    assert qh.evaluate(process, walk).status == "infeasible"
    SolverFactory("highs").solve(model := qh.to_pyomo(process, qh.maximize("km")))
    assert value(model.total["km"]) == pytest.approx(max(every_route(graph))[0])
    with pytest.raises(qh.InputError, match="cannot be written as a table"):
        process.to_csv(tmp_path / "t.csv")


def test_routes_differ_in_arcs_whatever_their_stage():
    graph = network(3, 8, 16, directed=False)
    graph.remove_edge(0, 1)
    result = qh.rank(qh.Process.from_graph(graph, 0, 1), qh.minimize("km"), differ=2, limit=6, engine="dp")
    arcs = [set(itertools.pairwise(solution.route)) for solution in result.solutions]
    assert len(arcs) > 1 and all(len(one - later) >= 2 for one, later in itertools.combinations(arcs, 2))


def test_parallel_arcs_are_distinct_and_routes_print_as_nodes():
    result = qh.rank(table(PARALLEL, start="c", to="a", undirected=True), qh.minimize("km"), engine="dp")
    assert values(result, "km") == [(5,), (6,)] and result.to_dict()["solutions"][0]["route"] == ["c", "b", "a"]
    assert "c > b > a\n" in str(result) and "c > b > a (2)" in str(result)
    twice = table("source,target,km\na,b,1\nb,a,1\n", start="a", to="b", undirected=True)
    assert qh.show(twice).solutions == 1


def test_graphs_of_any_kind():
    grid = qh.Process.from_graph(nx.grid_2d_graph(3, 3), (0, 0), (2, 2))
    assert grid.criteria == ("arcs",) and qh.show(grid).solutions == 12
    multi = nx.MultiDiGraph([("a", "b", {"km": 1}), ("a", "b", {"km": 2}), ("b", "c", {"name": "x"})])
    with pytest.raises(qh.InputError, match="from `b` to `c` has no finite `km`"):
        qh.Process.from_graph(multi, "a", "b")
    multi.remove_node("c")
    multi.add_node("island")
    assert "2 nodes and 2 arcs.\nStarts: a\nSolutions (routes): 2" in str(
        qh.show(qh.Process.from_graph(multi, "a", "b"))
    )
    with pytest.raises(qh.InfeasibleError, match="no route leads from `a` to `island`"):
        qh.Process.from_graph(multi, "a", "island")

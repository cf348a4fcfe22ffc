"""Models as other libraries hold them: NetworkX, R's MDPtoolbox and Gymnasium."""

from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import qh


def best(process, goal, **options):
    return qh.rank(process, goal, limit=1, engine="dp", **options).solutions[0]


def triangle(kind):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "b", kind("1.5")), ("b", "c", kind("2")), ("a", "c", kind("9"))])
    return graph


@pytest.mark.parametrize("kind", [Decimal, Fraction, str, np.float32])
@pytest.mark.parametrize("criteria", [None, "weight"])
def test_weights_of_any_type(kind, criteria):
    process = qh.Process.from_graph(triangle(kind), "a", "c", criteria=criteria)
    route = best(process, qh.minimize("weight"))
    assert (list(route.route), route.values, process.notices) == (["a", "b", "c"], {"weight": 3.5}, ())


def test_text_that_is_no_number_on_some_edge_is_told_of():
    graph = triangle(float)
    graph.add_edge("a", "b", lanes="2", name="High Street")
    process = qh.Process.from_graph(graph, "a", "c")
    assert process.criteria == ("weight",) and len(process.notices) == 1 and "ignored `lanes`:" in process.notices[0]
    with pytest.raises(qh.InputError, match="from `a` to `c` has no finite `lanes`"):
        qh.Process.from_graph(graph, "a", "c", criteria="lanes")


@pytest.mark.parametrize("weight", [10**400, Decimal("sNaN"), "1,500", None], ids=lambda weight: type(weight).__name__)
def test_an_unusable_weight_is_refused(weight):
    graph = triangle(float)
    graph.add_edge("a", "b", weight=weight)
    with pytest.raises(qh.InputError, match="from `a` to `b` has no finite `weight`"):
        qh.Process.from_graph(graph, "a", "c")


@pytest.mark.parametrize(("kind", "ends"), [(nx.MultiDiGraph, "ab"), (nx.MultiGraph, "ab"), (nx.MultiGraph, "ba")])
@pytest.mark.parametrize("keys", [("rail", "road"), (None, None)])
def test_keys_name_the_decisions(kind, ends, keys):
    graph = kind([("a", "b", key, {"km": km}) for km, key in enumerate(keys)])
    ranked = qh.rank(qh.Process.from_graph(graph, *ends), qh.minimize("km"), engine="dp").solutions
    names = [solution.decisions[0].decision for solution in ranked]
    assert names == (list(keys) if keys[0] else [ends[1], f"{ends[1]} (2)"])


@pytest.mark.parametrize("several", [iter, tuple, frozenset, np.array, lambda nodes: nx.empty_graph(nodes).nodes])
def test_any_iterable_that_is_no_node_is_several(several):
    process = qh.Process.from_graph(triangle(float), "a", several(["b", "c"]))
    assert [solution.values["weight"] for solution in qh.rank(process, qh.minimize("weight")).solutions] == [1.5, 9]


def test_a_tuple_that_is_a_node_is_one():
    assert best(qh.Process.from_graph(nx.grid_2d_graph(2, 2), (0, 0), (1, 1)), qh.minimize("arcs")).values["arcs"] == 2


@pytest.mark.parametrize("actions", [2, 3])
@pytest.mark.parametrize("listed", ["P", "R", "PR", ""])
def test_a_list_has_the_action_first_and_an_array_follows_the_layout(actions, listed):
    random = np.random.default_rng(0)
    arrays = {"P": random.dirichlet(np.ones(3), (actions, 3)), "R": random.random((actions, 3, 3))}
    expected = qh.Process.from_arrays(**arrays, horizon=2, layout="mdptoolbox").to_frame()
    given = {name: list(array) if name in listed else array.transpose(1, 2, 0) for name, array in arrays.items()}
    assert qh.Process.from_arrays(**given, horizon=2, layout="action_last").to_frame().equals(expected)


def test_narrow_floats_in_arrays():
    P, R = np.array([[[0.1, 0.9], [0.3, 0.7]]], np.float32), np.array([0.1, 0.2], np.float32)
    process = qh.Process.from_arrays(P, R, horizon=1)
    assert set(process.to_frame()["reward"]) == {0.1, 0.2} and not process.notices


def courier():
    """Delivering ends the episode, though the state that it leads to has actions, as in Taxi."""
    return {
        0: {0: [(1.0, 1, -1, False)], 1: [(0.25, 0, 0, False), (0.25, 0, 0, False), (0.5, np.int64(2), 4, True)]},
        1: {0: [(1.0, 0, 10, True)], 1: [(0.5, 0, 1, False), (0.5, 0, 1, True)]},
        2: {0: [(1.0, 2, 0, True)], 1: [(1.0, 2, 0, True)]},
    }


def optimum(table, state, horizon):
    def worth(outcomes):
        return sum(p * (r + (0 if done else optimum(table, s, horizon - 1))) for p, s, r, done in outcomes)

    return max(map(worth, table[state].values())) if horizon else 0


@pytest.mark.parametrize("horizon", [1, 2, 5])
def test_done_ends_the_process(horizon):
    for given in (courier(), SimpleNamespace(unwrapped=SimpleNamespace(P=courier()))):
        process = qh.Process.from_arrays(given, horizon=horizon)
        for same in (process, qh.Process.from_frame(process.to_frame())):
            assert best(same, qh.maximize("reward"), start=0).values == {"reward": optimum(courier(), 0, horizon)}
        assert not process.notices


def test_an_end_keeps_its_name_and_takes_no_terminal_value():
    named = qh.Process.from_arrays(courier(), horizon=2, states=["shop", "door", "home"], actions=["go", "post"])
    assert best(named, qh.maximize("reach(home)"), start="shop").values["reach(home)"] == 0.75
    valued = qh.Process.from_arrays(courier(), horizon=1, terminal=[0, 0, 100])
    assert best(valued, qh.maximize("reward"), start=0).values == {"reward": 2}


@pytest.mark.parametrize(("reward", "criteria"), [((1, 2), ("reward_0", "reward_1")), ({"a": 1, "b": 2}, ("a", "b"))])
def test_several_rewards(reward, criteria):
    process = qh.Process.from_arrays({"s": [[(1, "s", reward, False)]]}, horizon=2)
    assert best(process, qh.maximize(criteria[0])).values == dict(zip(criteria, (2, 4), strict=True))


@pytest.mark.parametrize(
    ("outcomes", "options", "words"),
    [
        ([(1.0, 7, 0, False)], {}, "leads to `7`, which P lacks"),
        ([(0.5, 0, 0, False)], {}, "sum to 0.5"),
        ([(1.0, 0, 0)], {}, r"a list of \(probability, next state, reward, done\)"),
        ([], {}, r"a list of \(probability, next state, reward, done\)"),
        ([(1.0, 0, np.nan, False)], {}, "not a usable number"),
        ([(1.0, 0, 0, False)], {"R": [1]}, "R does not apply"),
    ],
)
def test_a_faulty_environment_is_refused(outcomes, options, words):
    with pytest.raises(qh.InputError, match=words):
        qh.Process.from_arrays({0: {0: outcomes}}, horizon=1, **options)

"""Networks that are held as they are, against every route that visits no node twice."""

import os
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from towns import Town, route_of

import qh
from qh.core import road_graph
from qh.core.measure import Measure
from qh.core.query import Floor
from qh.core.rounding import Total
from qh.core.visits import flat_roads
from qh.reference.roads import potential_bound
from qh.routes.roads import corridor, deviations, engine, walks
from qh.tables.layouts import network
from qh.tables.layouts.roads import flat_arrays

pytestmark = pytest.mark.filterwarnings("ignore::qh.Notice")
SEEDS = range(int(os.environ.get("QH_EXAMPLES", "24")))
FEW = SEEDS[: len(SEEDS) // 4]
TIME, KM = qh.minimize("time"), qh.minimize("km")


@pytest.fixture(autouse=True)
def never_in_stages(monkeypatch):
    monkeypatch.setattr(network, "MOST_BY_STEPS", 0)
    monkeypatch.setattr(network, "DEEPEST", 0)


def listed(result, routes):
    assert result.status == ("optimal" if routes else "infeasible") and result.check != "disagree"
    assert all(flat_roads(solution.decisions.arrays) for solution in result.solutions)
    return [route_of(solution, routes) for solution in result.solutions]


def values(routes, *criteria):
    return [tuple(route.value(name) for name in criteria) for route in routes]


def band(routes, criterion, within):
    best = min((route.value(criterion) for route in routes), default=0)
    return [route for route in routes if route.value(criterion) <= best + within]


def check_ranking(seed, **way):
    town = Town(seed)
    options, routes = town.side_constraints()
    result = qh.rank(town.process(), TIME, limit=6, **options, **way)
    found = listed(result, routes)
    assert values(found, "time") == sorted(values(routes, "time"))[:6] and len(set(found)) == len(found)
    assert result.complete == (len(routes) <= 6)
    for solution in result.solutions:
        assert [step.stage for step in solution.decisions] == list(range(1, len(solution.route)))
    if routes:
        assert result.levels[0].count == len(routes)
        assert result.levels[0].certified <= result.levels[0].optimum + 1e-9
    return result


@pytest.mark.parametrize("seed", SEEDS)
def test_ranking(seed, monkeypatch):
    monkeypatch.setattr(corridor, "MOST_COPYINGS", seed % 3)
    monkeypatch.setattr(walks, "UNCOMPILED_ARCS", seed % 2 * 1000)
    monkeypatch.setattr(road_graph, "COMPILED_FROM", seed % 2 * 1000)
    assert check_ranking(seed).stats.solves == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_passing_a_node_when_nodes_have_prices(seed, monkeypatch):
    """The first search gets no work. Every fourth time nor does the second, so that the solver finishes."""
    monkeypatch.setattr(deviations, "LABELS_A_LOOK", 1)
    monkeypatch.setattr(engine, "FIRST_LABELS", 0)
    monkeypatch.setattr(engine, "LABELS_BEFORE_SOLVER", 10**6 * (seed % 4))
    town = Town(seed + 500, nodes=10)
    via = {town.draw.choice(max(town.routes, key=len)).tail for _ in range(2)}
    routes = [route for route in town.routes if via <= set(route.nodes)]
    result = qh.rank(town.process(), TIME, limit=3, force=[f"*,{node},*" for node in sorted(via)], check=False)
    assert values(listed(result, routes), "time") == sorted(values(routes, "time"))[:3]


@pytest.mark.parametrize("seed", FEW)
@pytest.mark.parametrize("way", [{"reduce": False}, {"engine": "reference"}])
def test_ranking_by_the_solver_and_by_the_reference(seed, way):
    check_ranking(seed + 1000, **way)


@pytest.mark.parametrize("seed", SEEDS)
def test_hierarchies(seed):
    town = Town(seed + 2000)
    options, routes = town.side_constraints()
    result = qh.solve(town.process(), [qh.minimize("time", 3), qh.minimize("km", 1)], limit=None, **options)
    first = band(routes, "time", 3)
    assert set(listed(result, routes)) == set(band(first, "km", 1)) and result.complete
    if routes:
        assert result.levels[0].count == len(first)
        assert result.levels[1].certified <= min(values(first, "km"))[0] + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_fronts(seed):
    town = Town(seed + 3000)
    options, routes = town.side_constraints()
    names = [("time", "km"), ("time", "km", "safe"), ("km", "largest(time)")][seed % 3]
    points = set(values(routes, *names))
    efficient = [p for p in points if not any(q != p and all(map(Fraction.__le__, q, p)) for q in points)]
    result = qh.front(town.process(), list(map(qh.minimize, names)), **options)
    assert values(listed(result, routes), *names) == sorted(efficient) and result.complete


@pytest.mark.parametrize("seed", FEW)
@pytest.mark.parametrize(
    "goal",
    [qh.Goal(f"{kind}(km)", sense) for kind in ("largest", "smallest") for sense in ("min", "max")]
    + [qh.maximize("product(safe)")],
    ids=str,
)
def test_bottlenecks_and_products(seed, goal):
    town = Town(seed + 4000)
    options, routes = town.side_constraints()
    found = listed(qh.rank(town.process(), goal, limit=4, **options), routes)
    assert values(found, goal.criterion) == sorted(values(routes, goal.criterion), reverse=goal.sense == "max")[:4]


@pytest.mark.parametrize("seed", FEW)
def test_a_hook_that_only_a_stray_cycle_would_meet_cheaply(seed):
    town = Town(seed + 5000)
    least = sorted(map(len, town.routes))[len(town.routes) * 3 // 4]
    routes = [route for route in town.routes if len(route) >= least]
    result = qh.rank(town.process(), TIME, limit=3, hook=lambda model: sum(model.select.values()) >= least)
    assert values(listed(result, routes), "time") == sorted(values(routes, "time"))[:3]


@pytest.mark.parametrize("seed", FEW)
def test_the_exported_model_has_the_same_optimum(seed):
    from pyomo.environ import SolverFactory, value

    town = Town(seed + 6000)
    options, routes = town.side_constraints()
    if not routes:
        with pytest.raises(qh.InfeasibleError):
            qh.to_pyomo(town.process(), [qh.minimize("time", 2), KM], **options)
        return
    SolverFactory("highs").solve(model := qh.to_pyomo(town.process(), [qh.minimize("time", 2), KM], **options))
    taken = {key[1:] for key, variable in model.select.items() if variable.value > 0.5}
    assert taken in [set(route.steps) for route in band(band(routes, "time", 2), "km", 0)]
    assert value(model.total["km"]) == approx(float(min(values(band(routes, "time", 2), "km"))[0]))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_pick_of_a_leeway_is_a_survivor(seed):
    town = Town(seed + 7000)
    options, routes = town.side_constraints()
    leeway = qh.leeway(town.process(), qh.minimize("time", 4), **options)
    survivors = {route.steps: route for route in band(routes, "time", 4)}
    heads = {(arc.tail, arc.name): arc.head for arc in town.arcs}
    allowed = {one.state: one.decisions for one in leeway.allowed}
    assert len(allowed) == len(leeway.allowed) and bool(allowed) == bool(routes) and leeway.check != "disagree"

    def picks(steps, node):
        if node in town.ends:
            return [steps]
        return [pick for name in allowed[node] for pick in picks((*steps, (node, name)), heads[node, name])]

    every = [survivors[pick] for one in leeway.allowed if one.stage == 1 for pick in picks((), one.state)]
    assert not routes or leeway.worst["time"] == approx(float(max(values(every, "time"))[0]))


@pytest.mark.parametrize("seed", FEW)
def test_alternatives_say_what_they_share(seed):
    town = Town(seed + 8000, nodes=9)
    result = qh.alternatives(town.process(), [qh.minimize("time", 12), KM], limit=3)
    found = listed(result, band(town.routes, "time", 12))
    shared = [[len(set(route) & set(other)) for other in found[:i]] for i, route in enumerate(found)]
    assert result.to_dict()["shared_arcs"] == shared
    for solution, route, counts in list(zip(result.solutions, found, shared, strict=True))[1:]:
        assert solution.distance == approx(1 - max(counts) / len(route))
        assert f"Shares {counts[0] or 'none'} of its {len(route)} arc" in str(result)


@pytest.mark.parametrize("seed", FEW)
def test_a_given_route_is_valued_and_tested(seed):
    town = Town(seed + 9000)
    route = town.draw.choice(town.routes)
    answer = qh.evaluate(town.process(), list(route.steps), [TIME, KM])
    (own,) = values([route], "time", "km")
    beaten = any(
        other != own and other[0] <= own[0] and other[1] <= own[1] for other in values(town.routes, "time", "km")
    )
    assert route_of(answer.solution, town.routes) == route and answer.solution.efficient is not beaten


@pytest.mark.parametrize("seed", FEW)
def test_a_goal_that_arcs_help_is_solved_in_stages(seed):
    town = Town(seed + 10_000)
    result = qh.rank(town.process(), qh.maximize("km"), limit=3, engine="dp")
    found = [route_of(solution, town.routes) for solution in result.solutions]
    assert values(found, "km") == sorted(values(town.routes, "km"), reverse=True)[:3]
    summary = qh.show(town.process())
    assert summary.solutions == len(town.routes)
    assert summary.criteria[1][1:3] == approx([float(pick(values(town.routes, "km"))[0]) for pick in (min, max)])


@pytest.mark.parametrize("seed", FEW)
def test_any_potentials_prove_a_true_bound_and_distances_the_best(seed):
    town = Town(seed + 11_000)
    arrays = flat_arrays(town.process().arrays)
    graph, time = arrays.graph, Measure(arrays, "time", "min")
    guessed = np.random.default_rng(seed).uniform(-9, 0, graph.n_states)
    assert potential_bound(graph, time, {}, guessed) >= -min(values(town.routes, "time"))[0]
    level = qh.rank(town.process(), TIME, limit=1).levels[0]
    assert town.horizon or level.certified == level.optimum


def test_a_search_that_misses_the_best_route_is_found_out(monkeypatch):
    town = Town(12_001, nodes=9)
    best = min(values(town.routes, "time"))[0]
    sound = engine.RoadEngine.top

    def faulty(self, query, k, known, clock):
        return sound(self, query.above(Floor(worst, Total(float(best), 0.0), strict=True)), k, known, clock)

    process = town.process()
    worst = Measure(process.arrays, "time", "max")
    monkeypatch.setattr(engine.RoadEngine, "top", faulty)
    result = qh.rank(process, TIME, limit=1)
    assert result.check == "disagree" and result.levels[0].certified == approx(float(best))

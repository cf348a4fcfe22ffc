"""Alternatives, leeway and fronts on networks, against every route that visits no node twice."""

import random
from itertools import pairwise, permutations

import numpy as np
import pytest
from problems import SEEDS

import qh

from support import table

NODES = 7


def network(seed, cycles):
    """The process, and each route's totals by its nodes. Some arcs pay, so that a loop would be worth taking."""
    draw = random.Random(seed)
    pairs = [(a, b) for a, b in permutations(range(NODES), 2) if b == a + 1 or draw.random() < 0.6]
    arcs = {(a, b): (draw.randint(1, 30), draw.randint(-8, 30)) for a, b in pairs if cycles or a < b}
    text = "source,target,km,toll\n" + "".join(f"{a},{b},{km},{toll}\n" for (a, b), (km, toll) in arcs.items())
    walks = [(0, *between, NODES - 1) for size in range(NODES) for between in permutations(range(1, NODES - 1), size)]
    routes = [walk for walk in walks if all(arc in arcs for arc in pairwise(walk))]
    totals = {tuple(map(str, route)): np.sum([arcs[arc] for arc in pairwise(route)], axis=0) for route in routes}
    return table(text, start="0", to=str(NODES - 1)), totals


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 5])
def test_alternatives_and_fronts_hold_only_routes(seed):
    process, totals = network(seed, cycles=True)
    shortest = min(km for km, _ in totals.values())
    listed = qh.alternatives(process, qh.minimize("km", 60), engine="dp").solutions
    for position, solution in enumerate(listed):
        assert totals[solution.route][0] == solution.values["km"] <= shortest + 60
        arcs = set(pairwise(solution.route))
        apart = [len(arcs - set(pairwise(earlier.route))) / len(arcs) for earlier in listed[:position]]
        assert solution.distance == min(apart, default=None)
    front = qh.front(process, [qh.minimize("km"), qh.minimize("toll")], resolution=0.1, engine="dp")
    points = np.array([totals[solution.route] for solution in front.solutions])
    reach = points - front.resolution * np.ptp(points, axis=0) - 1e-9
    assert front.resolution <= 0.1 and all((reach <= total).all(axis=1).any() for total in totals.values())


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 5])
def test_every_pick_on_a_network_without_cycles_arrives_within_the_band(seed):
    process, totals = network(seed, cycles=False)
    leeway = qh.leeway(process, qh.minimize("km", 25), engine="dp")
    allowed = {one.state: one.decisions for one in leeway.allowed}
    assert len(allowed) == len(leeway.allowed)

    def picks(route):
        if route[-1] == str(NODES - 1):
            return [route]
        return [pick for node in allowed[route[-1]] for pick in picks((*route, node))]

    longest = max(totals[route][0] for route in picks(("0",)))
    assert longest == leeway.worst["km"] <= min(km for km, _ in totals.values()) + 25


def test_a_network_with_cycles_and_arcs_that_pay_has_no_leeway():
    with pytest.raises(qh.InputError, match="network with cycles"):
        qh.leeway(network(0, cycles=True)[0], qh.minimize("toll", 5))

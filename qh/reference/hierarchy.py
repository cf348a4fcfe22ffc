"""Algorithms 2 and 5: the quasi-hierarchy, for realizations and for strategies. They differ only in their ranking.

List the solutions in order of the first criterion, as far as its tolerance reaches. Among those, find the best on the
second criterion and keep all within its tolerance; and so on through the last criterion. Boundaries are inclusive.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.endless_graph import EndlessGraph
from qh.core.goals import Goal, Tolerance
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import band_edge
from qh.reference.realizations import Realizations
from qh.reference.recursion import recursion_work
from qh.reference.stationary import ranked_strategies
from qh.reference.strategies import Strategies

EVERY = 2**62
PATH_WORK = 20
"""What setting up a decision of a deterministic process costs, in the units of a `Budget`."""


def ranking(graph: Graph, measure: Measure, clock: Clock, most: int = EVERY) -> Iterator[Plan]:
    """The solutions, best first, by Algorithm 1 or 4. Those after the first `most` may be left out."""
    clock.spend(PATH_WORK * graph.n_decisions if graph.deterministic else recursion_work(graph))
    if clock.out:
        return iter(())
    if isinstance(graph, EndlessGraph):
        return ranked_strategies(graph, measure, clock)
    if graph.deterministic:
        return Realizations(graph, measure).best_first(clock)
    return Strategies(graph, measure, most).best_first(clock)


def best_of(plans: Iterable[Plan], measure: Measure) -> list[Plan]:
    return sorted(plans, key=lambda plan: -measure.total(plan).value)


def quasi_hierarchy(arrays: Arrays, goals: Sequence[Goal]) -> list[list[Plan]]:
    """For each level, the solutions that it keeps, best first. It lists the whole first band, however large."""
    levels: list[list[Plan]] = []
    for goal in goals:
        measure = Measure(arrays, goal.criterion, goal.sense)
        ranked = iter(best_of(levels[-1], measure)) if levels else ranking(arrays.graph, measure, Clock())
        best = next(ranked)
        floor = band_edge(measure, measure.total(best), goal.within or Tolerance(0))
        levels.append([best, *takewhile(floor.admits, ranked)])
    return levels

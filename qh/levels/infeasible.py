"""Why no solution meets the side constraints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qh.core import shares
from qh.core.clock import Clock
from qh.core.query import Floor, Query
from qh.core.text import number, quote
from qh.levels.constraints import Constraint
from qh.levels.run import Run

DIGITS = 12
EXTREME = {"max": "highest", "min": "lowest"}
NEAREST = {"max": "nearest lower", "min": "nearest higher"}


def why_infeasible(run: Run, clock: Clock) -> str:
    """Name a constraint that cannot be met, alone if possible, and the best that can be had in its place."""
    hooked = run.settings.hook is not None
    if hooked and _is_impossible(run, [], clock):
        return "No solution meets the hook's constraints. Relax them."
    for others, suspect in _trials(run.constraints):
        share = clock.share(shares.EXPLANATION)
        if _is_impossible(run, [*others, suspect], share):
            company = [quote(other.text) for other in others] + ["the hook"] * hooked
            together = f" together with {', '.join(company)}" if company else ""
            reason = ", and ".join(_nearest(run, run.query_of(others), suspect.floors, share)) or "no solution is left"
            return f"{quote(suspect.text)} cannot be met{together}: {reason}. Relax or drop it."
    return "The side constraints cannot all be met. Relax or drop one of them."


def _trials(constraints: Sequence[Constraint]) -> Iterator[tuple[Sequence[Constraint], Constraint]]:
    """Suspects, each with the constraints to test it beside: as few as possible first."""
    structural = [constraint for constraint in constraints if not constraint.floors]
    yield from ((structural[:i], constraint) for i, constraint in enumerate(structural))
    yield from ((structural, constraint) for constraint in constraints if constraint.floors)
    yield from ((constraints[:i], constraint) for i, constraint in enumerate(constraints) if i > len(structural))


def _is_impossible(run: Run, constraints: Sequence[Constraint], clock: Clock) -> bool:
    """Whether it is proved that no solution meets them all."""
    query = run.query_of(constraints)
    if query is None:
        return True
    found = run.engine.top(query, 1, [], clock)
    return not found.plans and found.status == "optimal"


def _nearest(run: Run, rest: Query | None, floors: Sequence[Floor], clock: Clock) -> Iterator[str]:
    """How near a solution can come to each floor. An equality is two, and each is approached under the other."""
    if rest is None:
        return
    for floor in floors:
        measure = floor.measure
        best = run.engine.top(rest.above(*(other for other in floors if other != floor)).by(measure), 1, [], clock)
        if best.plans:
            side = (EXTREME if len(floors) == 1 else NEAREST)[measure.sense]
            how = "possible" if best.status == "optimal" else "found in time"
            value = number(measure.report(measure.total(best.plans[0])), DIGITS)
            yield f"the {side} {quote(measure.criterion)} {how} is {value}"

"""What an answer claims, and where the solutions contradict it.

`listed_faults` needs only the listed solutions, so it serves at any size. `faults` needs all that meet the side
constraints. Each yields its findings in words.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qh.core.goals import Tolerance
from qh.core.query import WIDEST_BAND
from qh.core.ragged import Bools, Ints
from qh.core.rounding import Total
from qh.core.status import Status
from qh.core.text import number, quote
from qh.reference.judge.grades import APART, clearly_above, clearly_differ, given, graded
from qh.reference.judge.question import Key, Valued

DIGITS = 15


class LevelClaim(NamedTuple):
    """A level, in its criterion's own sign. None claims nothing."""

    key: Key
    status: Status
    optimum: float | None
    bounds: Sequence[float | None]
    within: Tolerance | None
    threshold: float | None
    count: int | None  # type: ignore[assignment]
    count_at_least: int | None


class Claims(NamedTuple):
    status: Status
    goals: Sequence[Key]
    levels: Sequence[LevelClaim]
    efficient: Sequence[bool | None] = ()
    """For each listed solution."""
    ranked_by: Sequence[Key] = ()
    """Given if the list is the first of the survivors in this order."""
    whole: bool = False
    """Whether the ranked list has every survivor that is as good as its last on the first of those criteria."""
    resolution: float | None = None
    """Given if the list is a front: each survivor is within this share of each goal's range of a listed point."""


def _gain(key: Key, total: Total) -> Total:
    """The total, turned so that more is better."""
    return total if key[1] == "max" else Total(-total.value, total.magnitude)


def _gains(key: Key, solutions: Sequence[Valued]) -> list[Total]:
    return [_gain(key, solution.totals[key]) for solution in solutions]


def _shown(value: float) -> str:
    return number(value, DIGITS)


def listed_faults(solution: Valued, shown: Mapping[Key, float], levels: Sequence[LevelClaim]) -> Iterator[str]:
    """A listed solution must have the values that are shown, and meet every threshold."""
    for key, value in shown.items():
        if clearly_differ(total := solution.totals[key], given(value)):
            yield f"has a {quote(key[0])} of {_shown(total.value)} in the table, not {_shown(value)}"
    for key, _, optimum, _, _, threshold, _, _ in levels:
        if threshold is not None and optimum is not None:
            edge = Total(threshold, abs(optimum) + abs(threshold))
            if clearly_above(_gain(key, edge), _gain(key, solution.totals[key])):
                yield f"misses the threshold on {quote(key[0])}"


def faults(claims: Claims, listed: Sequence[Valued], feasible: Sequence[Valued]) -> Iterator[str]:
    """`feasible` are all the solutions that meet the side constraints."""
    if claims.status == "infeasible" and feasible:
        yield "the status is infeasible, but a solution is found"
    kept = list(feasible)
    for level in claims.levels:
        yield from _optimum_faults(level, kept)
        if level.optimum is None or not kept:
            return
        kept = _within(level, kept)
        if level.count not in (None, len(kept)) or (level.count_at_least or 0) > len(kept):
            claimed = level.count_at_least if level.count is None else level.count
            yield f"the level of {quote(level.key[0])} keeps {claimed:,} solutions, but {len(kept):,}"
    if not listed:
        return
    yield from _efficiency_faults(claims, listed, feasible)
    if claims.ranked_by:
        yield from _list_faults(claims, listed, kept)
    if claims.resolution is not None and not _covered(claims, listed, kept).all():
        what = f"within {number(claims.resolution)} of the ranges" if claims.resolution else "complete"
        yield f"the front is {what}, but a further point is found"


def _optimum_faults(level: LevelClaim, reaching: Sequence[Valued]) -> Iterator[str]:
    """`reaching` are the solutions that the earlier levels keep."""
    key, name = level.key, quote(level.key[0])
    if not reaching:
        if level.optimum is not None:
            yield f"the best {name} is {_shown(level.optimum)}, but no solution is found"
        return
    gains = _gains(key, reaching)
    best = max(gains, key=lambda gain: gain.value - APART * gain.magnitude)
    truth = _shown(_gain(key, best).value)
    if level.optimum is not None:
        claimed = _gain(key, given(level.optimum))
        attained = not all(clearly_differ(claimed, gain) for gain in gains)
        if not attained or (level.status == "optimal" and _beats(best, claimed, gains)):
            yield f"the best {name} is {_shown(level.optimum)}, but {truth}"
    for bound in level.bounds:
        if bound is not None and _beats(best, _gain(key, given(bound)), gains):
            yield f"the bound on {name} is {_shown(bound)}, but {truth} is found"


def _beats(best: Total, claimed: Total, gains: Sequence[Total]) -> bool:
    """A claimed value has the allowance for rounding of the solutions that have that value."""
    sizes = [gain.magnitude for gain in gains if not clearly_differ(gain, claimed)]
    return clearly_above(best, Total(claimed.value, max([claimed.magnitude, *sizes])))


def _within(level: LevelClaim, reaching: Sequence[Valued]) -> list[Valued]:
    """The solutions within the tolerance of the best that the run found."""
    if level.within is None or level.optimum is None:
        return list(reaching)
    gains, claimed = _gains(level.key, reaching), _gain(level.key, given(level.optimum))
    *grades, own = graded([*gains, claimed]).tolist()
    best = max((gain for gain, grade in zip(gains, grades, strict=True) if grade == own), key=_size, default=claimed)
    allowance = min(level.within.allowance(best.value), WIDEST_BAND)
    *grades, edge = graded([*gains, Total(best.value - allowance, best.magnitude + allowance)]).tolist()
    return [solution for solution, grade in zip(reaching, grades, strict=True) if grade >= edge]


def _size(total: Total) -> float:
    return total.magnitude


def _grades(keys: Sequence[Key], listed: Sequence[Valued], others: Sequence[Valued]) -> tuple[Ints, Ints]:
    """Solutions by criteria, for the listed ones and for the others."""
    grades = np.column_stack([graded(_gains(key, [*listed, *others])) for key in keys])
    return grades[: len(listed)], grades[len(listed) :]


def _efficiency_faults(claims: Claims, listed: Sequence[Valued], feasible: Sequence[Valued]) -> Iterator[str]:
    if all(claimed is None for claimed in claims.efficient):
        return
    own, others = _grades(claims.goals, listed, feasible)
    for position, (claimed, grades) in enumerate(zip(claims.efficient, own, strict=False), 1):
        dominated = bool(((others >= grades).all(axis=1) & (others > grades).any(axis=1)).any())
        if claimed == dominated:
            yield f"solution {position} is " + (
                "efficient, but a better one is found" if claimed else "dominated, but no better one is found"
            )


def _list_faults(claims: Claims, listed: Sequence[Valued], survivors: Sequence[Valued]) -> Iterator[str]:
    """The listed solutions are survivors, so it is enough to count those that come before the last."""
    own, others = (list(map(tuple, grades.tolist())) for grades in _grades(claims.ranked_by, listed, survivors))
    if own != sorted(own, reverse=True):
        yield "the list is out of order, as found"
    last = own[-1][:1] if claims.whole else own[-1]  # the start of a tuple comes before the whole of it
    if sum(grades > last for grades in others) != sum(grades > last for grades in own):
        yield "a solution that belongs in the list is missing, but is found"


def _covered(claims: Claims, listed: Sequence[Valued], survivors: Sequence[Valued]) -> Bools:
    """For each survivor, whether a listed point is as good on every goal, but for the resolution."""
    near = np.ones((len(listed), len(survivors)), dtype=bool)
    for key in claims.goals:
        (own, own_size), (other, other_size) = (np.array(_gains(key, some)).T for some in (listed, survivors))
        reach = own + APART * own_size + (claims.resolution or 0.0) * np.ptp(own)
        near &= reach[:, None] >= other - APART * other_size
    return np.asarray(near.any(axis=0))

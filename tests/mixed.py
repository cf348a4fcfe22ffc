"""Every value, bound and status of an answer to a mixed case, against exact enumeration.

    python tests/mixed.py FIRST STOP

runs the seeds from FIRST to before STOP, and prints each that fails.
"""

import io
import sys
import warnings
from collections import Counter
from fractions import Fraction

import qh

import histories
from mixed_cases import drawn
from processes import csv_text

NOISE = 1e-9
REPORT_EVERY = 250


def answer(case):
    if case.reading:
        lines = [f"{row[1]},{row[3]},{','.join(str(float(value)) for value in row[5].values())}" for row in case.rows]
        process = qh.read(io.StringIO("\n".join(["source,target,x,y,z", *lines])), **case.reading)
    else:
        process = qh.read(io.StringIO(csv_text(case.rows, any(row[4] != 1 for row in case.rows))))
    if case.drawn:
        process = process.with_start_distribution({start: float(chance) for start, chance in case.drawn.items()})
    goals = [
        qh.Goal(name, "max" if sign > 0 else "min", float(within) if isinstance(within, Fraction) else within)
        for name, sign, within in case.goals
    ]
    return getattr(qh, case.verb)(process, goals[0] if case.verb == "rank" else goals, **case.options)


def followed(case, solution):
    """A listed solution as a strategy, which must have the values shown and meet the side constraints."""
    if case.reading:
        arcs = {(row[1], row[3]): row for row in case.rows}
        outcomes = [(tuple(arcs[arc] for arc in zip(solution.route, solution.route[1:], strict=False)), 1)]
    else:
        outcomes = histories.follow(case.rows, list(solution.decisions), case.drawn)
    strategy = case.valued(outcomes)
    for name, sign in dict(reversed(case.keys)).items():
        assert abs(solution.values[name] - strategy.values[name, sign]) < NOISE, f"the value of {name}"
    assert case.allows(strategy), "a side constraint"
    return strategy


def gains(strategy, goals):
    return tuple(sign * strategy.values[name, sign] for name, sign, _ in goals)


def survivors(case, result, kept):
    """Check each level among the strategies that the earlier ones keep."""
    for goal, level in zip(case.goals, result.levels, strict=False):
        _, sign, within = goal
        values = [gains(strategy, [goal])[0] for strategy in kept]
        for bound in (level.bound, level.certified):
            assert bound is None or all(value <= sign * bound + NOISE for value in values), "a bound"
        if level.optimum is None:
            assert level.status == "stopped" or not kept, "a level with no solution"
            return []
        found = min(values, key=lambda value: abs(value - sign * level.optimum))
        assert abs(found - sign * level.optimum) < NOISE, "an optimum that no strategy has"
        assert level.status != "optimal" or found == max(values), "an optimum"
        if within is not None:
            edge = found - (abs(found) * Fraction(within[:-1]) / 100 if isinstance(within, str) else within)
            assert abs(sign * level.threshold - edge) < NOISE, "a threshold"
            kept = [strategy for strategy, value in zip(kept, values, strict=True) if value >= edge]
        assert level.count in (None, len(kept)) and (level.count_at_least or 0) <= len(kept), "a count"
    return kept


def check_list(case, result, listed, kept):
    order = [case.goals[-1], *case.goals[:-1]]
    best = sorted((gains(strategy, order) for strategy in kept), reverse=True)
    if result.status == "optimal":
        assert [gains(strategy, order) for strategy in listed] == best[: case.options["limit"]], "the list"
    assert not result.complete or len(listed) == len(kept), "a complete list"


def check_front(case, result, listed, kept):
    points = [gains(strategy, case.goals) for strategy in listed]
    resolution = 0 if result.complete else result.resolution
    if resolution is None or not points:
        return
    reach = [resolution * (max(column) - min(column)) + NOISE for column in zip(*points, strict=True)]
    for other in {gains(strategy, case.goals) for strategy in kept}:
        assert any(all(a + r >= b for a, r, b in zip(own, reach, other, strict=True)) for own in points), "the front"


def check(seed):
    """Check one case, and return its status and the outcome of its cross-check."""
    case = drawn(seed)
    result = answer(case)
    assert result.check != "disagree", result.check_reason
    rounded = any("were rounded" in notice for notice in result.notices)
    feasible = list(filter(case.allows, map(case.valued, case.outcomes(whole_history=rounded))))
    assert result.status != "infeasible" or not feasible, "infeasible"
    if not (rounded or case.options.keys() & {"gap", "resolution"}):
        assert result.status == ("optimal" if feasible else "infeasible"), f"{result.status}: {result.notices}"
    kept, listed = survivors(case, result, feasible), [followed(case, own) for own in result.solutions]
    vectors, surviving = ({gains(strategy, case.goals) for strategy in some} for some in (feasible, kept))
    for solution, strategy in zip(result.solutions, listed, strict=True):
        own = gains(strategy, case.goals)
        dominated = any(other != own and all(a >= b for a, b in zip(other, own, strict=True)) for other in vectors)
        assert own in surviving, "a listed solution that does not survive"
        assert solution.efficient in (None, not dominated), "efficiency"
    (check_front if case.verb == "front" else check_list)(case, result, listed, kept)
    return result.status, result.check


def main(first, stop):
    warnings.simplefilter("ignore", qh.Notice)
    outcomes = Counter()
    for seed in range(first, stop):
        try:
            outcomes[", ".join(check(seed))] += 1
        except Exception as error:
            outcomes["wrong"] += 1
            print(f"seed {seed}: {error!r}", flush=True)
        if outcomes.total() % REPORT_EVERY == 0 or seed == stop - 1:
            print(f"{outcomes.total():,} cases: {dict(outcomes)}", flush=True)
    return int("wrong" in outcomes)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

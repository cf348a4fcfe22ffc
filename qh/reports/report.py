"""The report of a result: one page that could be handed to a manager."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qh.answers.decisions import decision_rows
from qh.answers.level import funnel_rows
from qh.answers.lists import difference_rows, solution_rows
from qh.answers.result import Result
from qh.answers.solution import Solution
from qh.answers.verdict import check_verdict
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.core.text import clip, number, numbers, plural
from qh.formats.files import PathLike, check_writable
from qh.methods.hierarchy import solve
from qh.reports import plots
from qh.reports.page import picture, table, text, write_page
from qh.reports.style import require_matplotlib

STRICT_SECONDS = 15.0
TITLES = {"solve": "Recommended plan", "rank": "Ranked plans", "front": "Efficient plans"}


def report(result: Result, path: PathLike, *, pick: int = 1, title: str | None = None) -> None:
    """Write a result of `solve`, `rank` or `front` as one HTML page that works offline. It needs the `plot` extra.

    `pick` is the listed solution to recommend; the page shows it first, as solution 1.
    For `solve`, the strict hierarchy is solved too, for at most 15 seconds, to show what the tolerances bought.
    """
    if not isinstance(result, Result):
        raise InputError("A report is of a result of rank, solve or front. A sweep or comparison has report().")
    if pick != 1:
        listed = result.solutions
        if pick not in range(1, len(listed) + 1):
            raise InputError(f"There is no solution {clip(pick)}. Pick one from 1 to {len(listed)}.")
        result = replace(result, solutions=(listed[pick - 1], *listed[: pick - 1], *listed[pick:]))
    require_matplotlib()
    check_writable(path)
    write_page(
        path, title or TITLES[result.method], [*_opening(result), *_pictures(result), *_tables(result), *_proof(result)]
    )


def _opening(result: Result) -> Iterator[str]:
    goals = "; then ".join(
        f"{'the highest' if goal.sense == 'max' else 'the lowest'} {goal.criterion}"
        + (f" (within {goal.within})" if goal.within and goal.within.size else "")
        for goal in result.goals
    )
    yield text(
        f"The goals, in order: {goals}." + "".join(f" Subject to: {c}." for c in result.constraints), kind="aside"
    )
    if result.status != "optimal":
        yield text(result.verdict, kind="warning")
    if not result.solutions:
        yield from (text(notice, kind="lead") for notice in result.notices)
        return
    best = result.solutions[0]
    values = ", ".join(f"{goal.criterion} {number(best.values[goal.criterion], 6)}" for goal in result.goals)
    step = best.decisions[0]
    which = "We recommend solution 1" if result.method == "solve" else "The list opens with solution 1"
    expected = "expected " * result.process.stochastic
    yield text(
        f"{which}, with {expected}{values}. It begins in state {step.state} with decision {step.decision}.", kind="lead"
    )
    if best.efficient:
        yield text("No other plan is as good on every goal and better on one.", kind="good")
    if result.method == "solve" and any(goal.within and goal.within.size for goal in result.goals[:-1]):
        yield from _bought(result, best)


def _bought(result: Result, best: Solution) -> Iterator[str]:
    options = {**result.options, "check": False}
    options["time_limit"] = min(options.get("time_limit") or STRICT_SECONDS, STRICT_SECONDS)
    strict = solve(result.process, [replace(goal, within=None) for goal in result.goals], limit=1, **options)
    yield text("What the tolerances bought", "h2")
    if not strict.solutions:
        yield text("The strict hierarchy was not solved in time, so there is nothing to compare with.", kind="warning")
        return
    rows = [["goal", "strict hierarchy", "recommended", "change", ""]]
    rows += [
        _change(goal, strict.solutions[0].values[goal.criterion], best.values[goal.criterion]) for goal in result.goals
    ]
    if all(row[-1] == "the same" for row in rows[1:]):
        yield text("Nothing: the strict hierarchy, which allows no tolerance on any goal, gives the same values.")
    else:
        yield text("The strict hierarchy allows no tolerance on any goal. Against its plan:")
    yield table(rows, left={0, 4})
    if strict.status != "optimal":
        yield text("The strict plan is the best that was found; it is not proved.", kind="aside")


def _change(goal: Goal, strict: float, chosen: float) -> list[str]:
    change = chosen - strict
    share = f" ({100 * change / abs(strict):+.3g}%)" if strict and change else ""
    verdict = "the same" if not change else "better" if change * goal.sign > 0 else "given up"
    return [
        f"{goal.sense} {goal.criterion}",
        *numbers([strict, chosen]),
        f"{'+' * (change > 0)}{number(change, 6)}{share}",
        verdict,
    ]


def _pictures(result: Result) -> Iterator[str]:
    if not result.solutions:
        return
    yield text("How the goals narrowed the choice", "h2")
    yield picture(
        plots.funnel(result),
        "A level keeps the solutions in its shaded band, of those that the levels above kept. Better is to the left.",
    )
    if len(result.solutions) > 1:
        yield text("The trade-offs", "h2")
        yield picture(
            plots.tradeoffs(result),
            "Numbered as in the table. A solution is efficient if no other is as good on every goal and better on one.",
        )
        yield text("Where the plans agree and differ", "h2")
        caption = "Each row is a plan, and each column a stage."
        yield picture(
            plots.plans(result),
            caption + f" The first {plots.MOST_COMPARED} are shown." * (len(result.solutions) > plots.MOST_COMPARED),
        )
    elif result.method == "solve":
        yield text(
            "One solution is listed. A wider tolerance on the last goal brings alternatives to compare.", kind="aside"
        )
    if plots.small_enough(result):
        yield text("Solution 1 in the process", "h2")
        yield picture(
            plots.process(result),
            "Boxes are states. Solution 1 is in orange, with its decision in each state that it reaches.",
        )


def _tables(result: Result) -> Iterator[str]:
    if not result.solutions:
        return
    yield text("The tables", "h2")
    yield text("Levels", "h3") + table(funnel_rows(result.levels), left={1})
    rows = solution_rows(result.solutions, result.goals)
    yield text("Solutions", "h3") + table(rows, left=range(2 + len(result.process.criteria), len(rows[0])))
    steps = result.solutions[0].decisions[:]
    yield text("The decisions of solution 1", "h3") + table(decision_rows(steps), left={1, 2})
    if len(result.solutions) > 1:
        yield text("Where the others differ from solution 1", "h3") + table(difference_rows(result.solutions), left={2})


def _proof(result: Result) -> Iterator[str]:
    yield text("What was proved and checked", "h2")
    yield text(result.verdict, kind="good" if result.status == "optimal" else "warning")
    yield text(check_verdict(result.check, result.check_reason))
    yield from (text(notice) for notice in (*result.notices, *result.process.notices))
    process, stats = result.process, result.stats
    yield text(
        f"A {'stochastic' if process.stochastic else 'deterministic'} process of "
        f"{plural(len(process.stages), 'stage')} and {plural(process.n_states, 'state')}, "
        f"solved in {stats.seconds:.1f} s by the {stats.engine.upper()} engine"
        f"{f' on {clip(stats.solver)}' if stats.solver else ''}. Every value is computed from the table.",
        kind="aside",
    )

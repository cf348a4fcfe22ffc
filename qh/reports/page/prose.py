"""The parts of a report that are words and tables, and need no script."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from qh.answers.comparing.lists import difference_rows, solution_rows
from qh.answers.decisions import decision_rows, stationary_rows
from qh.answers.leeway import Leeway
from qh.answers.level import funnel_rows
from qh.answers.result import Result
from qh.answers.rules import Rules
from qh.answers.solution import Solution
from qh.answers.text.panels import part_words
from qh.answers.verdict import check_verdict, verified
from qh.core.goals import Goal
from qh.core.text import clip, number, percent, plural
from qh.core.visits import flat_roads
from qh.formulas.words import meaning_of
from qh.reports.page.html import table, text
from qh.reports.study.contents import STRICT, Study
from qh.reports.study.proved import at_most, widest_gap
from qh.risk.criteria import Chance, TailMean, parse
from qh.tables.process import Process

DIGITS = 6
MOST_NODES = 14


def opening(study: Study) -> Iterator[str]:
    yield text(_recommendation(study), kind="lead")
    yield from terms(study.result)
    if resolution := study.result.resolution:
        near = f"every efficient plan is within {at_most(resolution)} of each goal's range of one of its points"
        yield text(f"≈ This front is not complete, but {near}.", kind="warning")
    if study.own.efficient and study.has_hierarchy:
        yield text("No other plan is as good on every goal and better on one.", kind="good")


def terms(answer: Result | Leeway | Rules) -> Iterator[str]:
    """The goals and side constraints, and a warning if the answer is not proved."""
    goals = "; then ".join(
        f"{'the highest' if goal.sense == 'max' else 'the lowest'} {goal.criterion}"
        + (f" (within {goal.within})" if goal.within and goal.within.size else "")
        for goal in answer.goals
    )
    subject = f" Subject to: {'; '.join(answer.constraints)}." * bool(answer.constraints)
    yield text(f"The goals, in order: {goals}.{subject}", kind="aside")
    meanings = dict.fromkeys(_meaning(goal, answer.process) for goal in answer.goals)
    yield from (text(meaning, kind="aside") for meaning in meanings if meaning)
    gap = widest_gap(answer.levels)
    if answer.status == "within_gap" and 0 < gap < math.inf:
        yield text(f"≈ Each goal's best is proved to within {at_most(gap)}, not exactly.", kind="warning")
    elif answer.status != "optimal" and not (answer.status == "within_gap" and gap == 0):
        yield text(answer.verdict, kind="warning")


def _meaning(goal: Goal, process: Process) -> str:
    """What a criterion that is no column stands for."""
    criterion = parse(goal.criterion, process.arrays)
    if criterion is None:
        return meaning_of(goal.criterion, process.arrays)
    if isinstance(criterion, TailMean):
        meaning = f"the mean total {criterion.column} over the worst {percent(criterion.share, DIGITS)} of outcomes"
    elif isinstance(criterion, Chance):
        meaning = f"the probability, from 0 to 1, that the total {criterion.column} is so"
    else:
        meaning = f"the {'expected ' * process.stochastic}{criterion.fold} of the stages' {criterion.column}"
    return f"{goal.criterion} is {meaning}."


def _recommendation(study: Study) -> str:
    result, own = study.result, study.own
    values = ", ".join(f"{goal.criterion} {number(own.values[goal.criterion], DIGITS)}" for goal in result.goals)
    which = "We recommend a plan" if study.recommends else "The list opens with a plan"
    if own.route:
        which = f"{which.removesuffix('a plan')}the route {route_words(own.route)},"
    sentences = [f"{which} with {'expected ' * result.process.stochastic}{values}."]
    if not own.route and not result.process.arrays.drawn:
        step = own.decisions[0]
        start = f"at {part_words(step.parts.items())}" if step.parts else f"in state {step.state}"
        sentences.append(f"It begins {start} with decision {step.decision}.")
    if study.strict is not None:
        sentences.append(_bargain(result.goals, study.strict.solutions[0], own))
    return " ".join(sentences)


def route_words(nodes: Sequence[str]) -> str:
    """A route's nodes, without the middle of a long one."""
    shown = nodes if len(nodes) <= MOST_NODES else [*nodes[: MOST_NODES - 2], "…", nodes[-1]]
    return " → ".join(map(clip, shown))


def _bargain(goals: tuple[Goal, ...], strict: Solution, own: Solution) -> str:
    """What the plan gives up and gains against the strict hierarchy's."""
    worse, better = list[str](), list[str]()
    for goal in goals:
        before, change = strict.values[goal.criterion], own.values[goal.criterion] - strict.values[goal.criterion]
        size = percent(abs(change / before)) if before else number(abs(change), DIGITS)
        if change:
            side = better if change * goal.sign > 0 else worse
            side.append(f"{size} {'more' if change > 0 else 'less'} {goal.criterion}")
    if not (worse and better):
        return ""
    return f"Against a plan that allows no tolerance, it accepts {' and '.join(worse)} to get {' and '.join(better)}."


def bought(study: Study) -> Iterator[str]:
    if not study.gave_way:
        return
    yield text("What the tolerances bought", "h2")
    if study.strict is None:
        yield text(study.budget.excuse(STRICT), kind="aside")
        return
    strict, proved = study.strict.solutions[0], widest_gap(study.strict.levels) == 0
    rows = [["goal", "no tolerance" if proved else "≈ no tolerance", "recommended", "change", ""]]
    rows += [_change(g, strict.values[g.criterion], study.own.values[g.criterion]) for g in study.result.goals]
    if all(row[-1] == "the same" for row in rows[1:]):
        yield text("Nothing: the strict hierarchy, which allows no tolerance on any goal, gives the same values.")
    yield table(rows, left={0, 4})
    if not proved:
        yield text("≈ The plan with no tolerance is the best that was found; it is not proved.", kind="aside")


def _change(goal: Goal, strict: float, chosen: float) -> list[str]:
    change = chosen - strict
    share = f" ({100 * change / abs(strict):+.3g}%)" if strict and change else ""
    verdict = "the same" if not change else "better" if change * goal.sign > 0 else "given up"
    return [
        f"{goal.sense} {goal.criterion}",
        number(strict, DIGITS),
        number(chosen, DIGITS),
        f"{'+' * (change > 0)}{number(change, DIGITS)}{share}",
        verdict,
    ]


def tables(result: Result) -> Iterator[str]:
    yield text("The tables", "h2")
    yield text("These are of the run itself, whatever is picked above. Solution 1 is its first.", kind="aside")
    yield text("Levels", "h3") + table(funnel_rows(result.levels), left={1})
    rows = solution_rows(result.solutions, result.goals)
    yield text("Solutions", "h3") + table(rows, left=range(2 + len(result.solutions[0].values), len(rows[0])))
    own = result.solutions[0].decisions
    steps, left = (stationary_rows(own), {0, 1}) if own.arrays.endless else (decision_rows(own[:]), {1, 2})
    yield text("The decisions of solution 1", "h3") + table(steps, left=left)
    if len(result.solutions) > 1:
        yield text("Where the others differ from solution 1", "h3") + table(difference_rows(result.solutions), left={2})


def proof(result: Result | Leeway) -> Iterator[str]:
    yield text("What was proved and checked", "h2")
    yield text(result.verdict, kind="good" if result.status == "optimal" else "warning")
    yield text(check_verdict(result.check, result.check_reason))
    method, listed = (result.method, bool(result.solutions)) if isinstance(result, Result) else ("leeway", False)
    yield text(verified(method, result.check, result.levels, listed))
    yield from (text(notice) for notice in (*result.notices, *result.process.notices))
    process, stats = result.process, result.stats
    size = f"{plural(len(process.stages), 'stage')} and {plural(process.n_states, 'state')}"
    if process.arrays.endless is not None:
        size = f"{plural(process.n_states, 'state')} and no horizon"
    if flat_roads(process.arrays) is not None:
        size = f"{plural(process.n_states, 'node')} and {plural(process.n_decisions, 'arc')}"
    yield text(
        f"A {'stochastic' if process.stochastic else 'deterministic'} process of "
        f"{size}, "
        f"solved in {stats.seconds:.1f} s by the {stats.engine.upper()} engine"
        f"{f' on {clip(stats.solver)}' if stats.solver else ''}. Every value is computed from the table.",
        kind="aside",
    )

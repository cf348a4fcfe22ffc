"""A rule in a report: its lines, its map beside the strategy's, and what its simplicity costs. It needs no script."""

from __future__ import annotations

from collections.abc import Iterator

from qh.answers.level import funnel_rows
from qh.answers.rules import Rules
from qh.answers.valued_rule import ValuedRule, share_text
from qh.answers.verdict import check_verdict
from qh.core.text import plural
from qh.reports.page import fans, prose, scenarios
from qh.reports.page.html import picture, table, text
from qh.reports.pictures.plan_plots import plan_map
from qh.reports.pictures.rule_plots import lines_against_values
from qh.reports.study.contents import RULE, Study

HOW_TO_READ = "Take the first line that fits and whose decision is on offer. For an amount, take the nearest on offer."
MOST_OTHERS = 20


def page(answer: Rules) -> Iterator[str]:
    """The whole report of `rule`."""
    yield from prose.terms(answer)
    if answer.rules:
        yield from _section(answer, "h2")
        yield from fans.of_solution(answer.best.solution, answer.process, "the rule")
    if others := answer.rules[:-1][-MOST_OTHERS:]:
        yield text("The other rules", "h2")
    for number, rule in enumerate(others, len(answer.rules) - len(others)):
        name = f"Rule {number}" if answer.lines else plural(len(rule.lines), "line")
        yield f"<details>{text(name, 'summary')}{_lines(rule)}</details>"
    yield text("What was proved and checked", "h2")
    if answer.levels:
        yield table(funnel_rows(answer.levels), left={1})
    yield text(answer.verdict, kind="good" if answer.status == "optimal" else "warning")
    yield text(check_verdict(answer.check, answer.check_reason))
    yield from map(text, (*answer.notices, *answer.process.notices))


def beside_the_plan(study: Study) -> Iterator[str]:
    """The part of a plan's report."""
    if not study.wants_a_rule:
        return
    yield text("A rule to follow instead", "h2")
    if study.rules is None:
        yield text(study.budget.excuse(RULE), kind="aside")
        return
    if study.rules.rules:
        yield from _section(study.rules, "h3")
    about = "This is for the run's own tolerances, and from a brief search. qh rule searches longer."
    yield text(about if study.rules.rules else f"No short rule was found. {about}", kind="aside")


def _section(answer: Rules, heading: str) -> Iterator[str]:
    best, strategy = answer.best, answer.strategy
    assert strategy is not None, "there are rules"
    yield text(f"{answer.heading}. {answer.advice}".strip(), kind="warning" if best.overrun else "lead")
    yield _lines(best)
    yield text(HOW_TO_READ, kind="aside")
    if best.scenarios:
        yield from scenarios.section(best.scenarios, "rule", heading)
    yield text("The rule beside the best plan", heading)
    taken = sorted({step.decision for own in (best.solution, strategy) for step in own.decisions})
    maps = [
        picture(plan_map(best.solution, taken), f"The rule: {plural(len(best.lines), 'line')}."),
        picture(plan_map(strategy, taken), f"The best plan: {plural(len(strategy.decisions), 'decision')}."),
    ]
    yield f"<div class=pair>{''.join(maps)}</div>"
    yield text("What simplicity costs", heading)
    chart = picture(lines_against_values(answer), "Each goal's value, by the number of lines.")
    figures = table(answer.price_rows()) + text(f"{answer.overrun_words}.", kind="aside")
    yield f"<div class=pair>{chart}<div>{figures}</div></div>"


def _lines(rule: ValuedRule) -> str:
    rows = zip(rule.conditions(), rule.lines, rule.shares, strict=True)
    listed = [[number, when, str(line.take), share_text(share)] for number, (when, line, share) in enumerate(rows, 1)]
    start = "" if rule.start is None else text(f"Start in {rule.start}.")
    return start + table([["line", "when", "take", "applies"], *listed], left={1, 2})

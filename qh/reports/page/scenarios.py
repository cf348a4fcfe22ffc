"""The scenarios' table in a report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qh.answers.scenarios import (
    InScenario,
    remarks,
    scenario_rows,
    scenarios_heading,
    scenarios_legend,
    word_columns,
    worst_words,
)
from qh.reports.page.html import table, text


def section(scenarios: Sequence[InScenario], noun: str, heading: str) -> Iterator[str]:
    yield text(scenarios_heading(scenarios, noun), heading)
    if worst := worst_words(scenarios, noun):
        within = {own.within for own in scenarios}
        yield text(worst, kind="warning" if False in within else "good" if within == {True} else "")
    rows = scenario_rows(scenarios, noun)
    yield table(rows, left=word_columns(rows))
    if legend := scenarios_legend(scenarios):
        yield text(f"{legend}.", kind="aside")
    yield from map(text, remarks(scenarios, noun))

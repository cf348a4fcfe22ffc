"""The part of a report that shows how runs of a plan unfold. It needs no script."""

from __future__ import annotations

from collections.abc import Iterator

from qh.answers.runs import Runs
from qh.answers.solution import Solution
from qh.core.text import plural
from qh.reports.page.html import picture, text
from qh.reports.pictures.fan_plots import MOST_FANS, fan_chart, fan_of, quantities
from qh.tables.process import Process

RUNS = 2_000
SEED = 1
STAGES_WITH_NO_HORIZON = 50
LONGEST = 5_000
"""A longer process would take too much of a report's time."""


def of_solution(solution: Solution, process: Process, whose: str) -> Iterator[str]:
    """The fans of some runs that are made for the page. A path has none."""
    table = process.arrays
    if table.n_transitions > table.n_decisions and len(table.stages) <= LONGEST:
        yield from of_runs(Runs(table, solution.decisions, RUNS, SEED, STAGES_WITH_NO_HORIZON), whose)


def of_runs(runs: Runs, whose: str) -> Iterator[str]:
    found, stages = list(quantities(runs)), [str(stage) for stage in runs.stages]
    if not found:
        return
    yield text("How a run unfolds", "h2")
    about = [f"{plural(runs.count, 'simulated run')} of {whose}. A total is shown after each stage, with any discount."]
    if runs.table.parts and runs.table.parts.numeric:
        about.append("A part is shown as each stage begins, for the runs that have not ended.")
    if runs.table.averaged:
        about.append(f"There is no fan of {', '.join(runs.table.averaged)}, whose outcomes were averaged.")
    if len(found) > MOST_FANS:
        about.append(f"These are the first {MOST_FANS} of {len(found)} quantities.")
    fans = [fan_of(title, by_stage, len(stages)) for title, by_stage in found[:MOST_FANS]]
    yield picture(fan_chart(fans, stages), " ".join(about))

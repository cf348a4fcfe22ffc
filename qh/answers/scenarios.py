"""How a plan or a rule does in each scenario: the figures, their table, and the sentence that names the worst."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from qh.answers.level import Level
from qh.answers.solution import Values
from qh.answers.text.digits import column
from qh.answers.text.layout import closing, columns, paragraph
from qh.core.text import clip, number, percent, quote, whole

if TYPE_CHECKING:
    import pandas as pd

DIGITS = 3
AT_THE_EDGE = 1e-6
"""A value that is within its threshold by less than this share needs no more digits to tell the two apart."""
WORDS = ("scenario", "goal", "within")
"""The columns of the table that are no numbers."""


def figures_of(values: Mapping[str, float]) -> dict[str, float | None]:
    return {name: whole(value) for name, value in values.items()}


class InScenario(NamedTuple):
    """How a plan or a rule does in one scenario, beside that scenario's own levels."""

    name: str
    values: Values
    levels: tuple[Level, ...]
    overrun: float
    """The greatest of the `misses` that are known."""
    misses: Mapping[str, float | None]
    """For each goal with a tolerance, how far its band is missed, in tolerances. None if the level was not found."""
    uncovered: float
    """The probability of ever reaching a state for which a decision had to be filled in."""
    broken: tuple[str, ...]
    """The side constraints that it breaks here."""

    @property
    def within(self) -> bool | None:
        """Whether it is within every band and side constraint. None if no band is set, or one is not known."""
        if self.overrun or self.broken:
            return False
        return True if self.misses and None not in self.misses.values() else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "values": figures_of(self.values),
            "levels": [level.to_dict() for level in self.levels],
            "overrun": whole(self.overrun) if self.overrun or None not in self.misses.values() else None,
            "misses": {name: whole(miss) for name, miss in self.misses.items()},
            "within": self.within,
            "uncovered": whole(self.uncovered),
            "broken": list(self.broken),
        }


def scenarios_text(scenarios: Sequence[InScenario], noun: str = "plan") -> str:
    """The table under its heading, and what it shows. `noun` says what was followed."""
    rows = scenario_rows(scenarios, noun)
    heading = ". ".join(filter(None, [scenarios_heading(scenarios, noun), scenarios_legend(scenarios)]))
    table = columns(rows, left=word_columns(rows))
    return "\n".join(
        filter(None, [paragraph(heading), table, closing(worst_words(scenarios, noun), *remarks(scenarios, noun))])
    )


def scenarios_heading(scenarios: Sequence[InScenario], noun: str) -> str:
    return f"The {noun} in each scenario" if len(scenarios) > 1 else f"The {noun} beside the best"


def scenarios_legend(scenarios: Sequence[InScenario]) -> str:
    """What `best` means, where that is not plain."""
    levels = [level for own in scenarios for level in own.levels]
    narrowed = any(level.within is not None for own in scenarios for level in own.levels[:-1])
    rough = any(level.bound != level.optimum for level in levels)
    sentences = ["A goal's best is that of the plans within the earlier tolerances"] * narrowed
    return ". ".join([*sentences, *["~ marks a best that is not proved"] * rough])


def word_columns(rows: Sequence[Sequence[str]]) -> set[int]:
    return {position for position, name in enumerate(rows[0]) if name in WORDS}


def scenario_rows(scenarios: Sequence[InScenario], noun: str) -> list[list[str]]:
    """A row for each scenario and goal. With no levels, a row of values for each scenario."""
    if not any(own.levels for own in scenarios):
        names = [name for name in scenarios[0].values if all(name in own.values for own in scenarios)]
        table = [["scenario", *(clip(own.name) for own in scenarios)]]
        table += [[clip(name, 24), *column([own.values[name] for own in scenarios])] for name in names]
        return [list(row) for row in zip(*table, strict=True)]
    rows = [["scenario", "goal", noun, "best", "difference", "keeps", "within"]]
    goals = max((own.levels for own in scenarios), key=len)
    for own in scenarios:
        for position, goal in enumerate(goals):
            level = own.levels[position] if position < len(own.levels) else None
            name = f"{goal.sense} {clip(goal.criterion, 24)}"
            rows.append([clip(own.name, 24) * (position == 0), name, *_cells(own, goal.criterion, level)])
    first, last = int(len(scenarios) == 1), None if scenarios[0].misses else -2
    return [row[first:last] for row in rows]


def _cells(own: InScenario, criterion: str, level: Level | None) -> list[str]:
    value, miss = own.values[criterion], own.misses.get(criterion, 0.0)
    within = "" if criterion not in own.misses else "unknown" if miss is None else "no" if miss else "yes"
    if level is None or level.optimum is None:
        return [*column([value]), "-", "-", "-", within]
    limits = [] if level.threshold is None else [level.threshold]
    if limits and not miss and math.isclose(value, limits[0], rel_tol=AT_THE_EDGE):
        limits = [value]
    plan, best, *limit = column([value, level.optimum, *limits])
    keeps = f"{'>=' if level.sense == 'max' else '<='} {limit[0]}" if limit else ""
    sign = "+" if value > level.optimum else "-" if value < level.optimum else ""
    return [plan, "~" * (level.bound != level.optimum) + best, sign + _distance(value, level), keeps, within]


def _distance(value: float, level: Level) -> str:
    """From the best: as an amount where the tolerance is one or the best is 0, and otherwise in per cent."""
    best = level.optimum or 0.0
    as_amount = not best or (level.within is not None and level.within.size and not level.within.percent)
    return number(float(f"{abs(value - best):.{DIGITS}g}")) if as_amount else percent(abs(value / best - 1), DIGITS)


def worst_words(scenarios: Sequence[InScenario], noun: str) -> str:
    """The sentence that names the worst scenario: by overrun, and then by the distance from the first goal's best."""
    known = [own for own in scenarios if own.levels and own.levels[0].optimum is not None]
    if not known:
        return ""
    worst, several = max(known, key=lambda own: (own.overrun, _shortfall(own))), len(scenarios) > 1
    level = max(worst.levels, key=lambda level: worst.misses.get(level.criterion) or 0.0)
    value = worst.values[level.criterion]
    best = "the best" + " found" * (level.bound != level.optimum)
    distance = f"is {_distance(value, level)} from {best}" if value != level.optimum else f"is {best}"
    fact = f"{clip(level.criterion)} {distance}" + f", with a tolerance of {level.within}" * (level.within is not None)
    ending = f"; the worst is {quote(worst.name)}, where {fact}." if several else f": {fact}."
    if worst.overrun:
        missed = sum(bool(own.overrun) for own in scenarios)
        return f"The {noun} misses a tolerance{f' in {missed} of {len(scenarios)} scenarios' * several}{ending}"
    if several and value == level.optimum:
        ending = "."
    if all(own.within for own in scenarios):
        return f"The {noun} is within every tolerance{' in every scenario' * several}{ending}"
    if ending == ".":
        return ""
    return f"The worst scenario is {quote(worst.name)}, where {fact}." if several else f"The {noun}'s {fact}."


def _shortfall(own: InScenario) -> float:
    first = own.levels[0]
    best = first.optimum or 0.0
    return (1 if first.sense == "max" else -1) * (best - own.values[first.criterion]) / (abs(best) or 1.0)


def remarks(scenarios: Sequence[InScenario], noun: str) -> Iterator[str]:
    """Where decisions were filled in, and where side constraints are broken."""
    if chances := [f"{percent(own.uncovered, DIGITS)} in {quote(own.name)}" for own in scenarios if own.uncovered]:
        yield (
            f"The {noun} meets a state for which it has no decision with a probability of {' and '.join(chances)}. "
            "There the best decision on the goals was filled in."
        )
    for own in scenarios[1:]:
        if own.broken:
            yield f"In {quote(own.name)}, the {noun} breaks {', '.join(map(quote, own.broken))}."


def scenarios_frame(scenarios: Sequence[InScenario]) -> pd.DataFrame:
    import pandas as pd

    rows = []
    for own in scenarios:
        levels = {level.criterion: level for level in own.levels}
        for name in levels or own.values:
            level, miss = levels.get(name), own.misses.get(name)
            figures = (None, None) if level is None else (level.optimum, level.threshold)
            within = None if miss is None else not miss
            rows.append([own.name, name, own.values[name], *figures, within, miss, own.uncovered])
    names = ["scenario", "criterion", "value", "best", "threshold", "within", "overrun", "uncovered"]
    return pd.DataFrame(rows, columns=names)

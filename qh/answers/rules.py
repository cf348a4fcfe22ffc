"""What `rule` returns."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from qh.answers.level import Level, levels_table
from qh.answers.printable import FORMAT, Printable, free_name
from qh.answers.result import frame_of_levels
from qh.answers.scenarios import figures_of, scenarios_text
from qh.answers.solution import Solution
from qh.answers.text.digits import column
from qh.answers.text.layout import closing, columns, paragraph, subject_to
from qh.answers.valued_rule import ValuedRule
from qh.answers.verdict import check_verdict, verified
from qh.core.errors import InfeasibleError, InputError
from qh.core.goals import Goal, Tolerance
from qh.core.status import Check, Status
from qh.core.text import clip, number, plural
from qh.tables.process import Process

if TYPE_CHECKING:
    import pandas as pd

PROOF_FIELDS = ("status", "shortest", "complete", "check", "check_reason")
MOST_PRINTED = 10
OVERRUN_DIGITS = 3
LEVELS = {
    "optimal": "The levels are proved",
    "within_gap": "The levels are proved only up to the bounds shown",
    "stopped": "The levels are the best that was found in time",
    "infeasible": "No solution meets the side constraints",
    "failed": "Do not rely on this answer",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Rules(Printable):
    """The answer of `rule`. The `status` is that of the levels."""

    status: Status
    levels: tuple[Level, ...]
    goals: tuple[Goal, ...]
    process: Process = field(compare=False)
    rules: tuple[ValuedRule, ...] = ()
    """The last is the one recommended."""
    shortest: bool = False
    """True only where it is proved that no shorter rule than the last is within every band."""
    complete: bool = False
    """True only where it is proved that no better rule of these sizes exists."""
    lines: int | None = None
    """The most lines, if the efficient rules were asked for."""
    needs: Mapping[str, Tolerance] = field(default_factory=dict, hash=False)
    """If the last rule misses a band: tolerances with which it would be within all."""
    strategy: Solution | None = None
    """The best solution, which need not be a rule."""
    check: Check = "skipped"
    check_reason: str = ""
    notices: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()

    @property
    def best(self) -> ValuedRule:
        """The rule that is recommended."""
        if not self.rules:
            error = InfeasibleError if self.status == "infeasible" else InputError
            raise error(" ".join(["There is no rule.", *self.notices]))
        return self.rules[-1]

    def __str__(self) -> str:
        parts = [subject_to(self.constraints), levels_table(self.levels) if self.levels else ""]
        if self.rules:
            parts.append(f"{paragraph(self.heading)}\n{self._shown(self.best)}")
            parts.append(f"{paragraph(f'What simplicity costs. {self.overrun_words}')}\n{columns(self.price_rows())}")
            if self.best.scenarios:
                parts.append(scenarios_text(self.best.scenarios, "rule"))
            parts += self._others()
        checked = check_verdict(self.check, self.check_reason)
        everywhere = [level for own in self.best.scenarios for level in own.levels] if self.rules else []
        confirmed = verified("rule", self.check, everywhere or self.levels, listed=False)
        parts.append(closing(*self.notices, self.advice, self.verdict, checked, confirmed))
        return "\n\n".join(filter(None, parts))

    def _shown(self, rule: ValuedRule) -> str:
        """A rule's text, without a start that the side constraints have just named."""
        named = f"start {rule.start}" in self.constraints
        return textwrap.indent((replace(rule, start=None) if named else rule).to_text(), "  ")

    def _others(self) -> Iterator[str]:
        """The efficient rules besides the recommended one. The rules of a ladder are had by their size instead."""
        others = list(enumerate(self.rules[:-1], 1)) if self.lines else []
        yield from (f"Rule {n}\n{self._shown(own)}" for n, own in others[:MOST_PRINTED])
        if len(others) > MOST_PRINTED:
            yield f"--json or --out rules.xlsx gives the other {plural(len(others) - MOST_PRINTED, 'rule')}."

    @property
    def heading(self) -> str:
        """What the recommended rule is."""
        size, where = plural(len(self.best.lines), "line"), " in every scenario" * bool(self.best.scenarios)
        if self.lines and len(self.rules) > 1:
            return (
                f"Rule {len(self.rules)} is the best, by the order of the goals, of {len(self.rules)} efficient rules"
            )
        if self.best.overrun:
            return f"No rule found is within every tolerance{where}. This one, of {size}, comes nearest"
        if all(goal.within is None for goal in self.goals):
            return f"The best rule found of {size}"
        return f"A rule of {size} is within every tolerance{where}"

    @property
    def overrun_words(self) -> str:
        worst = "the worst band of any scenario" if self.best.scenarios else "the worst band"
        return f"The overrun is how far {worst} is missed, in tolerances"

    def price_rows(self) -> list[list[str]]:
        """The rules' values on the goals, and below them those of the best solution that need not be a rule."""
        assert self.strategy is not None, "there are rules"
        values = [*(own.values for own in self.rules), self.strategy.values]
        table = [["#", *map(str, range(1, len(self.rules) + 1)), ""]] if self.lines else []
        full = (
            f"{'strategy' if self.process.stochastic else 'plan'} of {plural(len(self.strategy.decisions), 'decision')}"
        )
        table.append(["lines", *(str(len(own.lines)) for own in self.rules), full])
        table += [[clip(goal.criterion, 24), *column([own[goal.criterion] for own in values])] for goal in self.goals]
        overruns = [number(own.overrun, OVERRUN_DIGITS) for own in self.rules]
        table.append(["overrun", *overruns, "-" if self.best.scenarios else "0"])
        return [list(row) for row in zip(*table, strict=True)]

    @property
    def advice(self) -> str:
        """The tolerances that the recommended rule would need, or nothing."""
        needs = " and ".join(f"{within} on {clip(name)}" for name, within in self.needs.items())
        return needs and f"The rule would be within tolerances of {needs}."

    @property
    def verdict(self) -> str:
        """What is proved, in a sentence or two."""
        levels = f"Status: {self.status}. {LEVELS[self.status]}."
        if not self.rules or self.status == "failed":
            return levels
        if self.lines:
            return f"{levels} {'The list is complete' if self.complete else 'There may be other and better rules'}."
        if self.best.overrun:
            return f"{levels} {'No rule of these sizes is better' if self.complete else 'There may be better rules'}."
        return (
            f"{levels} {'It is proved that no shorter rule will do' if self.shortest else 'A shorter rule may exist'}."
        )

    def to_text(self) -> str:
        """The recommended rule as a plan file."""
        return self.best.to_text()

    def policy_frame(self) -> pd.DataFrame:
        """The recommended rule's `ValuedRule.policy_frame`."""
        return self.best.policy_frame()

    def to_frame(self) -> pd.DataFrame:
        """One row a rule: its number, its size, its values, its overrun and its text."""
        import pandas as pd

        names = list(self.strategy.values if self.strategy else self.process.criteria)
        key, size, overrun, text = (free_name(name, names) for name in ("rule", "lines", "overrun", "text"))
        rows = [
            [n, len(own.lines), *(own.values[name] for name in names), own.overrun, str(own)]
            for n, own in enumerate(self.rules, 1)
        ]
        return pd.DataFrame(rows, columns=[key, size, *names, overrun, text])

    def flat_frame(self) -> pd.DataFrame:
        return self.best.flat_frame()

    def frames(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        facts = pd.DataFrame(list(self._facts()), columns=["item", "value"])
        best = self.best.frames() if self.rules else {}
        return best | {"rules": self.to_frame(), "levels": frame_of_levels(self.levels), "summary": facts}

    def _facts(self) -> Iterator[tuple[str, Any]]:
        yield from (("format", FORMAT), ("method", "rule"))
        yield from ((name, getattr(self, name)) for name in PROOF_FIELDS)
        yield from (("constraint", text) for text in self.constraints)
        yield from (("notice", text) for text in self.notices)

    def to_dict(self) -> dict[str, Any]:
        best = self.strategy
        return {
            "format": FORMAT,
            "method": "rule",
            **{name: getattr(self, name) for name in PROOF_FIELDS},
            "notices": list(self.notices),
            "constraints": list(self.constraints),
            "levels": [level.to_dict() for level in self.levels],
            "rules": [own.to_dict() for own in self.rules],
            "strategy": best and {"values": figures_of(best.values), "decisions": len(best.decisions)},
            "needs": {name: str(within) for name, within in self.needs.items()},
        }

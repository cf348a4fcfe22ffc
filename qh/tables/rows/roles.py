"""Which column plays which part."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from qh.core.errors import InputError, suggest
from qh.core.parts import items_of
from qh.core.text import quote
from qh.formats.header import ACCEPTABLE
from qh.tables.rows.part_columns import Names, whole_role

SYNONYMS = {
    "stage": ("period", "step", "epoch", "year", "month", "week", "t", "timestep"),
    "state": ("from", "fromstate", "currentstate", "source", "origin"),
    "decision": ("action", "choice", "option", "control"),
    "next_state": ("to", "tostate", "next", "newstate", "successor", "destination"),
    "probability": ("prob", "p", "pr", "chance", "transitionprobability"),
    "next_stage": (),
}
NODE_NAMES = {"state": ("fromnode", "src", "tail"), "next_state": ("target", "tonode", "dst", "head")}
"""These count only where no column has the role's name or a synonym."""
DOUBTFUL = ("t", "p", "pr", "chance", "step", "year", "month", "week")
"""The synonyms that could as well name a criterion."""
DONE = "done"
"""The role of a flag on the rows that end the process. Its cells tell it, so it has no synonyms."""
KEYS = ("stage", "state", "decision")

Layouts = Sequence[tuple[str, ...]]
"""The sets of columns that make a header, the most usual first."""
TABLE: Layouts = (
    ("state", "decision", "next_state"),
    ("state", "next_state"),
    ("state", "decision"),
    ("stage", "decision"),
)
VALUES: Layouts = (("state", "decision"), ("state",), ("decision",))
PLAN: Layouts = (KEYS, ("state", "decision"), ("stage", "decision"), ("state", "next_state"))
LIKENESS_STEP = 0.1
"""Each later layout is this much less like a header."""


@lru_cache(maxsize=4096)
def fold_name(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _names_of(role: str) -> tuple[Sequence[str], ...]:
    return (fold_name(role),), SYNONYMS[role], NODE_NAMES.get(role, ())


_ROLE = {word: role for role in SYNONYMS for words in _names_of(role) for word in words}


@dataclass(frozen=True)
class Naming:
    """Recognises a header, and finds each role's column in it."""

    layouts: Layouts
    given: Mapping[str, str | None] = field(default_factory=dict)
    """The user's own name for a role, or None if no column plays it."""
    option: str = "--sheet"
    parts: Sequence[str] = ()
    """The parts of the process's states, for a sheet that speaks of a process: any of them may be a column."""

    def role(self, name: Any) -> str | None:
        """The role that a header cell could fill."""
        if not isinstance(name, str):
            return None
        for role, own in self.given.items():
            if own is not None and _same(own, name):
                return role
        usual = _ROLE.get(fold_name(name))
        return None if usual in self.given else usual

    def known(self, cells: Sequence[Any]) -> set[str]:
        parts = self.part_roles(cells)
        others = (cell for i, cell in enumerate(cells) if i not in parts.values())
        return {*filter(None, map(self.role, others)), *map(whole_role, parts)}

    def part_roles(self, cells: Sequence[Any]) -> dict[str, int]:
        """The columns of the state's parts: those that are known or named, or in a table, the pairs `X`, `next_X`."""
        names = Names([cell.strip() if isinstance(cell, str) else "" for cell in cells])
        named = self.given.get("state")
        if self.parts:
            roles = names.roles(self.parts, self._listed("next_state", names))
        elif self.layouts != TABLE or (named is None and "state" in self.given):
            return {}
        elif named is None:
            roles = names.roles([name for name in names.paired() if not self._is_given(name)])
        else:
            listed = self._listed("state", names)
            if not listed and "next_state" in map(self.role, cells):
                return {}
            found = [i for i in map(names.find, listed or [named]) if i is not None]
            roles = names.roles([names.names[i] for i in found], self._listed("next_state", names))
            return roles if len(found) == len(listed) or (not listed and len(roles) > 1) else {}
        has_state = any(self.role(cell) == "state" for i, cell in enumerate(cells) if i not in roles.values())
        return {} if has_state else roles

    def _listed(self, role: str, names: Names) -> list[str]:
        """The columns that the user names for a role, if they are several. A column of that very name wins."""
        text = self.given.get(role) or ""
        items = [item.strip() for item in items_of(text)]
        return items if len(items) > 1 and names.find(text) is None else []

    def _is_given(self, name: str) -> bool:
        return any(own is not None and _same(own, name) for own in self.given.values())

    def likeness(self, cells: Sequence[Any]) -> float:
        known = self.known(cells)
        # In a workbook that holds both, the sheet with next states is the table, and not its plan or its values.
        rival = "next_state" in known and "next_state" not in self.layouts[0]
        for i, needed in enumerate(self.layouts):
            if known.issuperset(needed):
                return 1 - LIKENESS_STEP * (i + rival / 2)
        return ACCEPTABLE * len(known) / (len(SYNONYMS) + 1)

    def is_rival(self, cells: Sequence[Any]) -> bool:
        """A sheet of keys alone is a plan and no table; one with decisions and next states is the table."""
        known = self.known(cells)
        if self.layouts != TABLE:
            return not known >= {"decision", "next_state"}
        return "next_state" in known or any(str(cell).strip() and not self.role(cell) for cell in cells)

    def fault(self, cells: Sequence[Any]) -> str:
        present = self.known(cells)
        spare = [str(cell).strip() for cell in cells if str(cell).strip() and not self.role(cell)]
        names = Names(list(map(str, cells)))
        for name in self._listed("state", names) + self._listed("next_state", names):
            if names.find(name) is None:
                return f"has no column {quote(name)}, which --column names as a part. {suggest(name, spare)}"
        absent = [self.given.get(role) or role for role in self.layouts[0] if role not in present]
        hints = [hint for name in absent if (hint := suggest(name, spare)).startswith("Did")]
        rename = f" Is it misspelt as {hints[0].removeprefix('Did you mean ')}" if hints else ""
        layout = "stage,state,decision" + ",next_state[,probability],<criteria>" * (self.layouts == TABLE)
        own = ", or --column ROLE=NAME must say which is which" * (self.layouts == TABLE)
        return f"has no {' or '.join(map(quote, absent))} column.{rename} The header must name {layout}{own}."

    def assign(self, names: Sequence[str], source: str) -> dict[str, int]:
        """The position of each role. A synonym counts only where no column has the role's own name."""
        roles = self.part_roles(names)
        names = ["" if i in roles.values() else name for i, name in enumerate(names)]
        for role in [role for role in SYNONYMS if role not in map(whole_role, roles)]:
            found = [i for i, name in enumerate(names) if self.role(name) == role]
            if role not in self.given:
                tiers = ([i for i in found if fold_name(names[i]) in words] for words in _names_of(role))
                found = next(filter(None, tiers), [])
            if len(found) > 1:
                both = " and ".join(f"{quote(names[i])} (column {i + 1})" for i in found[:2])
                remedy = f"Give that name to just one, or choose with --column {role}=NAME."
                raise InputError(f"{source}: {both} could each be the `{role}` column. {remedy}")
            if found:
                roles[role] = found[0]
        return roles


def _same(own: str, name: str) -> bool:
    return own == name.strip() or fold_name(own) == fold_name(name) != ""

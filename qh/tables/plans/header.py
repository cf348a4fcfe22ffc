"""Which column of a plan plays which part. It may use the usual names, or those of the process's own table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.tables.rows.part_columns import OF, PART_MARK, Names, whole_role
from qh.tables.rows.roles import KEYS, PLAN, Naming, fold_name

USUAL = Naming(PLAN)
ROLES = (*KEYS, "next_state")


@dataclass(frozen=True)
class PlanHeader:
    table: Arrays
    option: str = "--solution-sheet"

    def likeness(self, cells: Sequence[Any]) -> float:
        return USUAL.likeness(self._translated(cells))

    def fault(self, cells: Sequence[Any]) -> str:
        parts = f" The parts {','.join(self.table.parts.names)} may stand for the state." if self.table.parts else ""
        return USUAL.fault(self._translated(cells)) + parts

    def is_rival(self, cells: Sequence[Any]) -> bool:
        return USUAL.is_rival(self._translated(cells))

    def roles(self, names: Sequence[str], source: str) -> dict[str, int]:
        """The position of each role. A part has one of its own, even beside a column of whole states."""
        own = self._own_roles(names)
        usual = USUAL.assign(self._translated(names), source)
        if not any(set(needed) <= set(usual) for needed in PLAN):
            raise InputError(f"{source} {self.fault(names)}")
        return {role: i for role, i in usual.items() if role in ROLES and i not in own.values()} | own

    def _own_roles(self, cells: Sequence[Any]) -> dict[str, int]:
        """The columns that have the table's own names. Those that qh writes in a plan always mean what they say."""
        texts = [cell.strip() if isinstance(cell, str) else "" for cell in cells]
        given = {"decision": None if "decision" in texts else self.table.decision_name, **self.table.columns}
        if set(KEYS) <= set(texts):
            given = {"next_state": given.get("next_state")}
            texts = ["" if text in KEYS else text for text in texts]
        wanted = {role: given.get(role) for role in ROLES}
        if self.table.parts:
            marked = {part: part + PART_MARK * (part + PART_MARK in texts) for part in self.table.parts.names}
            wanted |= {"state": None} | {f"state{OF}{part}": name for part, name in marked.items()}
        names = Names(texts)
        found = {role: names.find(name) for role, name in wanted.items() if name}
        return {role: i for role, i in found.items() if i is not None}

    def _translated(self, cells: Sequence[Any]) -> list[Any]:
        """The header in the usual names. The parts are one `state`, unless there is such a column besides."""
        own = self._own_roles(cells)
        # A criterion or a part may be called `year` or `option`, and is then no synonym.
        barred = {role for role, name in self.table.columns.items() if name is None} | set(map(whole_role, own))
        names = [
            "" if i in own.values() or (USUAL.role(cell) in barred and fold_name(cell) not in KEYS) else cell
            for i, cell in enumerate(cells)
        ]
        for role, i in own.items():
            if OF not in role:
                names = ["" if USUAL.role(name) == role else name for name in names]
            if whole_role(role) not in USUAL.known(names):
                names[i] = whole_role(role)
        return names

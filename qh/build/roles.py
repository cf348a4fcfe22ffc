"""Which column is which."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from qh.core.errors import InputError, suggest
from qh.core.text import quote

SYNONYMS = {
    "stage": ("period", "step", "epoch", "year", "month", "week", "t", "timestep"),
    "state": ("from", "fromstate", "currentstate", "source", "origin"),
    "decision": ("action", "choice", "option", "control"),
    "next_state": ("to", "tostate", "next", "newstate", "successor", "destination"),
    "probability": ("prob", "p", "pr", "chance", "transitionprobability"),
}
TABLE = ("state", "decision", "next_state")
PLAN = ("stage", "state", "decision")
"""The columns without which a row is not the header of a table, or of a plan."""

_ROLE = {word: role for role, words in SYNONYMS.items() for word in (role.replace("_", ""), *words)}


@lru_cache(maxsize=4096)
def _fold(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def known(names: Sequence[object]) -> set[str]:
    """The roles that these header cells could fill."""
    return {_ROLE[_fold(name)] for name in names if isinstance(name, str) and _fold(name) in _ROLE}


def doubtful(name: str) -> bool:
    """Whether a synonym could as well name a criterion."""
    return _fold(name) in ("t", "p", "pr", "chance", "step", "year", "month", "week")


def assign(names: Sequence[str], source: str) -> dict[str, int]:
    """The position of each role. A synonym counts only where no column has the role's own name."""
    roles = {}
    for role, synonyms in SYNONYMS.items():
        found = [i for i, name in enumerate(names) if _fold(name) == _fold(role)]
        found = found or [i for i, name in enumerate(names) if _fold(name) in synonyms]
        if len(found) > 1:
            both = " and ".join(f"{quote(names[i])} (column {i + 1})" for i in found[:2])
            raise InputError(f"{source}: {both} could each be the `{role}` column. Give that name to just one.")
        if found:
            roles[role] = found[0]
    return roles


def missing(names: Sequence[object], needed: Sequence[str]) -> str:
    """Say what keeps a row from being the header."""
    present = known(names)
    spare = [str(name).strip() for name in names if str(name).strip() and not known([name])]
    absent = [role for role in needed if role not in present]
    hints = [hint for role in absent if (hint := suggest(role, spare)).startswith("Did")]
    layout = "stage,state,decision" + (",next_state[,probability],<criteria>" if needed == TABLE else "")
    rename = f" Is it misspelt as {hints[0].removeprefix('Did you mean ')}" if hints else ""
    return f"has no {' or '.join(map(quote, absent))} column.{rename} The header must name {layout}."


class Naming(NamedTuple):
    """Recognises a header by the roles that it must fill."""

    needed: Sequence[str]
    option: str = "--sheet"

    def likeness(self, cells: Sequence[Any]) -> float:
        found = len(known(cells) & set(self.needed))
        return 1 if found == len(self.needed) else found / 10

    def fault(self, cells: Sequence[Any]) -> str:
        return missing(cells, self.needed)

    def adds(self, name: Any, cells: Sequence[Any]) -> bool:
        return bool(known([name]) - known(cells))

"""Which columns hold the parts of a state. Each has a role of its own, such as `state:stock` or `next_state:stock`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from qh.core.text import fold

OF = ":"
PART_MARK = " (state)"
"""Added to a part's column in a saved plan, where another column has its name."""
NEVER_PARTS = ("stage", "state", "decision", "probability")


def whole_role(role: str) -> str:
    """`state` for `state:stock`. Any other role is itself."""
    return role.partition(OF)[0]


def part_names(roles: Iterable[str]) -> tuple[str, ...]:
    """The parts of the state among these roles."""
    return tuple(role.partition(OF)[2] for role in roles if role.startswith(f"state{OF}"))


def led_by_first_part(roles: Mapping[str, int]) -> dict[str, int]:
    """The roles, with the first part standing for the whole state."""
    led: dict[str, int] = {}
    for role, position in roles.items():
        led[role if whole_role(role) in led else whole_role(role)] = position
    return led


def next_spellings(part: str) -> tuple[str, ...]:
    return f"next_{part}", f"next-{part}", f"next.{part}", f"{part}_next"


class Names:
    """A header's names. Case and spacing matter only where they tell two apart."""

    def __init__(self, names: Sequence[str]) -> None:
        numbered = list(enumerate(names))[::-1]
        self.names = names
        self._exact = {name: i for i, name in numbered if name}
        self._folded = {fold(name): i for i, name in numbered if name}

    def find(self, *spellings: str) -> int | None:
        found = [*map(self._exact.get, spellings), *(self._folded.get(fold(name)) for name in spellings)]
        return next((i for i in found if i is not None), None)

    def paired(self) -> list[str]:
        """Each `X` that has a `next_X`."""
        if not any("next" in name for name in self._folded):
            return []
        names = (name for name in dict.fromkeys(self.names) if name and fold(name) not in NEVER_PARTS)
        return [name for name in names if self.find(*next_spellings(name)) is not None]

    def roles(self, parts: Sequence[str], following: Sequence[str] = ()) -> dict[str, int]:
        """The columns of these parts, and of their next values, which `following` may name."""
        spellings = [(name,) for name in following] if following else [next_spellings(part) for part in parts]
        found = {f"state{OF}{part}": self.find(part) for part in parts}
        found |= {f"next_state{OF}{part}": self.find(*own) for part, own in zip(parts, spellings, strict=False)}
        return {role: i for role, i in found.items() if i is not None}

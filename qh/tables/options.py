"""The options that say how to read a table."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

from qh.core.errors import InputError, suggest
from qh.core.parts import as_items
from qh.core.text import quote
from qh.formats.cells import label, plain
from qh.tables.reshape import check_discount, check_horizon
from qh.tables.rows.roles import SYNONYMS, fold_name
from qh.tables.rows.stages import StageOrder

DECIMAL_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}


class TableOptions(TypedDict, total=False):
    """The keywords that `qh.read` and `Process.from_frame` share, besides those that they name."""

    columns: Mapping[str, str | Sequence[str] | None] | None
    stage_order: StageOrder
    values: Any
    start: Any
    to: Any
    undirected: bool
    finish: Any


@dataclass(frozen=True)
class Reading:
    """The options, checked, with states as labels."""

    horizon: int | None = None
    discount: float = 1.0
    decimal: str | None = None
    ignore: Collection[str] = ()
    columns: Mapping[str, str | None] = field(default_factory=dict)
    stage_order: StageOrder = None
    values: Any = None
    start: tuple[str, ...] = ()
    to: tuple[str, ...] = ()
    undirected: bool = False
    finish: tuple[str, ...] = ()
    finish_later: bool = False
    """Whether the method is given `finish` too, so that reading need only drop the dead ends."""

    @classmethod
    def of(cls, options: Mapping[str, Any], **named: Any) -> Reading:
        for name in options:
            if name not in TableOptions.__annotations__:
                raise InputError(f"There is no option {quote(name)}. {suggest(name, TableOptions.__annotations__)}")
        given = {name: value for name, value in {**options, **named}.items() if value is not None}
        if given.get("decimal") not in DECIMAL_MARKS:
            raise InputError(f"The decimal mark is {quote(given['decimal'])}. Give `point` or `comma`.")
        given["decimal"] = DECIMAL_MARKS[given.get("decimal")]
        if "horizon" in given:
            given["horizon"] = check_horizon(given["horizon"])
        check_discount(given.get("discount", 1.0))
        if isinstance(given.get("ignore"), str):
            given["ignore"] = [given["ignore"]]
        given["columns"] = _columns(given.get("columns", {}))
        given.update({name: state_labels(given[name]) for name in ("start", "to", "finish") if name in given})
        return cls(**given)


def state_labels(given: Any) -> tuple[str, ...]:
    """One state, or a list or set of them. A tuple is one state."""
    several = sorted(given, key=plain) if isinstance(given, set) else given if isinstance(given, list) else [given]
    return tuple(dict.fromkeys(map(plain, several)))


def _columns(given: Any) -> dict[str, str | None]:
    if not isinstance(given, Mapping):
        raise InputError("Give `columns` as a dict of roles and names, as in {'state': 'Town'}.")
    roles = {fold_name(role): role for role in SYNONYMS}
    columns = {}
    for role, name in given.items():
        if fold_name(str(role)) not in roles:
            raise InputError(f"No column plays the part {quote(role)}. {suggest(str(role), SYNONYMS)}")
        text = as_items(map(label, name)) if isinstance(name, list | tuple) else label(name)
        columns[roles[fold_name(str(role))]] = None if name is None else text or None
    names = [name for name in columns.values() if name is not None]
    if len(set(names)) < len(names):
        raise InputError("One column is named for two parts. Give each part a column of its own.")
    return columns

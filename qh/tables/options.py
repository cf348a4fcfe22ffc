"""The options that say how to read a table."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

from qh.core.errors import InputError, suggest
from qh.core.parts import as_items
from qh.core.text import quote
from qh.formats.cells import label
from qh.formats.limits import LARGEST_VALUE
from qh.formats.numbers import read_cell
from qh.tables.naming import state_texts
from qh.tables.rates import Discount, Rate
from qh.tables.reshape import check_horizon, is_endless
from qh.tables.rows.roles import DONE, SYNONYMS, fold_name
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
    rate: Rate
    missing: float | None
    end_values: Any
    nodes: Any


@dataclass(frozen=True)
class Reading:
    """The options, checked, with states as labels."""

    horizon: int | None = None
    discount: Discount = field(default_factory=Discount)
    decimal: str | None = None
    ignore: Collection[str] = ()
    columns: Mapping[str, str | None] = field(default_factory=dict)
    stage_order: StageOrder = None
    values: Any = None
    missing: float | None = None
    """The value of the transitions that `values` leaves out."""
    end_values: Any = None
    nodes: Any = None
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
        if "horizon" in given and not is_endless(given["horizon"]):
            given["horizon"] = check_horizon(given["horizon"])
        given["discount"] = Discount.of(given.get("discount", 1.0), given.pop("rate", None))
        if "missing" in given:
            given["missing"] = _missing(given["missing"], "values" in given)
        if isinstance(given.get("ignore"), str):
            given["ignore"] = [given["ignore"]]
        given["columns"] = _columns(given.get("columns", {}))
        given.update({name: state_texts(given[name]) for name in ("start", "to", "finish") if name in given})
        return cls(**given)


def _missing(given: Any, has_values: bool) -> float:
    if not has_values:
        raise InputError("--missing is for the transitions that a table of values leaves out. Give --values with it.")
    if not abs(value := read_cell(given).point) <= LARGEST_VALUE:
        raise InputError(f"The value for what is missing is {quote(given)}. Give a number, such as 0.")
    return value


def _columns(given: Any) -> dict[str, str | None]:
    if not isinstance(given, Mapping):
        raise InputError("Give `columns` as a dict of roles and names, as in {'state': 'Town'}.")
    roles = {fold_name(role): role for role in (*SYNONYMS, DONE)}
    columns = {}
    for role, name in given.items():
        if fold_name(str(role)) not in roles:
            raise InputError(f"No column plays the part {quote(role)}. {suggest(str(role), roles.values())}")
        text = as_items(map(label, name)) if isinstance(name, list | tuple) else label(name)
        columns[roles[fold_name(str(role))]] = None if name is None else text or None
    names = [name for name in columns.values() if name is not None]
    if len(set(names)) < len(names):
        raise InputError("One column is named for two parts. Give each part a column of its own.")
    return columns

"""A plan's rows from a sheet."""

from __future__ import annotations

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.so_far import so_far_name
from qh.core.text import clip
from qh.formats.cells import Column, Sheet
from qh.tables.plans.header import PlanHeader
from qh.tables.plans.parts import states_by_parts
from qh.tables.plans.rows import ANY, Arc, PlanRows
from qh.tables.rows.clean import END
from qh.tables.rows.keys import key_columns
from qh.tables.rows.part_columns import OF, Names, led_by_first_part
from qh.tables.rows.strays import Strays

ZEROS = ("0", "0.0")


def sheet_rows(sheet: Sheet, table: Arrays, number: int | None) -> PlanRows:
    roles = PlanHeader(table).roles([column.name for column in sheet.columns], sheet.source)
    if "stage" in roles and "state" in led_by_first_part(roles) and sheet.columns[roles["stage"]].blank().all():
        del roles["stage"]  # a strategy for no horizon is saved so
    named, following = "decision" in roles, roles.pop("next_state", None)
    if following is not None and not named:
        roles["next_state"] = following
    keyed = {role: i for role, i in roles.items() if OF not in role or "state" not in roles}
    Strays(sheet, led_by_first_part(keyed), ()).drop()
    _keep_solution(sheet, number, roles)
    if not len(sheet.lines):
        raise InputError(f"{sheet.source} has a header and no rows. Add a row for each decision.")
    problems = sheet.problems()
    by_parts = states_by_parts(sheet, roles, table, problems)
    keyed = {role: i for role, i in roles.items() if OF not in role}
    if by_parts is not None:
        keyed["state"] = len(sheet.columns)
        sheet.columns.append(by_parts.column)
    keys = key_columns(sheet, keyed, problems)
    problems.raise_any()

    rows = range(len(sheet.lines))
    labels = {role: [column.at(row) for row in rows] for role, column in keys.items()}
    stages, states = (labels.get(role, [ANY] * len(rows)) for role in ("stage", "state"))
    if by_parts is not None:
        states = [by_parts.several.get(str(state), state) for state in states]
    decisions = labels.get("decision") or [head or END for head in labels["next_state"]]
    running = {name: column for column in sheet.columns if (name := so_far_name(column.name))}
    so_far = [{name: column.at(row) for name, column in running.items()} for row in rows]
    arcs: list[Arc | None] = []
    if following is not None:
        heads = [sheet.columns[following].at(row) for row in rows] if named else decisions
        values = _criterion_columns(sheet, table)
        cells = ({i: c.cells[c.codes[row]] for i, c in values.items() if c.at(row)} for row in rows)
        arcs = [Arc(head, named, own) if head else None for head, own in zip(heads, cells, strict=True)]
    return PlanRows(list(zip(stages, states, decisions, strict=True)), so_far, problems, arcs, _spare(sheet))


def _spare(sheet: Sheet) -> list[bool]:
    column = next((column for column in sheet.columns if column.name == "probability"), None)
    return [] if column is None else [column.at(row) in ZEROS for row in range(len(sheet.lines))]


def _keep_solution(sheet: Sheet, number: int | None, roles: dict[str, int]) -> None:
    """Of a saved result's rows, keep those of one solution."""
    spare = (column for i, column in enumerate(sheet.columns) if i not in roles.values())
    counter = next((column for column in spare if column.name.lower().rstrip("_") == "solution"), None)
    if counter is None:
        if number not in (None, 1):
            raise InputError(f"{sheet.source} holds a single plan, so --pick does not apply. Leave it out.")
        return
    counter = counter.labelled()
    counter = counter.relabelled(cell.removesuffix(".0") for cell in counter.cells)
    listed = [cell for cell in counter.cells if cell]
    if (str(number) not in listed) if number is not None else len(listed) > 1:
        raise InputError(f"{sheet.source} holds solutions {clip(', '.join(listed))}. Choose one with --pick.")
    if len(listed) > 1:
        if (blank := counter.blank()).any():
            place = sheet.problems().place(blank.nonzero()[0])
            raise InputError(f"{sheet.source}: {place} must say which solution is meant. Fill in {counter.where()}.")
        sheet.keep(counter.codes == counter.cells.index(str(number)))


def _criterion_columns(sheet: Sheet, table: Arrays) -> dict[int, Column]:
    names = Names([column.name for column in sheet.columns])
    return {i: sheet.columns[at] for i, name in enumerate(table.criteria) if (at := names.find(name)) is not None}

"""From a sheet as people lay it out to clean rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.parts import Parts
from qh.core.ragged import Bools, Floats
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import Column, Sheet
from qh.formats.numbers import Numbers
from qh.formats.problems import Problems, listed
from qh.tables.layouts import decision_tree, transition_matrix
from qh.tables.layouts.end_values import EndValues
from qh.tables.layouts.separate_values import joined_values
from qh.tables.options import Reading
from qh.tables.rows.clean import END, Rows, group_ids
from qh.tables.rows.criteria import NumberReader, criterion_columns
from qh.tables.rows.keys import Keys, key_columns
from qh.tables.rows.part_columns import led_by_first_part, whole_role
from qh.tables.rows.parts import with_joined_parts
from qh.tables.rows.roles import DOUBTFUL, KEYS, TABLE, Naming, fold_name
from qh.tables.rows.skips import arrivals
from qh.tables.rows.stages import order_stages
from qh.tables.rows.strays import Strays, refuse_shifted_rows

ANY_STATE = "any"
"""The one state of a list of options."""


class Transitions(NamedTuple):
    """What a sheet holds."""

    rows: Rows
    ends: EndValues | None
    problems: Problems
    edge_list: bool
    """Whether there is no decision column, so that each decision is named after its next state."""
    parts: Parts | None = None
    decision_name: str = "decision"


def transitions_of(sheet: Sheet, reading: Reading, value_sheet: Sheet | None = None) -> Transitions:
    """The sheet's transitions, or an error that lists the cells at fault."""
    roles = _roles(sheet, reading, value_sheet)
    if "stage" in roles and isinstance(stages := sheet.columns[roles["stage"]].cells, list):
        limits.check_size(sheet.source, len(stages), limits.MOST_STAGES, "stages")  # before each is looked at
    Strays(sheet, roles, reading.ignore).drop()
    end_sheet = _split_off_ends(sheet, roles)
    if not len(sheet.lines):
        raise InputError(f"{sheet.source} has a header and no rows. Add a row for each decision.")
    problems = sheet.problems()
    drawn_as_tree = "stage" not in roles and reading.horizon is None and "probability" in roles
    keys = key_columns(sheet, roles, problems, decision_tree.CHANCE * drawn_as_tree)
    keys, parts = with_joined_parts(keys, problems, reading.decimal)
    keys = _completed(keys)

    spare = [c for i, c in enumerate(sheet.columns) if i not in roles.values() and c.name not in reading.ignore]
    matrix = {} if "next_state" in keys else transition_matrix.next_state_columns(spare, keys["state"].cells)
    if "next_state" not in keys and (not matrix or "probability" in roles):
        raise InputError(f"{sheet.source} {Naming(TABLE, reading.columns).fault([c.name for c in sheet.columns])}")
    chance_columns = [*matrix.values(), *(sheet.columns[i] for role, i in roles.items() if role == "probability")]
    chances = [Numbers(column, sheet.source) for column in chance_columns]
    taken = {column.number for column in chance_columns}
    criteria = criterion_columns((column for column in spare if column.number not in taken), sheet, problems)
    refuse_shifted_rows(sheet, [*roles.values(), *(n.column.number - 1 for n in criteria + chances)], problems)
    reader = NumberReader(criteria + chances, reading.decimal, sheet)
    values = _values(criteria, keys if "probability" in roles else None, reader, problems)

    probability = None
    if matrix:
        outcomes = transition_matrix.outcomes(
            list(matrix), np.array([reader.with_default(n, problems, 0) for n in chances]).T
        )
        problems.notice(f"took {listed([c.name for c in chance_columns])} as the probabilities of next states.")
        problems.raise_any()
        keys = {role: column.take(outcomes.origin) for role, column in keys.items()}
        values = {name: column[outcomes.origin] for name, column in values.items()}
        keys["next_state"], probability = outcomes.next_state, outcomes.probability
        problems = problems.among(outcomes.origin)
    elif chances:
        probability = _probabilities(chances[0], keys, drawn_as_tree, reader, problems)
    problems.raise_any()
    if value_sheet is not None:
        values = _together(values, joined_values(keys, problems, value_sheet, reading), sheet, value_sheet)
    if not values and sheet.other_titles:
        problems.notice(
            f"no column holds values. If a sheet such as {quote(sheet.other_titles[0])} does, give --values."
        )

    rows = _rows(keys, probability, values, reading, problems)
    ends = None if end_sheet is None else _end_values(end_sheet, roles, rows.criteria, chance_columns, reader)
    decision_name = keys["decision"].name if "decision" in roles else "decision"
    return Transitions(rows, ends, problems, "decision" not in roles, parts, decision_name)


def _roles(sheet: Sheet, reading: Reading, value_sheet: Sheet | None) -> dict[str, int]:
    names = [column.name for column in sheet.columns]
    every_name = names + [column.name for column in value_sheet.columns] if value_sheet else names
    for name in reading.ignore:
        if name not in every_name:
            raise InputError(f"{sheet.source} has no column {quote(name)} to ignore. {suggest(name, every_name)}")
    names = ["" if name in reading.ignore else name for name in names]
    naming = Naming(TABLE, reading.columns)
    roles = naming.assign(names, sheet.source)
    whole = led_by_first_part(roles)
    for role, own in reading.columns.items():
        if own is not None and role not in whole:
            raise InputError(f"{sheet.source} has no column {quote(own)} to be the {role}. {suggest(own, names)}")
    staged_without_decisions = "stage" in roles and "decision" not in roles and not reading.to
    if not any(set(needed) <= set(whole) for needed in TABLE) or ("next_state" in whole and "state" not in whole):
        raise InputError(f"{sheet.source} {naming.fault(names)}")
    if staged_without_decisions:
        raise InputError(f"{sheet.source} {naming.fault(names)} For routes through a network, give --to.")
    for role in ("stage", "probability"):
        if role in roles and role not in reading.columns and fold_name(name := names[roles[role]]) in DOUBTFUL:
            if role == "stage" and reading.to:
                del roles[role]
                continue
            sheet.problems().notice(
                f"took {quote(name)} as the `{role}` column. If it is a criterion, give --column {role}=."
            )
    return roles


def _split_off_ends(sheet: Sheet, roles: Mapping[str, int]) -> Sheet | None:
    """Take out the rows that name a state, but no decision, next state or probability."""
    if "state" not in (whole := led_by_first_part(roles)):
        return None
    ends: Bools = ~sheet.columns[whole["state"]].blank()
    for role, i in roles.items():
        if whole_role(role) in ("decision", "next_state", "probability") and ends.any():
            ends &= sheet.columns[i].blank()
    if ends.any():
        ends &= np.any([~c.blank() for i, c in enumerate(sheet.columns) if i not in roles.values()], axis=0)
    if not ends.any():
        return None
    end_sheet = replace(sheet)
    end_sheet.keep(ends)
    sheet.keep(~ends)
    return end_sheet


def _completed(keys: Keys) -> Keys:
    """The keys, with those that an edge list or a list of options does without."""
    if "decision" not in keys:
        keys["decision"] = keys["next_state"].relabelled(text or END for text in keys["next_state"].cells)
    if "state" not in keys:
        keys["state"] = keys["next_state"] = Column("", 0, [ANY_STATE], np.zeros_like(keys["decision"].codes))
    return keys


def _values(criteria: list[Numbers], keys: Keys | None, reader: NumberReader, problems: Problems) -> dict[str, Floats]:
    """Each criterion's values. `keys` are given where a decision may have several rows."""
    if keys is None or not any(numbers.column.blank().any() for numbers in criteria):
        return {numbers.column.name: reader.read(numbers, problems) for numbers in criteria}
    decision = group_ids(*(keys[role] for role in KEYS if role in keys))
    return {numbers.column.name: reader.once_a_decision(numbers, problems, decision) for numbers in criteria}


def _probabilities(numbers: Numbers, keys: Keys, as_tree: bool, reader: NumberReader, problems: Problems) -> Floats:
    """Each row's probability. In a tree, the branches of a chance node become one decision in `keys`."""
    blank = numbers.column.blank()
    if not as_tree and not blank.any():
        return reader.read(numbers, problems)
    chosen = decision_tree.choices(keys, blank)
    probability = np.where(chosen, 1.0, reader.read(numbers, problems, chosen))
    problems.raise_any()
    keys["decision"] = decision_tree.with_chance_nodes(keys, probability, chosen, problems)
    return probability


def _together(own: dict[str, Floats], joined: dict[str, Floats], sheet: Sheet, other: Sheet) -> dict[str, Floats]:
    if both := [name for name in joined if name in own]:
        raise InputError(f"{quote(both[0])} is in both {sheet.source} and {other.source}. Keep one, or rename one.")
    return own | joined


def _rows(
    keys: Keys, probability: Floats | None, values: dict[str, Floats], reading: Reading, problems: Problems
) -> Rows:
    if "stage" not in keys and (reading.stage_order is not None or "next_stage" in keys):
        given = "a `next_stage` column" if "next_stage" in keys else "--stage-order"
        raise InputError(f"{problems.source} has no `stage` column, so {given} does not apply. Leave it out.")
    stages = order_stages(keys["stage"], problems, reading.stage_order) if "stage" in keys else None
    table = np.array(list(values.values())).reshape(len(values), len(keys["state"].codes))
    rows = Rows(stages, keys["state"], keys["decision"], keys["next_state"], probability, tuple(values), table)
    return rows._replace(arrival=arrivals(rows, keys.get("next_stage"), problems))


def _end_values(
    sheet: Sheet, roles: Mapping[str, int], criteria: tuple[str, ...], chances: list[Column], reader: NumberReader
) -> EndValues:
    problems = sheet.problems()
    for column in (sheet.columns[chance.number - 1] for chance in chances):
        filled = np.flatnonzero(~column.blank())
        problems.add_each(filled, lambda row: f"{problems.at(row)} has probabilities but no decision. Fill it in.")
    columns = {column.name: column for column in sheet.columns}
    values = np.zeros((len(criteria), len(sheet.lines)))
    for i, name in enumerate(criteria):
        if name in columns:
            values[i] = reader.with_default(Numbers(columns[name], sheet.source), problems, 0)
    keys = {role: sheet.columns[i].labelled() for role, i in roles.items() if whole_role(role) in ("stage", "state")}
    keys, _ = with_joined_parts(keys, problems, reader.decimal)
    problems.raise_any()
    return EndValues(keys.get("stage"), keys["state"], values, problems)

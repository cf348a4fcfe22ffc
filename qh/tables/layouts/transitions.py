"""From a sheet as people lay it out to clean rows."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from qh.core.errors import InputError
from qh.core.parts import Parts
from qh.core.ragged import Floats
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import Column, Sheet
from qh.formats.numbers import Numbers
from qh.formats.problems import Problems
from qh.tables.layouts import end_rows, transition_matrix
from qh.tables.layouts.columns import roles_of, spare_columns
from qh.tables.layouts.decision_tree import CHANCE
from qh.tables.layouts.end_values import EndValues
from qh.tables.layouts.probabilities import probabilities, probability_by_its_sums
from qh.tables.layouts.rests import probability_numbers
from qh.tables.layouts.separate_values import joined_values
from qh.tables.options import Reading
from qh.tables.rows.clean import END, NOT_AVAILABLE, Rows, blanked, group_ids
from qh.tables.rows.criteria import NumberReader, criterion_columns
from qh.tables.rows.flags import flagged
from qh.tables.rows.keys import Keys, key_columns, without_float_labels
from qh.tables.rows.parts import shown_mark, spelt_out_parts, with_joined_parts
from qh.tables.rows.roles import DONE, KEYS, TABLE, Naming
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


def transitions_of(
    sheet: Sheet, reading: Reading, value_sheet: Sheet | None = None, end_value_sheet: Sheet | None = None
) -> Transitions:
    """The sheet's transitions, or an error that lists the cells at fault."""
    roles = roles_of(sheet, reading, filter(None, (value_sheet, end_value_sheet)))
    if "stage" in roles and isinstance(stages := sheet.columns[roles["stage"]].cells, list):
        limits.check_size(sheet.source, len(stages), limits.MOST_STAGES, "stages")  # before each is looked at
    Strays(sheet, roles, reading.ignore).drop()
    ending = end_rows.split_off_ends(sheet, roles)
    if not len(sheet.lines):
        raise InputError(f"{sheet.source} has a header and no rows. Add a row for each decision.")
    if ending is not None and end_value_sheet is not None:
        raise InputError(f"{sheet.source} has end values too ({ending.problems().at(0)}). Keep them in one place.")
    if (found := probability_by_its_sums(sheet, roles, reading)) is not None:
        roles["probability"] = found

    problems = sheet.problems()
    is_graph = "stage" not in roles and reading.horizon is None
    drawn_as_tree = is_graph and "probability" in roles
    keys = key_columns(sheet, roles, problems, CHANCE * drawn_as_tree)
    decimal = reading.decimal or shown_mark(sheet.columns)
    keys, parts = with_joined_parts(keys, problems, decimal)
    end_keys = {} if ending is None else end_rows.end_keys(ending, roles, decimal)
    keys, end_keys = _in_one_spelling(keys, end_keys, problems)
    keys = _completed(keys)
    spare = list(spare_columns(sheet, roles, reading).values())
    if parts is None:
        parts, spare = spelt_out_parts(keys, spare)

    states = [*keys["state"].cells, *(end_keys["state"].cells if end_keys else ())]
    matrix = {} if "next_state" in keys else transition_matrix.next_state_columns(spare, states, sheet.source)
    if "next_state" not in keys and (not matrix or "probability" in roles):
        raise InputError(f"{sheet.source} {Naming(TABLE, reading.columns).fault([c.name for c in sheet.columns])}")
    chances = list(matrix.values())
    if "probability" in roles:
        chances = [probability_numbers(sheet.columns[roles["probability"]], sheet.source)]
    taken = {numbers.column.number for numbers in chances}
    spare = [column for column in spare if column.number not in taken]
    at_ends = _valued_at_ends(spare, ending)
    spare = [blanked(column, NOT_AVAILABLE) if column.name in at_ends else column for column in spare]
    criteria = criterion_columns(spare, sheet, problems, at_ends)
    refuse_shifted_rows(sheet, [*roles.values(), *(n.column.number - 1 for n in criteria + chances)], problems)
    reader = NumberReader(criteria + chances, reading.decimal, sheet)
    outcomes = transition_matrix.outcomes(matrix, criteria, states, reader, problems) if matrix else None
    values = _values(criteria, keys if "probability" in roles else None, at_ends, is_graph, reader, problems)

    probability = None
    if outcomes is not None:
        problems.raise_any()
        keys = {role: column.take(outcomes.origin) for role, column in keys.items()}
        values = {name: column[outcomes.origin] for name, column in values.items()}
        keys["next_state"], probability = outcomes.next_state, outcomes.probability
        problems = problems.among(outcomes.origin)
    elif chances:
        probability = probabilities(chances[0], keys, drawn_as_tree or "decision" not in roles, reader, problems)
        if "decision" not in roles and ((probability < 1) & ~keys["decision"].rows_where(CHANCE.__eq__)).any():
            problems.notice("no column names the decisions. If one does, give --column decision=NAME.")
    problems.raise_any()
    if value_sheet is not None:
        joined = joined_values(keys, problems, value_sheet, reading, chances[0].column.name if chances else "")
        only_at_ends = {column.name for column in spare if column.name in at_ends and column.blank().all()}
        if both := [name for name in joined if name in values and name not in only_at_ends]:
            sheets = f"{sheet.source} and {value_sheet.source}"
            raise InputError(f"{quote(both[0])} is in both {sheets}. Keep one, or rename one.")
        values = {name: own for name, own in values.items() if name not in joined} | joined

    ends = None
    if ending is not None:
        ends = end_rows.ends_on_rows(ending, end_keys, values, chances, reader)
    elif end_value_sheet is not None:
        ends = end_rows.ends_apart(end_value_sheet, keys, parts, problems, reading)
        values |= {name: np.zeros(len(keys["state"].codes)) for name in ends.values if name not in values}
    if not values and sheet.other_titles:
        problems.notice(f"no column holds values. If the sheet {quote(sheet.other_titles[0])} does, give --values.")
    rows = _rows(keys, probability, values, reading, problems)
    decision_name = keys["decision"].name if "decision" in roles else "decision"
    return Transitions(rows, ends, problems, "decision" not in roles, parts, decision_name)


def _in_one_spelling(keys: Keys, end_keys: Keys, problems: Problems) -> tuple[Keys, Keys]:
    """The keys of the transitions and of the end values, with the next state `1.0` as the end state `1`, or back."""
    if not end_keys or "next_state" not in keys:
        return keys, end_keys
    following = without_float_labels(keys["next_state"], [*keys["state"].cells, *end_keys["state"].cells], problems)
    ending = without_float_labels(end_keys["state"], [*keys["state"].cells, *following.cells], problems)
    return keys | {"next_state": following}, end_keys | {"state": ending}


def _completed(keys: Keys) -> Keys:
    """The keys, with those that an edge list or a list of options does without."""
    if "decision" not in keys:
        keys["decision"] = keys["next_state"].relabelled(text or END for text in keys["next_state"].cells)
    if "state" not in keys:
        keys["state"] = keys["next_state"] = Column("", 0, [ANY_STATE], np.zeros_like(keys["decision"].codes))
    return keys


def _valued_at_ends(columns: list[Column], ending: Sheet | None) -> set[str]:
    """The names of the columns that hold a number on some row of end values."""
    if ending is None:
        return set()
    return {c.name for c in columns if c.name and not Numbers(ending.columns[c.number - 1], ending.source).is_text}


def _values(
    criteria: list[Numbers],
    keys: Keys | None,
    at_ends: Collection[str],
    is_graph: bool,
    reader: NumberReader,
    problems: Problems,
) -> dict[str, Floats]:
    """Each criterion's values. `keys` are given where a decision may have several rows.

    A criterion that has end values may be blank on every other row; or in a tree, on any.
    """
    values, decision = {}, None
    for numbers in criteria:
        name, blank = numbers.column.name, numbers.column.blank()
        if blank.any() and keys is not None and decision is None:
            decision = group_ids(*(keys[role] for role in KEYS if role in keys))
        if decision is not None and (once := reader.once_a_decision(numbers, problems, decision)) is not None:
            values[name] = once
        elif name in at_ends and (blank.all() or (is_graph and blank.any())):
            if not blank.all():
                problems.notice(f"took the blanks under {quote(name)} as 0 ({problems.place(np.flatnonzero(blank))}).")
            values[name] = reader.with_default(numbers, problems, 0)
        else:
            values[name] = reader.read(numbers, problems)
    return values


def _rows(
    keys: Keys, probability: Floats | None, values: dict[str, Floats], reading: Reading, problems: Problems
) -> Rows:
    if "stage" not in keys and (reading.stage_order is not None or "next_stage" in keys):
        given = "a `next_stage` column" if "next_stage" in keys else "--stage-order"
        raise InputError(f"{problems.source} has no `stage` column, so {given} does not apply. Leave it out.")
    stages = order_stages(keys["stage"], problems, reading.stage_order) if "stage" in keys else None
    table = np.array(list(values.values())).reshape(len(values), len(keys["state"].codes))
    rows = Rows(stages, keys["state"], keys["decision"], keys["next_state"], probability, tuple(values), table)
    stops = flagged(keys[DONE], problems) if DONE in keys else None
    return rows._replace(arrival=arrivals(rows, keys.get("next_stage"), problems), stops=stops)

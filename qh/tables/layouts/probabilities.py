"""The column of probabilities: found under another name, and read with its blanks and its `rest`."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Mapping

import numpy as np

from qh.core.ragged import Floats, Ints
from qh.core.text import quote, safe
from qh.formats.cells import Column, Sheet
from qh.formats.numbers import Numbers, read_cell
from qh.formats.problems import Problems
from qh.tables.chances import RESCALED_SUM_ERROR
from qh.tables.layouts import decision_tree
from qh.tables.layouts.columns import spare_columns
from qh.tables.layouts.rests import probability_numbers, rests, with_rests
from qh.tables.options import Reading
from qh.tables.rows.clean import group_ids
from qh.tables.rows.criteria import NumberReader
from qh.tables.rows.keys import Keys, key_columns
from qh.tables.rows.part_columns import led_by_first_part, whole_role
from qh.tables.rows.roles import fold_name

SAMPLED_CELLS = 20
_SOUNDS_LIKE = re.compile(r"prob|likel|chance|odds|wahrsch|prawdop")
_SAYS_SO = re.compile(r"(cond|conditional|branch|transition)?(probs?|probabilit(y|ies)|likelihoods?|chances)")


def probabilities(numbers: Numbers, keys: Keys, as_tree: bool, reader: NumberReader, problems: Problems) -> Floats:
    """Each row's probability. In a tree, the branches of a chance node become one decision in `keys`."""
    blank = numbers.column.blank()
    rest = rests(numbers)
    if not as_tree and not blank.any() and not rest.any():
        return reader.read(numbers, problems)
    chosen = decision_tree.choices(keys, blank)
    probability = np.where(chosen, 1.0, reader.read(numbers, problems, chosen | rest))
    problems.raise_any()
    has_nodes = as_tree or blank.any()
    if rest.any():
        state, decision = _groups(keys)
        # The named branches of a chance node share their rest.
        short = np.bincount(decision, np.where(rest, 1.0, probability))[decision] < 1 - RESCALED_SUM_ERROR
        branching = has_nodes & (np.bincount(state, short) > 0)[state]
        probability = with_rests(probability, rest, np.where(branching, len(state) + state, decision), problems)
    if has_nodes:
        keys["decision"] = decision_tree.with_chance_nodes(keys, probability, chosen, problems)
    return probability


def probability_by_its_sums(sheet: Sheet, roles: Mapping[str, int], reading: Reading) -> int | None:
    """The position of a column that holds probabilities under a name that we do not know.

    It sums to 1 over each decision, or over each state where that is a chance node. A criterion may do so by accident,
    so without some other sign there is only a notice.
    """
    if "probability" in roles or "probability" in reading.columns or "next_state" not in led_by_first_part(roles):
        return None
    candidates = {i: column for i, column in spare_columns(sheet, roles, reading).items() if _may_be_shares(column)}
    if not candidates:
        return None
    state, decision = _groups(key_columns(sheet, roles, Problems("", lambda _: ""), decision_tree.CHANCE))
    tree = "stage" not in roles and reading.horizon is None and not reading.to
    for i, column in sorted(candidates.items(), key=lambda item: not _sounds_like(item[1])):
        numbers = probability_numbers(column, sheet.source)
        blank, shares = numbers.column.blank(), _shares(numbers, decision)
        whole_decision, whole_state = (
            np.abs(np.bincount(group, shares) - 1)[group] <= RESCALED_SUM_ERROR for group in (decision, state)
        )
        fits = ((shares > 0) & (shares < 1)).any() and (shares >= 0).all() and (whole_decision | whole_state).all()
        has_outcomes = whole_decision.all() and (_sounds_like(column) or not reading.to)
        has_choices = not whole_state.all()
        if fits and (has_outcomes or blank.any() or (tree and (has_choices or _sounds_like(column) or numbers.units))):
            sheet.problems().notice(
                f"took {quote(column.name)} as the `probability` column, since it sums to 1 as one does. "
                "If it is a criterion, give --column probability=."
            )
            return i
        if fits or (_SAYS_SO.fullmatch(fold_name(column.name)) and (shares != 1).any()):
            sheet.problems().notice(
                f"took {quote(column.name)} as a criterion, and every row as a choice. If it holds the probabilities "
                f"of outcomes, give --column {shlex.quote('probability=' + safe(column.name))}."
            )
    return None


def _sounds_like(column: Column) -> bool:
    return bool(_SOUNDS_LIKE.search(fold_name(column.name)))


def _may_be_shares(column: Column) -> bool:
    """A quick look, so that a large table's criteria are not read twice."""
    values = [np.fmin(reading.point, reading.comma) for reading in map(read_cell, column.cells[:SAMPLED_CELLS])]
    numbers = [value for value in values if not math.isnan(value)]
    within = all(0 <= value <= 1 for value in numbers) and (len(column.cells) > SAMPLED_CELLS or set(numbers) - {0, 1})
    return bool(column.name and numbers and (within or _sounds_like(column)))


def _shares(numbers: Numbers, decision: Ints) -> Floats:
    """The column as probabilities: a blank is 1, and numbers above 1 are taken for percentages."""
    shares = np.fmin(numbers.point, numbers.comma)[numbers.column.codes]
    shares = shares / (100 if (shares > 1).any() else 1)
    left = 1 - np.bincount(decision, np.nan_to_num(shares))[decision]
    return np.where(numbers.column.blank(), 1.0, np.where(rests(numbers), left, shares))


def _groups(keys: Keys) -> tuple[Ints, Ints]:
    """For each row, a number for its state and one for its decision."""
    state = [column for role, column in keys.items() if whole_role(role) in ("stage", "state")]
    chosen = "decision" if "decision" in keys else "next_state"
    decision = [column for role, column in keys.items() if whole_role(role) == chosen]
    return group_ids(*state), group_ids(*state, *decision)

"""Decision trees as they are drawn: choices with no probability, and chance nodes with a name on each branch."""

import numpy as np

from qh.core.ragged import Bools, Floats
from qh.core.text import plural, quote
from qh.formats.cells import Column
from qh.formats.problems import Problems
from qh.tables.chances import RESCALED_SUM_ERROR
from qh.tables.rows.clean import filled, group_ids
from qh.tables.rows.keys import Keys

CHANCE = "chance"
"""The one decision of a chance node."""


def choices(keys: Keys, blank: Bools) -> Bools:
    """The rows that need no probability, since each is the only row of its decision."""
    decision = group_ids(*(keys[role] for role in ("stage", "state", "decision") if role in keys))
    return blank & (np.bincount(decision)[decision] == 1)


def with_chance_nodes(keys: Keys, probability: Floats, chosen: Bools, problems: Problems) -> Column:
    """The decisions, with the branches of each chance node made the outcomes of one.

    A chance node is a state whose rows all have a probability, and which has several "decisions" that are not
    certain by themselves, but are together.
    """
    state = group_ids(*(keys[role] for role in ("stage", "state") if role in keys))
    decision = group_ids(*(keys[role] for role in ("stage", "state", "decision") if role in keys))
    partial = np.bincount(decision, probability)[decision] < 1 - RESCALED_SUM_ERROR
    heads = np.unique(decision, return_index=True)[1]
    branches = np.bincount(state[heads])
    at_most_one = np.bincount(state, probability) < 2 - RESCALED_SUM_ERROR
    is_chance = (np.bincount(state, partial) > 0) & (np.bincount(state, chosen) == 0) & (branches > 1) & at_most_one
    rows = is_chance[state]
    if not rows.any():
        return keys["decision"]
    problems.notice(
        f"took {plural(int(is_chance.sum()), 'state')}, such as {quote(keys['state'].at(int(rows.argmax())))}, "
        "for chance nodes: their rows are outcomes, not choices."
    )
    return filled(keys["decision"], rows, CHANCE)

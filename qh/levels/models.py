"""Which kind of model a process and its goals make. This is the only place that tells the kinds apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.goals import Goal, minimize
from qh.core.text import quote
from qh.core.visits import flat_roads
from qh.endless.criteria import graph_of, timed
from qh.endless.model import EndlessModel, EndlessTable
from qh.levels.constraints import names_a_stage, parse_requirement
from qh.levels.options import Settings
from qh.risk.criteria import TailMean, parse
from qh.risk.extended import Extended, Wish, extend
from qh.risk.formula_columns import FormulaColumns
from qh.risk.given_plans import memories_of
from qh.risk.model import RiskModel
from qh.routes.model import UnrolledNetwork
from qh.routes.roads.choice import needs_no_stages
from qh.routes.roads.model import RoadModel
from qh.search.model import Model
from qh.tables.layouts.roads import flat_arrays, in_stages
from qh.tables.naming import starts_named
from qh.tables.plans import PlanRows
from qh.tables.reshape import NO_LAST_STATE

MOST_NAMED_BY_STAGE = 200_000
"""A solver's model of a network has a variable for each arc at each stage while those are no more than this."""


def model_of_sums(arrays: Arrays) -> Model:
    """The model for the arrays' columns."""
    if arrays.endless is not None:
        return EndlessTable(arrays)
    if flat_roads(arrays) is not None:
        return RoadModel(arrays)
    return UnrolledNetwork(arrays) if arrays.network is not None and arrays.network.looped else Model(arrays)


def model_of_table(table: Arrays) -> Model:
    """The model for a table's columns, with no goal in view."""
    return model_of_sums(flat_arrays(table) if _is_large_network(table) else table)


def stand_in_goal(table: Arrays) -> Goal:
    """A goal that every plan has a value for, for a run that only values a plan."""
    if not table.criteria:
        raise InputError("The table has no column of values. Give a goal to value the plan by, as in --max 'reach(S)'.")
    name = table.criteria[0]
    if table.endless is not None:
        graph = graph_of(timed(table, [name]))
        if not graph.sound[: graph.n_openings].any():
            return minimize(f"average({name})")
    return minimize(name)


def _is_large_network(table: Arrays) -> bool:
    network = table.network
    return bool(network and network.roads and (network.flat or table.n_decisions > MOST_NAMED_BY_STAGE))


def model_of(
    table: Arrays, goals: Sequence[Goal], settings: Settings, given: PlanRows | None, shortcuts: bool
) -> Model:
    """The model on which the goals and requirements can be measured, and in which a `given` plan can be followed."""
    if table.endless is not None:
        if settings.finish is not None:
            raise InputError(NO_LAST_STATE)
        return EndlessModel(table, [wish.name for wish in _wishes(goals, settings.require, table)])
    starts = np.isin(np.arange(len(table.starts)), starts_named(table, settings.start))
    memories = [] if given is None else list(memories_of(given, table).values())
    wishes = list(_wishes(goals, settings.require, table))
    table = _as_solved(table, wishes, len(goals), settings, given is not None, shortcuts)
    formulas = FormulaColumns(table, [*(wish.name for wish in wishes), *(memory.column for memory in memories)])
    memories += formulas.memories
    arrays = formulas.completed(extend(formulas.table, wishes, settings.round_to, starts, memories, shortcuts))
    sums = model_of_sums(arrays)
    return RiskModel(arrays, sums) if isinstance(arrays, Extended) else sums


def _as_solved(
    table: Arrays, wishes: Sequence[Wish], n_goals: int, settings: Settings, follows: bool, shortcuts: bool
) -> Arrays:
    """A network as it is, unless the run needs stages. A hook, an export or a plan may name them, where it has some."""
    if table.network is None or table.network.roads is None:
        return table
    may_name_stages = not _is_large_network(table) and (follows or settings.hook is not None or not shortcuts)
    if may_name_stages or any(map(names_a_stage, (*settings.force, *settings.forbid))):
        return in_stages(table)
    flat = flat_arrays(table)
    return flat if needs_no_stages(flat, wishes[:n_goals], wishes[n_goals:], shortcuts) else in_stages(table)


def _wishes(goals: Sequence[Goal], requirements: Sequence[str], table: Arrays) -> Iterator[Wish]:
    """The criteria that a run names, the goals' first."""
    yield from (Wish(goal.criterion, goal.sense) for goal in goals)
    for text in requirements:
        requirement = parse_requirement(text, table.criteria)
        if len(requirement.senses) > 1 and isinstance(parse(requirement.name, table), TailMean):
            raise InputError(
                f"{quote(text)} does not say which outcomes are the worst. Write >= if they are the low ones, "
                "or <= if they are the high ones."
            )
        yield Wish(requirement.name, requirement.senses[0])

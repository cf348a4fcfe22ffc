"""Side constraints: a chosen start, forced and forbidden decisions, and requirements on totals."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError, suggest
from qh.core.goals import Sense
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.moves import ENDS
from qh.core.parts import as_items, items_of
from qh.core.plan import Plan
from qh.core.query import Floor, Overlap
from qh.core.ragged import Bools, Ints
from qh.core.rounding import Total
from qh.core.text import quote
from qh.core.visits import flat_roads
from qh.levels.options import Named, Settings
from qh.reference.judge import conditions
from qh.risk.criteria import is_derived
from qh.search.model import Model
from qh.tables.lookup import Lookup
from qh.tables.naming import starts_named, state_text, state_texts, states_named

LARGEST_LIMIT = 1e200
_REQUIREMENT = re.compile(r"(?P<name>.+?)\s*(?P<sign><=|>=|==|=|<|>|≤|≥)\s*(?P<limit>[^<>=≤≥]+)", re.DOTALL)


class Constraint(NamedTuple):
    """One side constraint, in words and in effect: decisions that it allows, floors, or decisions that it needs.

    The cross-check tests its `meaning` in place of its effect. Only a model's own constraints have none.
    """

    text: str
    allowed: Bools | None = None
    floors: tuple[Floor, ...] = ()
    overlaps: tuple[Overlap, ...] = ()
    meaning: conditions.Condition | None = None

    def admits(self, plan: Plan) -> bool:
        allowed = self.allowed is None or bool(self.allowed[plan.decisions].all())
        return allowed and all(f.admits(plan) for f in self.floors) and all(o.admits(plan) for o in self.overlaps)


def side_constraints(
    model: Model, settings: Settings, measure: Callable[[str, Sense], Measure]
) -> Iterator[Constraint]:
    arrays, graph = model.arrays, model.arrays.graph
    if settings.start is not None:
        starts = starts_named(arrays, settings.start)
        allowed = np.isin(graph.state_of, starts) | (graph.state_of >= graph.n_starts)
        meaning = conditions.Start(frozenset(arrays.state_labels[starts]))
        yield Constraint(f"start {' or '.join(state_texts(settings.start))}", allowed, meaning=meaning)
    for text, overlaps in model.own_constraints().items():
        yield Constraint(text, overlaps=overlaps)
    if settings.finish is not None:
        yield _finish(arrays, settings.finish)
    for named in settings.forbid:
        text, decisions, _, labels = _match(arrays, named, "forbid")
        allowed = np.ones(graph.n_decisions, dtype=bool)
        allowed[decisions] = False
        yield Constraint(text, allowed, meaning=conditions.Forbid(labels))
    for named in settings.force:
        text, decisions, states, labels = _match(arrays, named, "force")
        yield _force(model, text, decisions, states)._replace(meaning=conditions.Force(labels))
    for text in settings.require:
        yield _requirement(text, arrays.criteria, measure)


def allowed_graph(graph: Graph, constraints: Sequence[Constraint]) -> Graph | None:
    masks = [constraint.allowed for constraint in constraints if constraint.allowed is not None]
    return graph.restrict(np.all([np.ones(graph.n_decisions, dtype=bool), *masks], axis=0))


def _finish(arrays: Arrays, given: Any) -> Constraint:
    """Every outcome that ends the process must lead to one of these states."""
    blocks = dict.fromkeys(arrays.blocks)
    known = dict.fromkeys(name for block in blocks for name in set(block.next_labels.tolist()))
    names = dict.fromkeys(states_named(given, known, arrays.parts))
    if not names:
        raise InputError("`finish` names no state. Give one, or leave it out.")
    for name in names:
        if name not in known:
            raise InputError(f"Cannot finish in {quote(name)}: no row leads there. {suggest(name, sorted(known))}")

    def allowed(block: Block) -> Bools:
        fine = (block.target != ENDS) | (block.probability == 0)
        fine[~fine] = [label in names for label in block.next_labels[~fine]]
        return np.logical_and.reduceat(fine, block.first_row[:-1])

    by_block = {block: allowed(block) for block in blocks}
    text = f"finish {' or '.join(state_texts(given))}"
    mask = np.concatenate([by_block[block] for block in arrays.blocks])
    return Constraint(text, mask, meaning=conditions.Finish(frozenset(names)))


class Matched(NamedTuple):
    """A constraint in words, with the decisions and the states that it names."""

    text: str
    decisions: Ints
    states: Bools
    labels: conditions.Named


def names_a_stage(named: Named) -> bool:
    """Whether a decision is named at one stage, and not at any."""
    items = items_of(named) if isinstance(named, str) else named
    return isinstance(items, Sequence) and len(items) >= 3 and state_text(items[0]) != "*"


def _match(arrays: Arrays, named: Named, verb: str) -> Matched:
    items = items_of(named) if isinstance(named, str) else named
    if arrays.endless is not None and isinstance(items, Sequence) and len(items) > 1:
        staged = len(items) > 2 and items[0] in ("*", "", None)  # with no horizon, the stage may be left out
        items = ["*", *items[staged:]]
    if arrays.network is not None and isinstance(items, Sequence) and len(items) == 2:
        items = ["*", *items]  # an arc is the same wherever it comes in a route
    if isinstance(named, str) and arrays.parts is not None and len(items) > 3:
        items = [items[0], as_items(items[1:-1]), items[-1]]
    if not isinstance(items, Sequence) or len(items) not in ((3,) if isinstance(named, str) else (3, 4)):
        raise InputError(
            f"Cannot {verb} {quote(named)}. Name a decision as STAGE,STATE,DECISION; each may be `*` for any."
        )
    stage, state, decision = map(state_text, items[:3])
    text = f"{verb} {stage},{state},{decision}"
    states = ~arrays.passing[arrays.first_decision[:-1]]
    try:
        labels = conditions.Named(None if stage == "*" else Lookup(arrays).stage(stage), None, decision)
        if stage != "*":
            states &= arrays.stage_of == labels.stage
        elif arrays.drawn:
            states &= arrays.stage_of > 0
        if state != "*":
            states &= _among(state, arrays, states)
            labels = labels._replace(states=frozenset(arrays.state_labels[states]))
        offered = states[arrays.graph.state_of]
        names = arrays.decision_labels[offered]
        if decision == "*" and decision not in names:
            return Matched(text, np.flatnonzero(offered), states, labels._replace(decision=None))
        if decision not in names:
            raise InputError(f"there is no decision {quote(decision)} there. {suggest(decision, names)}")
    except InputError as error:
        raise InputError(f"Cannot {verb} {quote(f'{stage},{state},{decision}')}: {error}") from None
    return Matched(text, np.flatnonzero(offered & (arrays.decision_labels == decision)), states, labels)


def _among(state: str, arrays: Arrays, states: Bools) -> Bools:
    """Which states have this label, or these parts. Some of the given ones must."""
    known = dict.fromkeys(arrays.state_labels[states].tolist())
    names = set(states_named(state, known, arrays.parts))
    if not names <= known.keys():
        raise InputError(f"there is no state {quote(state)} there. {suggest(state, known)}")
    return np.fromiter(map(names.__contains__, arrays.state_labels.tolist()), bool, arrays.n_states)


def _force(model: Model, text: str, decisions: Ints, states: Bools) -> Constraint:
    """A solution must reach one of the states, and take the decision in each of them that it reaches."""
    arrays, graph = model.arrays, model.arrays.graph
    allowed = ~states[graph.state_of]
    allowed[decisions] = True
    stages = np.unique(arrays.stage_of[states])
    # Rounding may join the outcomes of a decision into one state, and then only some of them need go on to there.
    if not graph.deterministic or flat_roads(arrays) or len(stages) > 1 or model.approximates:
        return Constraint(text, allowed, overlaps=(Overlap(decisions, 1, len(decisions)),))
    stage = arrays.stage_of[graph.state_of]
    allowed &= (stage > stages[0]) | ((stage < stages[0]) & (graph.target < graph.n_states))
    allowed[decisions] = True
    return Constraint(text, allowed)


class Requirement(NamedTuple):
    """A limit on a criterion. The `senses` are those in which the limit must be reached: both, for an equality."""

    name: str
    senses: list[Sense]
    limit: float
    strict: bool


def parse_requirement(text: str, criteria: tuple[str, ...]) -> Requirement:
    match = _REQUIREMENT.fullmatch(text.strip()) if isinstance(text, str) else None
    try:
        limit = float(match["limit"]) if match else math.nan
    except ValueError:
        limit = math.nan
    known = match is not None and (match["name"] in criteria or is_derived(match["name"], criteria))
    unbracketed = re.sub(r"\(.*\)", "", match["name"]) if match and not known else ""
    if match is None or not abs(limit) < LARGEST_LIMIT or set(unbracketed) & set("<>=!"):
        raise InputError(
            f"{quote(text)} is not a requirement. Write a criterion, one of <= >= = < >, and a plain number, "
            "in quotes: 'cost<=100'."
        )
    sign = match["sign"]
    senses: list[Sense] = ["min"] if sign[0] in "<≤" else ["max"] if sign[0] in ">≥" else ["max", "min"]
    return Requirement(match["name"], senses, limit, strict=sign in "<>")


def _requirement(text: str, criteria: tuple[str, ...], measure: Callable[[str, Sense], Measure]) -> Constraint:
    name, senses, limit, strict = parse_requirement(text, criteria)
    measures = [measure(name, sense) for sense in senses]
    floors = tuple(Floor(m, Total(m.sign * limit, abs(limit)), strict) for m in measures)
    meaning = conditions.Require(measures[0].criterion, tuple(senses), limit, strict)
    return Constraint(text.strip(), floors=floors, meaning=meaning)

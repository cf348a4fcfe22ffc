"""Changes to a rule that the advantages speak for: a new line, and other limits or another take for an old one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qh.core.ragged import Bools, Floats, Ints
from qh.methods.rule.advantages import Advantages, Worth
from qh.methods.rule.drafts import Axis, Box, Clause, bits_of, ends, span, with_bits
from qh.methods.rule.judge import CALL_WORK, Judge
from qh.methods.rule.score import Score
from qh.methods.rule.vocabulary import Vocabulary
from qh.rules.spelling import NONE

MOST_LISTED = 6
"""A test that lists more values is no longer one that a person would write."""
SAMPLE = 600
"""Takes are compared on about so many states."""
TAKES_AN_AXIS = 3
TAKES_TRIED = 2
ROUNDS = 2


def sampled(weight: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """States of some weight, the heavier the likelier, and the factors that keep a sum over them unbiased."""
    states = np.flatnonzero(weight)
    if len(states) <= SAMPLE:
        return states, np.ones(len(states))
    root = np.sqrt(weight[states])
    chance = np.minimum(SAMPLE * root / root.sum(), 1.0)
    drawn = np.diff(np.floor(chance.cumsum() + rng.random()), prepend=0) > 0
    return states[drawn], 1 / chance[drawn]


def unclaimed(words: Vocabulary, clauses: Sequence[Clause]) -> Bools:
    """The states in which none of these gives a decision."""
    left = np.ones(words.n_states, dtype=bool)
    for clause in clauses:
        left &= ~words.fitting(clause)
    return left


def new_clauses(
    judge: Judge, choice: Ints, scope: Bools, worth: Worth, around: Box, rng: np.random.Generator
) -> list[Clause]:
    """Lines that would gain most if they overruled `choice` within the scope, the best first.

    A box is improved one axis at a time, and its take after each round. Boxes begin as the best single tests, as every
    state, and as `around`.
    """
    words, lapsing = judge.words, judge.lapsing
    lapsed = lapsing[choice] & (worth.of_state > 0)
    states, scale = sampled((worth.of_state + lapsed) * scope, rng)
    if not len(states):
        return []
    table, own = words.table[states].astype(np.intp), choice[states]
    gain = (worth.of_decision.take(table) - worth.of_decision[own, None]) * (worth.of_state[states] * scale)[:, None]
    if lapsing[:-1].any() or lapsed.any():
        gain += (1 + np.abs(gain).max(axis=1).sum()) * (lapsing[own, None] * 1.0 - lapsing.take(table))
    gain[table == NONE] = 0.0
    codes = [axis.feature.code[states] for axis in words.axes]
    spreads = [1.0 * (code[:, None] == np.arange(axis.size)) for axis, code in zip(words.axes, codes, strict=True)]
    judge.clock.spend(CALL_WORK * (4 + 8 * len(codes)) + gain.size * (1 + sum(a.size for a in words.axes) / 100))

    def best_takes(gains: Floats) -> list[int]:
        return list(np.argsort(-gains, kind="stable")[:TAKES_AN_AXIS].tolist())

    seeds = [(take, words.everywhere) for take in best_takes(np.maximum(gain, 0).sum(axis=0))]
    seeds += [(take, around) for take in best_takes(np.maximum(gain[words.inside(around)[states]], 0).sum(axis=0))]
    for i, (axis, spread) in enumerate(zip(words.axes, spreads, strict=True)):
        members, gains = _best_members(axis, gain.T @ spread)
        seeds += [(take, with_bits(words.everywhere, i, bits_of(members[take]))) for take in best_takes(gains)]
    takes = np.array([take for take, _ in seeds])
    sets = [np.array([axis.members(box[i]) for _, box in seeds]) for i, axis in enumerate(words.axes)]

    def inside(but: int | None = None) -> Floats:
        masks = [own[:, code] for i, (own, code) in enumerate(zip(sets, codes, strict=True)) if i != but]
        return np.asarray(np.all([np.ones((len(takes), len(states)), dtype=bool), *masks], axis=0), dtype=float)

    for _ in range(ROUNDS):
        for i in rng.permutation(len(sets)).tolist():
            sets[i] = _best_members(words.axes[i], (gain.T[takes] * inside(but=i)) @ spreads[i])[0]
        totals = inside() @ gain
        takes = totals.argmax(axis=1)
    order = np.argsort(-totals.max(axis=1), kind="stable").tolist()
    found = (Clause(tuple(bits_of(own[c]) for own in sets), int(words.proposed[takes[c]])) for c in order)
    return list(dict.fromkeys(found))


def _best_members(axis: Axis, gains: Floats) -> tuple[Bools, Floats]:
    """For each row of gains by value, the values whose gains sum to most, and that sum. It is a range, or a few."""
    if not axis.ordered:
        rank = np.argsort(np.argsort(-gains, axis=1, kind="stable"), axis=1)
        members = (rank == 0) | ((gains > 0) & (rank < MOST_LISTED))
        members |= (gains.sum(axis=1) >= (gains * members).sum(axis=1))[:, None]
        return members, (gains * members).sum(axis=1)
    # Kadane's maximum subarray. Of equal ranges the widest is taken, so that states not yet reached fall inside.
    through = gains.cumsum(axis=1)
    before = np.concatenate([np.zeros((len(gains), 1)), through[:, :-1]], axis=1)
    best = through - np.minimum.accumulate(before, axis=1)
    position = np.arange(axis.size)
    last = axis.size - 1 - best[:, ::-1].argmax(axis=1)[:, None]
    first = np.where(position <= last, before, np.inf).argmin(axis=1)[:, None]
    return (first <= position) & (position <= last), best.max(axis=1)


def revisions(around: Advantages, position: int, score: Score, rng: np.random.Generator) -> list[tuple[float, Clause]]:
    """One of the trial's lines with another limit or take, and the forecast score of each, the best first."""
    words, clauses = around.judge.words, around.trial.draft.clauses
    clause, scope = clauses[position], unclaimed(words, clauses[:position])
    beneath, short = words.spell(clauses[position + 1 :]), around.trial.short
    around.judge.clock.spend(CALL_WORK * (4 + 3 * len(words.axes)) + len(clauses) * (CALL_WORK / 10 + len(scope) / 4))
    found = list(_other_limits(around, clause, scope, beneath, score)) if position < len(clauses) - 1 else []
    own = scope & words.inside(clause.box)
    forecasts = score(short + around.of_takes(*sampled(around.reach * own, rng), beneath))
    takes = words.proposed[np.argsort(forecasts, kind="stable")[: TAKES_TRIED + 1]].tolist()
    for take in dict.fromkeys([*takes, words.shifted(clause.take, -1), words.shifted(clause.take, 1)]):
        if take is not None and take != clause.take:
            taken = words.taken(take)
            choice = np.where(own, np.where(taken == NONE, beneath, taken), around.choice)
            found.append((float(score(around.forecast(choice))), Clause(clause.box, take)))
    return sorted(found)


def _other_limits(
    around: Advantages, clause: Clause, scope: Bools, beneath: Ints, score: Score
) -> Iterator[tuple[float, Clause]]:
    words = around.judge.words
    taken = words.taken(clause.take)
    states = np.flatnonzero(scope & (taken != NONE) & (taken != beneath) & (around.reach > 0))
    effects = around.effects(states, taken[states]) - around.effects(states, beneath[states])
    around.judge.clock.spend(effects.size * (1 + len(words.axes)) / 2)
    for i, (axis, bits) in enumerate(zip(words.axes, clause.box, strict=True)):
        others = words.inside(with_bits(clause.box, i, words.everywhere[i]))[states]
        code = axis.feature.code[states]
        by_value = np.array([np.bincount(code, row * others, axis.size) for row in effects], dtype=float).T
        moves = _moved_ends if axis.ordered else _flips
        for forecast, new in moves(axis, bits, by_value, around.trial.short, score):
            yield forecast, Clause(with_bits(clause.box, i, new), clause.take)


def _moved_ends(axis: Axis, bits: int, by_value: Floats, short: Floats, score: Score) -> Iterator[tuple[float, int]]:
    """For each end of a range: its best place, and the places next to it. Forecasts err most on long moves."""
    first, last = ends(bits)
    before = np.concatenate([np.zeros((1, len(short))), by_value.cumsum(axis=0)])
    rest = short - by_value[axis.members(bits)].sum(axis=0)
    lower = score(rest + before[last + 1] - before[: last + 1])
    upper = score(rest + before[first + 1 :] - before[first])
    matters = np.flatnonzero(by_value.any(axis=1)).tolist()
    down = {int(lower.argmin()), *[v for v in matters if v < first][-1:], *[v + 1 for v in matters if v >= first][:1]}
    best_up = axis.size - 1 - int(upper[::-1].argmin())
    up = {best_up, *[v for v in matters if v > last][:1], *[v - 1 for v in matters if v <= last][-1:]}
    yield from ((float(lower[v]), span(v, last)) for v in down - {first} if v <= last)
    yield from ((float(upper[v - first]), span(first, v)) for v in up - {last} if v >= first)


def _flips(axis: Axis, bits: int, by_value: Floats, short: Floats, score: Score) -> Iterator[tuple[float, int]]:
    """The best values to add to a list or to take from it; and no test at all."""
    members = axis.members(bits)
    forecasts = score(short + np.where(members[:, None], -by_value, by_value))
    for value in np.argsort(forecasts, kind="stable")[:TAKES_TRIED].tolist():
        if 0 < (bits ^ 1 << value).bit_count() <= MOST_LISTED:
            yield float(forecasts[value]), bits ^ 1 << value
    if not members.all():
        yield float(score(short + by_value[~members].sum(axis=0))), span(0, axis.size - 1)

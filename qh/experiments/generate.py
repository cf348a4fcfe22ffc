"""Seeded random processes for benchmarks and comparisons."""

from __future__ import annotations

import random
from array import array
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.ragged import Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import Column
from qh.formats.problems import Problems
from qh.tables.assemble import assemble
from qh.tables.process import Process
from qh.tables.rows.clean import Rows, Stages

SIZES = {
    "path-1k": (10, 20, 5, 1),
    "path-10k": (20, 100, 5, 1),
    "path-100k": (50, 200, 10, 1),
    "path-1m": (100, 1000, 10, 1),
    "policy-500": (6, 8, 4, 3),
    "policy-4k": (12, 30, 4, 3),
    "policy-40k": (24, 100, 6, 3),
}
PARTS = 20
"""Probabilities are multiples of 1 / PARTS."""
HIGHEST = (1000, 500, 1000)
"""The highest profit, cost above half the profit, and risk of a decision."""
WORD_BITS = 32
WORDS_AT_ONCE = 2**17


def generate(size: str | tuple[int, int, int, int], seed: int = 1) -> Process:
    """A random process with one start and the criteria `profit`, `cost` (which rises with profit) and `risk`.

    `size` is (stages, states a stage, decisions a state, outcomes a decision), or one of the names path-1k,
    path-10k, path-100k, path-1m, policy-500, policy-4k and policy-40k. With one outcome it is deterministic.
    The data is invented, and the same for the same size and seed.
    """
    if isinstance(size, str):
        if size not in SIZES:
            raise InputError(f"There is no size {quote(size)}. {suggest(size, SIZES)}")
        size = SIZES[size]
    if len(size) != 4 or not all(isinstance(n, int) and n > 0 for n in size) or size[3] > min(size[1], PARTS):
        raise InputError(
            f"The size is {quote(size)}. Give four positive whole numbers: stages, states, decisions and outcomes, "
            f"with no more outcomes than states or than {PARTS}."
        )
    stages, states, decisions, outcomes = size
    count = (1 + (stages - 1) * states) * decisions
    limits.check_size("The process", stages, limits.MOST_STAGES, "stages")
    limits.check_size("The process", max(count * outcomes, states), limits.MOST_ROWS, "rows")
    draw, chances = random.Random(seed), None
    if outcomes == 1:
        profit, surcharge, risk, following = _rounds_below(draw, count, [*(most + 1 for most in HIGHEST), states])
    else:
        profit, surcharge, risk, following, parts = _outcome_rows(draw, count, states, outcomes)
        chances = parts / PARTS
    state, decision = np.divmod(np.arange(count).repeat(outcomes), decisions)
    # The first stage has only the state s0.
    stage, state = np.divmod(np.where(state > 0, state + states - 1, 0), states)
    names = [f"s{s}" for s in range(states)]
    rows = Rows(
        Stages(tuple(range(1, stages + 1)), stage),
        Column("", 0, names, state),
        Column("", 0, [f"a{a}" for a in range(decisions)], decision),
        Column("", 0, names, following),
        chances,
        ("profit", "cost", "risk"),
        np.array([profit, profit // 2 + surcharge, risk], dtype=float),
    )
    return Process(assemble(rows, Problems("the generated process", lambda _: "by chance")))


def _outcome_rows(draw: random.Random, count: int, states: int, outcomes: int) -> Ints:
    """For each outcome of `count` decisions: profit, cost above half the profit, risk, next state and chance."""
    cells = array("i")
    for _ in range(count):
        values = [draw.randint(0, most) for most in HIGHEST]
        edges = pairwise([0, *sorted(draw.sample(range(1, PARTS), outcomes - 1)), PARTS])
        for following, (low, high) in zip(draw.sample(range(states), outcomes), edges, strict=True):
            cells.extend((*values, following, high - low))
    return np.array(cells, dtype=np.int64).reshape(count * outcomes, -1).T


def _rounds_below(draw: random.Random, count: int, bounds: Sequence[int]) -> Ints:
    """Bounds by `count`: what that many rounds of `draw.randrange(bound)` for each bound give, but at once.

    `randrange` takes the top bits of one 32-bit word after another until they are below the bound. Most words pass
    or fail for every bound alike, so only the others need to be followed one by one.
    """
    shifts = np.array([WORD_BITS - bound.bit_length() for bound in bounds], dtype=np.uint32)
    ceilings = [bound << int(shift) for bound, shift in zip(bounds, shifts, strict=True)]
    parts, taken = [], 0
    while taken < count * len(bounds):
        words = np.frombuffer(draw.randbytes(WORDS_AT_ONCE * WORD_BITS // 8), dtype="<u4")
        words = words[words < max(ceilings)]
        passes = np.ones(len(words), dtype=bool)
        doubtful = np.flatnonzero(words >= min(ceilings))
        for i, word in zip(doubtful.tolist(), words[doubtful].tolist(), strict=True):
            if word >= ceilings[(taken + i) % len(bounds)]:
                passes[i], taken = False, taken - 1
        parts.append(words[passes])
        taken += len(words)
    rounds = np.concatenate(parts)[: count * len(bounds)].reshape(count, -1)
    return (rounds >> shifts).T.astype(np.int64)

"""Seeded random processes for benchmarks and comparisons."""

from __future__ import annotations

import random
from array import array
from itertools import pairwise

import numpy as np

from qh.build.assemble import Rows, assemble
from qh.build.process import Process
from qh.core.errors import InputError, suggest
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import Column
from qh.formats.problems import Problems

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
    limits.check_size("The process", (1 + (stages - 1) * states) * decisions * outcomes, limits.MOST_ROWS, "rows")
    draw, cells = random.Random(seed), array("i")
    for t in range(stages):
        for s in range(states if t else 1):
            for a in range(decisions):
                profit = draw.randint(0, 1000)
                cost, risk = profit // 2 + draw.randint(0, 500), draw.randint(0, 1000)
                edges = pairwise([0, *sorted(draw.sample(range(1, PARTS), outcomes - 1)), PARTS])
                for following, (low, high) in zip(draw.sample(range(states), outcomes), edges, strict=True):
                    cells.extend((t, s, a, following, high - low, profit, cost, risk))
    data = np.array(cells, dtype=np.int64).reshape(-1, 8).T
    names = [f"s{s}" for s in range(states)]
    labels = [str(t + 1) for t in range(stages)], names, [f"a{a}" for a in range(decisions)], names
    stage, state, decision, next_state = (Column("", 0, *column) for column in zip(labels, data, strict=False))
    chances = data[4] / PARTS if outcomes > 1 else None
    rows = Rows(stage, state, decision, next_state, chances, ("profit", "cost", "risk"), data[5:].astype(float))
    return Process(assemble(rows, Problems("the generated process", lambda _: "by chance")))

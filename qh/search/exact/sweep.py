"""One beam over a part of a query: its solutions go to the pool, and its bound to the part."""

from __future__ import annotations

import math

import numpy as np

from qh.core.clock import Clock
from qh.search.exact.beam import LEAN_NUMBERS, MOST_NUMBERS, Beam, widest
from qh.search.exact.label_setting import MOST_PATHS, Prefixes
from qh.search.exact.open_parts import Part
from qh.search.pool import Ending, Pool
from qh.search.pricing.relaxation import Relaxation
from qh.search.pricing.rows import pass_work

FIRST_WIDTH = 64
"""The least width of a sweep under floors."""
WIDTH_GROWTH = 4
CORE_A_STAGE = 6
SMALLEST_CORE = 2_000
"""The first sweep over paths keeps to so many decisions."""
CORE_GROWTH = 3
LOSSLESS = 1e-8
"""A priced loss below this share of the bound may be nothing but the error in the prices."""


def first_width(relaxation: Relaxation, k: int) -> int:
    """Without floors, a width of k is exact."""
    return k if relaxation.rows.unconstrained else max(FIRST_WIDTH, 2 * k)


def next_width(part: Part, k: int) -> int:
    return int(first_width(part.relaxation, k) * WIDTH_GROWTH**part.sweeps)


def widen(pool: Pool, part: Part, clock: Clock, plain: bool, lean: bool) -> Ending | None:
    """Sweep the part, more widely than before. A `plain` sweep does without dominance and rounded floors."""
    graph, core, ending = pool.query.graph, math.inf, None
    if graph.deterministic and not part.relaxation.rows.unconstrained:
        core = max(SMALLEST_CORE, CORE_A_STAGE * len(graph.layers)) * CORE_GROWTH**part.sweeps
        if part.sweeps == 1 and pool.least > -math.inf and not plain:
            part.relaxation = part.relaxation.rounded(pool.least, clock)
            part.tighten(part.relaxation.bound, pool.least)
    if pool.wants(part.bound):
        ending = sweep(pool, part, next_width(part, pool.k), clock, core, dominance=not plain, lean=lean or plain)
    part.sweeps += 1
    return ending


def sweep(
    pool: Pool,
    part: Part,
    width: int,
    clock: Clock,
    core: float = math.inf,
    dominance: bool = False,
    lean: bool = False,
) -> Ending | None:
    """Add what one sweep finds to the pool, and what it proves to the part. Say if no wider sweep is possible.

    With `core`, the sweep keeps to about that many decisions, those with the highest ceilings. With `dominance`, a
    short list of paths under floors comes from `Prefixes`. A `lean` sweep keeps to less memory.
    """
    relaxation, least = part.relaxation, pool.least
    outside = _highest_left_out(relaxation, core)
    whole = outside < least or outside == -math.inf
    if whole:
        graph = relaxation.narrow(least, clock)
    else:
        graph = relaxation.graph and relaxation.graph.restrict(relaxation.ceiling > outside)
    if graph is None:
        part.tighten(outside, least)
        return None
    multipliers = relaxation.multipliers(graph)
    floored_paths = graph.deterministic and len(relaxation.rows.rows) > 1 and not relaxation.rows.counted
    kind = Prefixes if dominance and floored_paths and pool.k <= MOST_PATHS else Beam
    most = widest(graph, len(multipliers), MOST_NUMBERS)
    if lean and kind is Beam:  # dominance holds few labels for long, and is far better than what would follow
        most = min(most, max(first_width(relaxation, pool.k), widest(graph, len(multipliers), LEAN_NUMBERS)))
    clock.spend(pass_work(graph, len(multipliers)))
    beam = kind(graph, relaxation.rows, relaxation.rows.bounds(graph, multipliers), least, min(width, most), clock)
    asked = pool.k
    while not clock.out or asked == pool.k:
        plans = beam.best(asked)
        admitted = list(filter(pool.query.admits, plans))
        pool.add(admitted)
        # A solution that misses a floor by a hair passes the relaxed rows, and takes the place of a true one.
        if len(plans) < asked or len(admitted) >= pool.k:
            part.tighten(max(beam.dropped, outside), least)
            break
        asked *= 2
    return Ending.TOO_WIDE if width >= most and whole else None


def _highest_left_out(relaxation: Relaxation, core: float) -> float:
    """The highest ceiling outside a core of that size. The decisions that lose nothing are always in it."""
    if relaxation.graph is None or core >= relaxation.graph.n_decisions:
        return -math.inf
    ceiling = relaxation.ceiling
    edge = min(-np.partition(-ceiling, int(core))[int(core)], relaxation.bound - LOSSLESS * abs(relaxation.bound))
    return float(ceiling.max(where=ceiling < edge, initial=-math.inf))

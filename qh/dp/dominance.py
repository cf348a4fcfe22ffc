"""Which labels are undominated within their state. More is better on every total."""

import numpy as np

from qh.core.clock import Clock
from qh.core.ragged import Bools, Floats, Ints, place_in_run, run_starts

ROUND_WORK = 1_000
"""What a round costs apart from its labels, in the units of a `Budget`."""
FEW_LABELS = 64
"""In groups of up to so many labels, peeling off one at a time is quicker than halving."""


def undominated(group: Ints, totals: Floats, clock: Clock) -> Ints:
    """In each group, one label for each vector that no other there dominates.

    In lexicographic order a label can be covered only by an earlier one, and the first total needs no further look.
    """
    order = np.lexsort((*-totals[::-1], group))
    group, rest = group[order], totals[1:, order]
    if not len(order):
        return order
    if len(rest) == 1:
        rank = _ranks(rest[0]) + group * len(order)
        return order[np.append(True, rank[1:] > np.maximum.accumulate(rank)[:-1])]
    if len(rest) == 2 and np.bincount(group - group[0]).max() > FEW_LABELS:
        return order[~_covered_by_halving(group, _ranks(rest[0]), _ranks(rest[1]), clock)]
    return order[_peeled(group, rest, clock)]


def _ranks(values: Floats) -> Ints:
    return np.unique(values, return_inverse=True)[1]


def _covered_by_halving(group: Ints, second: Ints, third: Ints, clock: Clock) -> Bools:
    """Whether an earlier label of the group is as good on both ranks.

    Any two labels lie in the two halves of one block of 2, 4, 8, ... labels. Within a block, taken from the best on the
    second rank down, a label of the later half is covered if the earlier half has already matched its third.
    """
    count = len(group)
    place = place_in_run(run_starts(group), count)
    covered = np.zeros(count, dtype=bool)
    alive = np.argsort(-second, kind="stable")
    half = 1
    while half <= place.max() and not clock.out:
        block = alive - place[alive] % (2 * half)
        by_block = np.argsort(block, kind="stable")
        labels, offset = alive[by_block], block[by_block] * (count + 1)
        later = place[labels] & half > 0
        height = offset + third[labels] + 1
        best_earlier = np.maximum.accumulate(np.where(later, offset, height))
        covered[labels[later & (best_earlier >= height)]] = True
        alive, half = alive[~covered[alive]], 2 * half
        clock.spend(len(labels) + ROUND_WORK)
    return covered


def _peeled(group: Ints, rest: Floats, clock: Clock) -> Ints:
    """The first label of a group is undominated. Each round keeps it and drops what it covers."""
    alive = np.arange(len(group))
    kept = [alive[:0]]
    while len(alive) and not clock.out:
        heads = run_starts(group)
        kept.append(alive[heads])
        own_head = heads.repeat(np.diff(heads, append=len(alive)))
        left = (rest > rest[:, own_head]).any(axis=0)
        alive, group, rest = alive[left], group[left], rest[:, left]
        clock.spend(len(alive) + ROUND_WORK)
    return np.concatenate(kept)

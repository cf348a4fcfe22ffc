"""The best set of switches, if their effects added up: a multiple-choice knapsack with one row for each floor.

A beam takes the groups of switches from the largest to the smallest, so that the small ones can make up exactly for
what the large ones leave. A label's bound is the least, over many price vectors, of its priced total with all that
the remaining groups could add at those prices.
"""

import numpy as np

from qh.core.ragged import Floats, Ints, run_starts

WIDTH = 200
STEP_WORK = 6_000
"""What a group costs, in the units of a `Budget`."""


def best_set(totals: Floats, change: Floats, group: Ints, size: Floats, multipliers: Floats) -> Ints:
    """The positions of the switches to make, at most one of each group.

    `totals` are the objective and then the slack on each floor. If no set found meets the floors, the answer is the
    one with the best bound.
    """
    largest = np.zeros(group.max() + 1)
    np.maximum.at(largest, group, size)
    order = np.lexsort((group, -largest[group]))
    heads = run_starts(group[order])
    priced = change[:, order].T @ multipliers.T
    potential = np.maximum(np.maximum.reduceat(priced, heads), 0.0)
    labels = (multipliers @ totals + potential.sum(axis=0))[None]
    nothing = np.zeros((1, len(multipliers)))
    trail = []
    for g, options in enumerate(np.split(priced, heads[1:])):
        steps = np.concatenate([nothing, options]) - potential[g]
        labels = (steps[:, None] + labels).reshape(-1, len(multipliers))
        count = len(labels) // len(steps)
        kept = np.argpartition(-labels.min(axis=1), WIDTH)[:WIDTH] if len(labels) > WIDTH else np.arange(len(labels))
        labels = labels[kept]
        trail.append(np.divmod(kept, count))
    label, chosen = np.arange(len(labels)), np.zeros((len(order), len(labels)))
    for head, (option, parent) in zip(heads[::-1], trail[::-1], strict=True):
        taking = np.flatnonzero(option[label])
        chosen[order[head + option[label[taking]] - 1], taking] = 1.0
        label = parent[label]
    reached = totals[:, None] + change @ chosen
    feasible = (reached[1:] >= 0).all(axis=0)
    merit = np.where(feasible, reached[0], -np.inf) if feasible.any() else labels.min(axis=1)
    return np.flatnonzero(chosen[:, merit.argmax()])

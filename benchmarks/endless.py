"""Processes with no horizon: hierarchies on planning models, and one criterion against QuantEcon.

`planning` runs `qh solve` with its defaults on the stationary models of factored.py, discounted and on average. Each
should end by itself within 0.1% of a verified bound, in under 10 s. `single` solves 10,000 states from arrays, and
should take at most twice as long as QuantEcon's policy iteration.
"""

import argparse
import math
import re
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import factored
import numpy as np
from scipy import sparse

import qh

from timing import QH, timed

MOST_SECONDS, MOST_GAP, MOST_RATIO = 10.0, 1e-3, 2.0
DISCOUNT = 0.97
NAMES = [f"{family}-{size}" for family in ("platelets", "statins", "fishery", "charging") for size in "ml"]


def line(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*cells):
    print()
    line(*cells)
    line(*["---"] * len(cells))


def words_of(name, timing):
    goals = factored.goals(name)
    if timing == "discounted":
        return [*goals, "--discount", DISCOUNT]
    return [re.sub(r"^(\w+)", r"average(\1)", word) for word in goals]


def first_state(path):
    """The model's own start, which its table lists first."""
    with open(path) as file:
        names, cells = next(file).split(","), next(file).split(",")
    return ",".join(f"{name}={cell}" for name, cell in zip(names[: names.index("decision")], cells, strict=False))


def planning(only, seed):
    header("model", "total", "seconds", "status", "largest verified gap", "target")
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for name, timing in ((name, timing) for name in NAMES for timing in ("discounted", "average")):
            if not re.search(only, f"{name} {timing}"):
                continue
            path = Path(folder) / f"{name}.csv"
            factored.write(name, path, seed, stationary=True)
            options = ["--horizon", "inf", "--start", first_state(path), *words_of(name, timing), "--json"]
            run = timed([*QH, "solve", path, *options], folder)
            gaps = [level["certified_gap"] for level in run.json["levels"]]
            gap = math.inf if None in gaps else max(gaps)
            ended = run.json["status"] in ("optimal", "within_gap")
            met.append(ended and gap <= MOST_GAP and run.seconds < MOST_SECONDS)
            line(name, timing, f"{run.seconds:.1f}", run.json["status"], f"{gap:.3%}", "met" if met[-1] else "missed")
    return met


def _pairs(targets, chances, n_states):
    """A matrix of pairs by states, from targets by state, action and outcome."""
    count, outcomes = math.prod(targets.shape[:2]), targets.shape[2]
    chances = np.broadcast_to(chances, targets.shape).ravel()
    return sparse.csr_matrix((chances, (np.arange(count).repeat(outcomes), targets.ravel())), (count, n_states))


def stock(rng, size=10_000):
    """One warehouse, which orders in lots against a demand of up to 450 units."""
    level, order, demand = np.ix_(np.arange(size), 100 * np.arange(10), 50 * np.arange(10) + rng.integers(9, size=10))
    left = np.clip(level + order - demand, 0, size - 1)
    reward = (5.0 * np.minimum(level + order, demand) - 2 * order - 150 * (order > 0) - 0.1 * left).mean(axis=2)
    return _pairs(left, 0.1, size), reward


def field(rng, side=100):
    """A walker on a slippery square, whose cells pay at random."""
    steps = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
    cell = np.stack(np.divmod(np.arange(side**2), side), axis=1)
    after = np.clip(cell[:, None, None] + steps[(np.arange(4)[:, None] + [0, 1, 3]) % 4], 0, side - 1)
    return _pairs(after @ [side, 1], [0.8, 0.1, 0.1], side**2), rng.random((side**2, 4))


def scattered(rng, size=10_000):
    """Each decision leads to two states anywhere."""
    return _pairs(rng.integers(size, size=(size, 4, 2)), [0.7, 0.3], size), rng.random((size, 4))


def single(only, seed):
    from quantecon.markov import DiscreteDP

    def theirs(matrix, reward, pairs):
        return DiscreteDP(reward.ravel(), matrix, DISCOUNT, *pairs).solve("policy_iteration").v[0]

    def ours(matrix, reward, pairs):
        process = qh.Process.from_arrays(matrix, reward.ravel(), pairs=pairs, horizon=math.inf, discount=DISCOUNT)
        result = qh.rank(process, qh.maximize("reward"), limit=1, start=0)
        assert result.status == "optimal", result.status
        return result.solutions[0].values["reward"]

    def clocked(solve, matrix, reward, repeats):
        pairs, seconds = np.divmod(np.arange(reward.size), reward.shape[1]), []
        while len(seconds) < repeats and sum(seconds) < 3:
            began = time.process_time()
            value = solve(matrix, reward, pairs)
            seconds.append(time.process_time() - began)
        return value, statistics.median(seconds)

    header("model", "qh, CPU seconds", "QuantEcon, CPU seconds", "ratio", "target")
    for solve in (theirs, ours):  # imports and compilation are not timed
        clocked(solve, *field(np.random.default_rng(0), 15), 1)
    met = []
    for model in (model for model in (stock, field, scattered) if re.search(only, model.__name__)):
        arrays = model(np.random.default_rng(seed))
        (value, own), (expected, other) = (clocked(solve, *arrays, 3) for solve in (ours, theirs))
        assert math.isclose(value, expected, rel_tol=1e-9), (value, expected)
        met.append(own <= MOST_RATIO * other)
        line(model.__name__, f"{own:.2f}", f"{other:.2f}", f"{own / other:.1f}", "met" if met[-1] else "missed")
    return met


def main():
    parts = {part.__name__: part for part in (planning, single)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="a regular expression for the rows, such as 'fishery-m average'")
    options = parser.parse_args()
    warnings.simplefilter("ignore", qh.Notice)
    met = [one for part in options.parts for one in parts[part](options.only, options.seed)]
    print(f"\n{sum(met)} of {len(met)} targets are met.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())

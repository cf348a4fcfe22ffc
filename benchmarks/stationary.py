"""Long horizons: a wide stationary model against a bare SciPy loop, and three states over 100,000 stages.

For the wide model, each side runs in a process of its own, and times itself from the arrays to the answer, imports
apart. The thin one is a whole command. qh has its default options, so its cross-check is included.
"""

import argparse
import json
import math
import re
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from timing import HERE, QH, timed

STATES, ACTIONS, OUTCOMES, STAGES = 1_000, 10, 10, 365
DISCOUNT = 0.999
REPEATS = 3
MOST_RATIO, MOST_MEGABYTES = 15, 250
THIN_STAGES, MOST_SECONDS = 100_000, 5
PRESS = {
    ("good", "run"): ({"good": 0.8, "worn": 0.15, "down": 0.05}, 9),
    ("worn", "run"): ({"good": 0.1, "worn": 0.6, "down": 0.3}, 5),
    ("worn", "service"): ({"good": 0.85, "worn": 0.1, "down": 0.05}, 2),
    ("down", "repair"): ({"good": 0.6, "worn": 0.3, "down": 0.1}, -4),
}
"""By state and decision, the chances of the next states and the output."""


def model(seed):
    """Transitions and rewards by (state, action) pair."""
    random, pairs = np.random.default_rng(seed), STATES * ACTIONS
    following = np.concatenate([random.choice(STATES, OUTCOMES, replace=False) for _ in range(pairs)])
    chances = random.dirichlet(np.ones(OUTCOMES), pairs).ravel()
    transitions = sparse.csr_array((chances, following, OUTCOMES * np.arange(pairs + 1)), shape=(pairs, STATES))
    return transitions, random.random(pairs)


def by_scipy(transitions, rewards):
    value, policy = np.zeros(STATES), []
    for _ in range(STAGES):
        quality = (rewards + DISCOUNT * (transitions @ value)).reshape(STATES, ACTIONS)
        policy.append(quality.argmax(axis=1))
        value = quality.max(axis=1)
    return {"best": value.max()}


def by_qh(transitions, rewards):
    qh = sys.modules["qh"]
    pairs = np.divmod(np.arange(STATES * ACTIONS), ACTIONS)
    process = qh.Process.from_arrays(transitions, rewards, pairs=pairs, horizon=STAGES, discount=DISCOUNT)
    result = qh.rank(process, qh.maximize("reward"), limit=1)
    return {"best": result.levels[0].optimum, "status": result.status, "check": result.check}


JOBS = {"qh": by_qh, "scipy": by_scipy}


def job(name, seed):
    arrays = model(seed)
    if name == "qh":
        __import__("qh")
    began = time.perf_counter()
    answer = JOBS[name](*arrays)
    print(json.dumps(answer | {"seconds": time.perf_counter() - began}))


def wide(seed):
    """The row's cells, whether the answer is right, and whether the target is met."""
    pairs = [[timed([sys.executable, __file__, "--job", name, seed], HERE) for name in JOBS] for _ in range(REPEATS)]
    own, bare = zip(*pairs, strict=True)
    mine, theirs = (statistics.median(run.json["seconds"] for run in runs) for runs in (own, bare))
    answer, megabytes = own[0].json, max(run.megabytes for run in own)
    cells = f"{mine:.2f} s, {megabytes:.0f} MB | {theirs:.3f} s | {mine / theirs:.1f}"
    cells += f" | {answer['status']}, {answer['check']}"
    met = mine <= MOST_RATIO * theirs and megabytes <= MOST_MEGABYTES and answer["check"] == "agree"
    return cells, math.isclose(answer["best"], bare[0].json["best"], rel_tol=1e-11), met


def press_optimum():
    """Backward induction in plain Python."""
    value = dict.fromkeys(("good", "worn", "down"), 0.0)
    for _ in range(THIN_STAGES):
        ahead, value = value, dict.fromkeys(value, -math.inf)
        for (state, _), (chances, output) in PRESS.items():
            value[state] = max(value[state], output + sum(p * ahead[to] for to, p in chances.items()))
    return value["good"]


def thin():
    """As `wide`. The timed command prints its answer as text, so the optimum is compared to the digits shown."""
    rows = [f"{s},{d},{to},{p},{output}" for (s, d), (chances, output) in PRESS.items() for to, p in chances.items()]
    command = [*QH, *f"rank press.csv --horizon {THIN_STAGES} --start good --max output --limit 1".split()]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "press.csv").write_text("\n".join(["state,decision,next_state,probability,output", *rows]))
        runs = [timed(command, folder) for _ in range(REPEATS)]
    seconds, megabytes = statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs)
    status, check, best = (
        re.search(rf"{before} +([\w.]+\w)", runs[0].output)[1] for before in ("Status:", "Cross-check:", "max output")
    )
    cells = f"{seconds:.2f} s, {megabytes:.0f} MB | | | {status}, {check}"
    return cells, abs(float(best) - press_optimum()) <= 0.5, seconds <= MOST_SECONDS and check == "agree"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX", help="run just the models whose names match")
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        return job(options.job[0], int(options.job[1]))
    models = {f"wide, seed {seed}": partial(wide, seed) for seed in (1, 2, 3)} | {"thin": thin}
    print("| model | qh | SciPy loop | qh ÷ SciPy | status, check | answers | target |\n" + "|---" * 7 + "|")
    wrong = False
    for name in filter(re.compile(options.only).search, models):
        cells, right, met = models[name]()
        wrong |= not right
        print(f"| {name} | {cells} | {'match' if right else 'DIFFER'} | {'met' if met else 'MISSED'} |", flush=True)
    print(f"\nTargets: wide, {MOST_RATIO} times the loop and {MOST_MEGABYTES} MB; thin, {MOST_SECONDS} s; all `agree`.")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())

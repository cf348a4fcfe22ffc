"""A large stationary model, by qh and by a bare SciPy loop of backward induction.

Each runs in a process of its own, and times itself from the arrays to the answer, imports apart.
"""

import json
import math
import statistics
import sys
import time

import numpy as np
from scipy import sparse

from timing import HERE, timed

STATES, ACTIONS, OUTCOMES, STAGES = 1_000, 10, 10, 365
DISCOUNT = 0.999
REPEATS = 3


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


def job(name, seed):
    arrays = model(seed)
    if name == "qh":
        __import__("qh")
    began = time.perf_counter()
    answer = {"qh": by_qh, "scipy": by_scipy}[name](*arrays)
    print(json.dumps(answer | {"seconds": time.perf_counter() - began}))


def main():
    print("| seed | qh | SciPy loop | qh ÷ SciPy | status, check | answers |\n|---|---|---|---|---|---|")
    wrong = False
    for seed in (1, 2, 3):
        own, bare = (
            [timed([sys.executable, __file__, name, seed], HERE) for _ in range(REPEATS)] for name in ("qh", "scipy")
        )
        mine, theirs = (statistics.median(run.json["seconds"] for run in runs) for runs in (own, bare))
        answer = own[0].json
        same = math.isclose(answer["best"], bare[0].json["best"], rel_tol=1e-11)
        wrong |= not same
        cost = f"{mine:.2f} s, {max(run.megabytes for run in own):.0f} MB"
        verdict = f"{answer['status']}, {answer['check']} | {'match' if same else 'DIFFER'}"
        print(f"| {seed} | {cost} | {theirs:.3f} s | {mine / theirs:.0f} | {verdict} |", flush=True)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(job(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main())

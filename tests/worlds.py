"""Small random processes in several scenarios, and plain recursions over their rows that share no code with qh."""

import random
from collections import defaultdict

import numpy as np
import pandas as pd

import qh

STAGES = 4
DECISIONS = "abc"


def world(seed, states):
    """`{state: {decision: [(next, probability, gain, risk)]}}`. Only the first so many states are ever entered."""
    rng = random.Random(seed * 10 + states)

    def rows():
        weights = [rng.randint(1, 4) for _ in range(3)]
        return [(f"s{rng.randrange(states)}", w / sum(weights), rng.randint(1, 30), rng.randint(0, 9)) for w in weights]

    return {f"s{state}": {decision: rows() for decision in DECISIONS} for state in range(states)}


def process_of(rows, horizon=STAGES, **options):
    flat = [(state, decision, *row) for state, own in rows.items() for decision in own for row in own[decision]]
    frame = pd.DataFrame(flat, columns=["state", "decision", "next_state", "probability", "gain", "risk"])
    return qh.Process.from_frame(frame, horizon=horizon, **options)


def completed(rows, decide, stage=1, state="s0"):
    """(gain, -risk, uncovered) under `decide(stage, state)`, with the best decision wherever that gives None."""
    if stage > STAGES:
        return np.zeros(3)

    def worth(decision):
        outcomes = rows[state][decision]
        return sum(p * (completed(rows, decide, stage + 1, to) + np.array([g, -r, 0])) for to, p, g, r in outcomes)

    if (decision := decide(stage, state)) is not None:
        return worth(decision)
    gain, risk, _ = max(map(worth, DECISIONS), key=lambda own: tuple(own.round(9)))
    return np.array([gain, risk, 1.0])


def completed_for_ever(rows, decisions, discount):
    """(gain, uncovered) from s0, by value iteration."""
    gain, uncovered = dict.fromkeys(rows, 0.0), dict.fromkeys(rows, 0.0)
    for _ in range(3000):
        for state, own in rows.items():
            offered = decisions.get(state, DECISIONS)
            gain[state] = max(sum(p * (g + discount * gain[to]) for to, p, g, _ in own[one]) for one in offered)
            uncovered[state] = sum(p * uncovered[to] for to, p, *_ in own[offered]) if state in decisions else 1.0
    return gain["s0"], uncovered["s0"]


def totals(rows, decide):
    """`{total gain: probability}` under `decide(stage, state, gain so far)`."""
    paths = {("s0", 0): 1.0}
    for stage in range(1, STAGES + 1):
        paths, before = defaultdict(float), paths
        for (state, so_far), chance in before.items():
            for to, p, gain, _ in rows[state][decide(stage, state, so_far)]:
                paths[to, so_far + gain] += chance * p
    found = defaultdict(float)
    for (_, total), chance in paths.items():
        found[total] += chance
    return dict(sorted(found.items()))


def remembering(rows):
    """A process, a strategy that depends on the gain so far, and the same as a function."""
    process = process_of(rows)
    aim = round(qh.rank(process, qh.maximize("gain"), limit=1, start="s0").solutions[0].values["gain"])
    goal = qh.maximize(f"chance(gain>={aim})")
    best = qh.rank(process, goal, limit=1, start="s0", engine="dp", check=False).solutions[0]
    table = {(step.stage, step.state, step.so_far["gain"]): step.decision for step in best.decisions}
    return process, goal, best, lambda *situation: table.get(situation)

"""Write a planning model whose state has named parts: `python benchmarks/factored.py NAME OUT.csv [SEED]`.

Each part is a pair of columns, such as `fresh` and `next_fresh`. All the models are stochastic, and their data is
invented. With no arguments, it lists the names and the goals to solve them under. It needs only the standard library.
"""

import argparse
import csv
import math
import random
from collections.abc import Callable
from typing import NamedTuple

from structured import Models, poisson, unroll


class Model(NamedTuple):
    parts: list[str]
    criteria: list[str]
    start: tuple
    step: Callable
    """`step(stage, state)` yields (decision, next state, probability, criteria...)."""


def platelets(rng, tilt, days, most):
    """A blood bank orders units that keep for two days, and issues the oldest first."""
    usual = [most / 2 * rng.uniform(0.9, 1.1) * (0.6 if day % 7 in (6, 0) else 1) for day in range(days + 1)]

    def step(day, state):
        fresh, old = state
        for order in range(most + 1):
            for wanted, chance in enumerate(poisson(tilt * usual[day], most + 2)):
                wasted, short = max(0, old - wanted), max(0, wanted - old - fresh)
                left = fresh - min(fresh, max(0, wanted - old))
                yield order, (order, left), chance, 5 * order + 8 * (order > 0) + 20 * short + left, short, wasted

    return Model(["fresh", "old"], ["cost", "short", "wasted"], (most // 2, 0), step)


def statins(rng, tilt, years, levels):
    """When to start a drug for good, by cholesterol and blood pressure. An event ends the process."""
    relief = rng.uniform(0.6, 0.7)

    def drift(level):
        return (max(level - 1, 0), 0.1), (level, 0.7), (min(level + 1, levels - 1), 0.2)

    def step(year, state):
        if state == "end":
            return
        lipids, pressure, treated = state
        for decision in ("continue",) if treated == "yes" else ("wait", "start"):
            on = decision != "wait"
            hazard = math.exp(1.6 * year / years + (1.3 * lipids + pressure) / levels)
            risk = tilt * 0.002 * hazard * (relief if on else 1)
            yield decision, "end", risk, 0.5, 30 + 0.7 * on, on * 1
            for new_lipids, p in drift(lipids):
                for new_pressure, q in drift(pressure):
                    after = new_lipids, new_pressure, "yes" if on else "no"
                    yield decision, after, (1 - risk) * p * q, 1 - 0.03 * on, 0.7 * on, on * 1

    return Model(
        ["lipids", "pressure", "treated"], ["qaly", "cost", "pill_years"], (levels // 3, levels // 3, "no"), step
    )


def fishery(rng, tilt, years, levels):
    """A yearly catch from a stock that grows logistically, in a sea that is poor or rich."""
    rate, unit = rng.uniform(0.5, 0.7), max(1, levels // 30)

    def step(year, state):
        fish, sea = state
        for catch in range(0, fish // 2 + 1, unit):
            left, income = fish - catch, 10 * catch * (1 - 0.15 * levels / (fish + 1))
            growth = tilt * rate * (1.3 if sea == "rich" else 0.7) * left * (1 - left / levels)
            for luck, p in (0.5, 0.25), (1, 0.5), (1.5, 0.25):
                exact = min(levels, left + luck * growth)
                low = min(levels - 1, math.floor(exact))
                for after, q in (low, low + 1 - exact), (low + 1, exact - low):
                    for weather, r in (sea, 0.8), ("poor" if sea == "rich" else "rich", 0.2):
                        profit = 0.97**year * (income + 6 * after * (year == years))
                        if q > 0:
                            yield catch, (after, weather), p * q * r, round(profit, 4), (catch == 0) * 1, left

    return Model(["fish", "sea"], ["profit", "closed", "biomass"], (levels // 2, "rich"), step)


def charging(rng, tilt, hours, levels):
    """A battery that trades against a price that moves between five bands."""
    swing = rng.uniform(18, 24)

    def step(hour, state):
        charge, band = state
        price = 60 + 15 * math.sin(hour * math.pi / 12) + swing * (band - 2)
        up, down = tilt * 0.1 * (4 - band), 0.1 * band
        for move in range(max(-charge, -levels // 4), min(levels - charge, levels // 4) + 1):
            drawn = move / 0.92 if move > 0 else move * 0.92
            profit, peak_draw = round(-price * drawn, 2), max(move, 0) * (band >= 2)
            for after, chance in (band - 1, down), (band, 1 - up - down), (band + 1, up):
                if chance > 0:
                    yield move, (charge + move, after), chance, profit, abs(move), peak_draw

    return Model(["charge", "band"], ["profit", "wear", "peak_draw"], (0, 2), step)


class Family(NamedTuple):
    model: Callable
    goals: str
    sizes: tuple[tuple[int, int], ...]
    """The stages, and the levels of the main part, of the sizes s, m and l."""


FAMILIES = (
    Family(platelets, "--min cost:3% --min short:10% --min wasted", ((7, 4), (14, 8), (28, 12))),
    Family(statins, "--max qaly:0.1% --min cost:3% --min pill_years", ((10, 3), (40, 6), (60, 20))),
    Family(fishery, "--max profit:1% --max biomass:2% --min closed", ((6, 12), (20, 40), (30, 150))),
    Family(charging, "--max profit:3% --min wear:3% --min peak_draw", ((12, 4), (48, 12), (336, 20))),
)
_MODELS = Models(FAMILIES)
NAMES = tuple(_MODELS)


def goals(name: str) -> list[str]:
    """The goals to solve the model under, as words of a qh command."""
    return _MODELS[name][0].goals.split()


def closure(start, step):
    """The first stage's rows, for every state that can be reached by them."""
    states, seen = [start], {start}
    for state in states:
        for decision, target, *numbers in step(1, state):
            if target not in seen:
                seen.add(target)
                states.append(target)
            yield [1, state, decision, target, *numbers]


def write(name: str, path, seed: int = 1, joined: bool = False, tilt: float = 1.0, stationary: bool = False) -> None:
    """Write the model's table. The options are those of the command."""
    family, (stages, levels) = _MODELS[name]
    parts, criteria, start, step = family.model(random.Random(seed), tilt, stages, levels)
    rows = closure(start, step) if stationary else unroll(start, stages, step)
    names = ["state"] if joined else parts
    first_column = 1 if stationary else 0

    def cells(state):
        if state == "end":
            return ["end"] * len(names)
        return ["/".join(map(str, state))] if joined else state

    with open(path, "w", newline="", encoding="utf-8") as file:
        out = csv.writer(file)
        header = ["stage", *names, "decision", *(f"next_{name}" for name in names), "probability", *criteria]
        out.writerow(header[first_column:])
        for stage, state, decision, after, *numbers in rows:
            out.writerow([stage, *cells(state), decision, *cells(after), *numbers][first_column:])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", metavar="NAME", nargs="?", choices=NAMES)
    parser.add_argument("out", metavar="OUT.csv", nargs="?")
    parser.add_argument("seed", metavar="SEED", nargs="?", type=int, default=1)
    parser.add_argument("--joined", action="store_true", help="write `state` and `next_state`, labelled as 3/1")
    parser.add_argument("--tilt", type=float, default=1.0, help="a scenario: a factor on the main uncertain rate")
    parser.add_argument("--stationary", action="store_true", help="write no stages: all have the first stage's rows")
    args = parser.parse_args()
    if args.name is None:
        print("\n".join(f"{name}\t{' '.join(goals(name))}" for name in NAMES))
    elif args.out is None:
        parser.error("give the file to write")
    else:
        write(args.name, args.out, args.seed, args.joined, args.tilt, args.stationary)


if __name__ == "__main__":
    main()

"""Which solver should plan a lorry's route?

The road network is invented: ten legs, with a choice of depots after each, and three ways to drive each link.
"""

import random

import pandas as pd

import qh

ROADS = {"motorway": (85, 0.22, 0.78), "main road": (65, 0.04, 0.70), "back road": (55, 0.0, 0.64)}  # km/h, toll, kg/km
DRIVER, FUEL = 32, 0.52  # EUR an hour; EUR a kg of CO2


def network(seed: int, legs: int = 10, depots: int = 6) -> qh.Process:
    draw, rows = random.Random(seed), []
    for leg in range(1, legs + 1):
        for here in range(depots):
            for turn, (road, (speed, toll, co2)) in enumerate(ROADS.items()):
                km = draw.randint(76, 84)
                values = km / speed * DRIVER + km * (toll + co2 * FUEL), km / speed, km * co2
                there = f"depot {(here + turn) % depots}" if leg < legs else "port"
                rows.append((leg, f"depot {here}", road, there, *(round(value, 2) for value in values)))
    frame = pd.DataFrame(rows, columns=["stage", "state", "decision", "next_state", "cost_eur", "hours", "co2_kg"])
    return qh.Process.from_frame(frame)


instances = {f"network {seed}": network(seed) for seed in (1, 2)}
strict = [qh.minimize("cost_eur"), qh.minimize("hours"), qh.minimize("co2_kg")]
tolerant = [qh.minimize("cost_eur", "3%"), qh.minimize("hours", "2%"), qh.minimize("co2_kg")]

for title, goals in (("Strict priorities", strict), ("Within 3% on cost and 2% on hours", tolerant)):
    best = qh.solve(instances["network 1"], goals).solutions[0]
    print(f"{title}: " + ", ".join(f"{name} {value:.1f}" for name, value in best.values.items()))

solvers = [name for name in qh.solvers().installed if name in ("highs", "scip", "cbc", "glpk")]
print("\n", qh.compare(instances, tolerant, solvers=solvers, reductions=[False], runner=qh.Runner(jobs=2)), sep="")

"""Will a bakery's ordering plan hold if demand is a fifth lower or higher?

The data is invented. Flour is ordered each week and arrives at once, and demand that cannot be met is lost.
"""

import numpy as np
from scipy.stats import binom

import qh

CUSTOMERS, CHANCE = 10, 0.4  # each customer takes one pallet's worth in a week, with that chance
CAPACITY = 12  # pallets
PRICE, COST, HOLDING, DELIVERY, SALVAGE = 900, 520, 60, 200, 400  # EUR a pallet; a delivery costs the same at any size


def week(stock, order, demand):
    sold = np.minimum(demand, stock + order)
    left = stock + order - sold
    profit = PRICE * sold - COST * order - HOLDING * left - DELIVERY * (order > 0)
    return {"stock": left, "profit_eur": profit, "lost_pallets": demand - sold}


def bakery(factor):
    return qh.Process.from_equations(
        week,
        states={"stock": range(CAPACITY + 1)},
        decisions={"order": range(CAPACITY + 1)},
        noise={"demand": binom(CUSTOMERS, factor * CHANCE)},
        allowed=lambda stock, order: stock + order <= CAPACITY,
        start={"stock": 0},
        horizon=6,
        terminal=lambda stock: {"profit_eur": SALVAGE * stock},
    )


process = bakery(1.0)
scenarios = {f"demand {factor - 1:+.0%}": bakery(factor) for factor in (0.8, 1.2)}

for title, within in (("Strict priorities", 0), ("Within 3% on profit", "3%")):
    goals = [qh.maximize("profit_eur", within), qh.minimize("lost_pallets")]
    plan = qh.solve(process, goals, limit=1).solutions[0]
    print(f"{title}: " + ", ".join(f"{name} {value:.2f}" for name, value in plan.values.items()))

print(f"\n{qh.evaluate(process, plan, goals, scenarios=scenarios)}")

rule = qh.rule(process, goals, scenarios=scenarios).best
print(f"\nA rule that is chosen with all three in view, with an overrun of {rule.overrun:.2g}:\n{rule}")
print(f"\nThat rule if demand is higher: {qh.simulate(scenarios['demand +20%'], rule, runs=10_000)}")

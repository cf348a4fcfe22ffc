"""Four weeks of ordering for a shop that cannot afford a bad month.

The data is invented. What is left at the end is sold off at a loss, so a large stock raises the mean profit and lowers
the worst. A little of the mean buys much of the worst, and the best order then depends on the profit so far.
"""

import numpy as np

import qh

DEMAND = {0: 0.15, 1: 0.20, 2: 0.30, 3: 0.20, 4: 0.15}  # pallets a week, with their chances
CAPACITY = 5  # pallets
PRICE, COST, HOLDING, SALVAGE = 900, 500, 50, 100  # EUR a pallet
WORST_TENTH = "cvar(profit,10%)"


def week(stock, order, demand):
    sold = np.minimum(demand, stock + order)
    left = stock + order - sold
    return {"stock": left, "profit": PRICE * sold - COST * order - HOLDING * left}


process = qh.Process.from_equations(
    week,
    states={"stock": range(CAPACITY + 1)},
    decisions={"order": range(CAPACITY + 1)},
    noise={"demand": DEMAND},
    allowed=lambda stock, order: stock + order <= CAPACITY,
    start={"stock": 0},
    horizon=4,
    terminal=lambda stock: {"profit": SALVAGE * stock},
)

for title, within in (("Strict priorities", 0), ("Within 5% of the best mean", "5%")):
    result = qh.solve(process, [qh.maximize("profit", within), qh.maximize(WORST_TENTH)], limit=1)
    best = result.solutions[0]
    profit = best.distribution("profit")
    figures = f"mean {profit.mean:.0f}, mean of the worst tenth {best.values[WORST_TENTH]:.0f}"
    print(f"{title}: {figures}, chance of a loss {profit.probabilities[profit.totals < 0].sum():.1%} ({result.status})")

print(f"\nPallets to order:\n{best}")

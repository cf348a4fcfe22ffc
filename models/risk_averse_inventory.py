"""Four weeks of ordering for a shop that cannot afford a bad month.

The data is invented. What is left at the end is sold off at a loss, so a large stock raises the mean profit and lowers
the worst. A little of the mean buys much of the worst, and the best order then depends on the profit so far.
"""

import qh

DEMAND = {0: 0.15, 1: 0.20, 2: 0.30, 3: 0.20, 4: 0.15}  # pallets a week, with their chances
CAPACITY = 5  # pallets
PRICE, COST, HOLDING, SALVAGE = 900, 500, 50, 100  # EUR a pallet
WORST_TENTH = "cvar(profit,10%)"


def orders(week: int, stock: int) -> range:
    return range(CAPACITY - stock + 1)


def week_of_trade(week: int, stock: int, order: int) -> list[qh.Outcome]:
    outcomes = []
    for demand, chance in DEMAND.items():
        sold = min(demand, stock + order)
        left = stock + order - sold
        outcomes.append(qh.Outcome(left, {"profit": PRICE * sold - COST * order - HOLDING * left}, chance))
    return outcomes


process = qh.Process.from_function(
    [0], orders, week_of_trade, stages=4, terminal=lambda stock: {"profit": SALVAGE * stock}
)

for title, within in (("Strict priorities", 0), ("Within 5% of the best mean", "5%")):
    result = qh.solve(process, [qh.maximize("profit", within), qh.maximize(WORST_TENTH)], limit=1)
    best = result.solutions[0]
    profit = best.distribution("profit")
    figures = f"mean {profit.mean:.0f}, mean of the worst tenth {best.values[WORST_TENTH]:.0f}"
    print(f"{title}: {figures}, chance of a loss {profit.probabilities[profit.totals < 0].sum():.1%} ({result.status})")

print(f"\nPallets to order:\n{best}")

"""Six weeks of ordering for one product under uncertain demand.

The data is invented. An order arrives at once, and demand that cannot be met is lost.
"""

import numpy as np

import qh

DEMAND = {0: 0.10, 1: 0.20, 2: 0.35, 3: 0.25, 4: 0.10}  # pallets a week, with their chances
CAPACITY = 8  # pallets
PRICE, COST, HOLDING, DELIVERY, SALVAGE = 900, 520, 45, 260, 350  # EUR a pallet; a delivery costs the same at any size
TRUCK_CO2, PALLET_CO2 = 180, 12  # kg


def week(stock, order, demand):
    sold = np.minimum(demand, stock + order)
    left = stock + order - sold
    return {
        "stock": left,
        "profit_eur": PRICE * sold - COST * order - HOLDING * left - DELIVERY * (order > 0),
        "lost_pallets": demand - sold,
        "co2_kg": TRUCK_CO2 * (order > 0) + PALLET_CO2 * order,
    }


process = qh.Process.from_equations(
    week,
    states={"stock": range(CAPACITY + 1)},
    decisions={"order": range(CAPACITY + 1)},
    noise={"demand": DEMAND},
    allowed=lambda stock, order: stock + order <= CAPACITY,
    start={"stock": 2},
    horizon=6,
    terminal=lambda stock: {"profit_eur": SALVAGE * stock},
)

for title, within in (("Strict priorities", (0, 0)), ("Within 2% on profit and 0.05 pallets", ("2%", 0.05))):
    goals = [qh.maximize("profit_eur", within[0]), qh.minimize("lost_pallets", within[1]), qh.minimize("co2_kg")]
    result = qh.solve(process, goals, limit=1)
    best = result.solutions[0]
    print(f"{title}: " + ", ".join(f"{name} {value:.2f}" for name, value in best.values.items()), f"({result.status})")

print("\nPallets to order, by week and stock on hand (blank where that stock cannot occur):")
table = best.to_frame().pivot(index="stage", columns="state", values="decision")
print(table.rename_axis(index="week", columns="stock").fillna("").to_string())

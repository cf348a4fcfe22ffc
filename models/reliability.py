"""How many spare units each part of a pumping station gets.

The data is invented. The station works if every part does, and a part works if any of its units does. So the
station's reliability is a product over the parts, which are the stages.
"""

import qh

PARTS = {  # a unit's chance of lasting the year, its price in thousand EUR, and its floor space in m²
    "intake": (0.90, 14, 6),
    "filter": (0.80, 6, 3),
    "pump": (0.85, 22, 5),
    "motor": (0.92, 17, 2),
    "valve": (0.75, 3, 1),
    "controller": (0.95, 9, 1),
}
MOST_UNITS = 5
BUDGET = 240  # thousand EUR


def equip(part: str, state: str, units: int) -> qh.Outcome:
    lasts, price, space = PARTS[part]
    return qh.Outcome(state, {"works": 1 - (1 - lasts) ** units, "cost": price * units, "space": space * units})


process = qh.Process.from_function(["station"], lambda part, state: range(1, MOST_UNITS + 1), equip, stages=PARTS)

for title, within in (("Strict priorities", 0), ("Within 2 points of the best reliability", 0.02)):
    goals = [qh.maximize("product(works)", within), qh.minimize("cost")]
    result = qh.solve(process, goals, require=[f"cost<={BUDGET}", "smallest(works)>=0.98"], limit=1)
    best = result.solutions[0]
    figures = f"reliability {best.values['product(works)']:.2%}, cost {best.values['cost']:.0f}"
    print(f"{title}: {figures}, space {best.values['space']:.0f} ({result.status})")
    print("  units: " + ", ".join(f"{step.stage} {step.decision}" for step in best.decisions))

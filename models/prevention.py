"""Twenty years of preventing a stroke: whom to treat, and with what, as blood pressure creeps up.

The data is invented. Costs are discounted at 4% a year and health at 1.5%, and a year in full health (a QALY) is valued
at EUR 20,000. The net benefit is nearly the same for many strategies, and a little of it buys fewer strokes.
"""

import numpy as np

import qh

NET_BENEFIT = "20000*qaly-cost"
STROKE = "reach(stroke=1)"
RISK = np.array([0.002, 0.006, 0.01, 0.02])  # of a stroke within a year, by grade of blood pressure
PRICE = np.array([0, 200, 600])  # EUR a year, by the number of drugs
RELATIVE_RISK = np.array([1, 0.75, 0.5])
SIDE_EFFECTS = np.array([0, 0.002, 0.006])  # QALYs a year
ACUTE_CARE, LATER_CARE = 25_000, 4_000  # EUR once, and EUR a year
QUALITY_WELL, QUALITY_AFTER_STROKE = 0.9, 0.55
LUCK = {(i + 0.5) / 2000: 1 / 2000 for i in range(2000)}  # even from 0 to 1; every risk is a multiple of 1/2000


def year(pressure, stroke, drugs, rise, luck):
    struck = (stroke == 0) & (luck < RISK[pressure] * RELATIVE_RISK[drugs])
    return {
        "pressure": np.where(stroke | struck, 0, np.minimum(pressure + rise, len(RISK) - 1)),
        "stroke": stroke | struck,
        "cost": np.where(stroke, LATER_CARE, PRICE[drugs] + ACUTE_CARE * struck),
        "qaly": np.where(stroke, QUALITY_AFTER_STROKE, QUALITY_WELL - SIDE_EFFECTS[drugs]),
    }


process = qh.Process.from_equations(
    year,
    states={"pressure": range(len(RISK)), "stroke": [0, 1]},
    decisions={"drugs": range(len(PRICE))},
    noise={"rise": {0: 0.85, 1: 0.15}, "luck": LUCK},
    allowed=lambda stroke, drugs: (stroke == 0) | (drugs == 0),
    start={"pressure": 0, "stroke": 0},
    horizon=20,
    rate={"cost": "4%", "qaly": "1.5%"},
)

for title, within in (("Strict priorities", 0), ("Within EUR 500 of the best net benefit", 500)):
    result = qh.solve(process, [qh.maximize(NET_BENEFIT, within), qh.minimize(STROKE)], limit=1)
    best = result.solutions[0]
    figures = (
        f"net benefit {best.values[NET_BENEFIT]:.0f}, cost {best.values['cost']:.0f}, QALYs {best.values['qaly']:.3f}"
    )
    print(f"{title}: {figures}, chance of a stroke {best.values[STROKE]:.1%} ({result.status})")

print(f"\nDrugs to take, by year and state:\n{best}")

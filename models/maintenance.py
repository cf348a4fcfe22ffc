"""Eight quarters of maintenance for a pump that wears at random, with side constraints.

The data is invented. The overhaul crew must be booked for a quarter in advance, whether or not it turns out to be
needed, and only two bookings are allowed. That ties the stages together, so it goes to the MIP as a hook.
"""

import numpy as np
import pyomo.environ as pyo

import qh

STATES = ["good", "worn", "poor", "failed"]
ACTIONS = ["run", "service", "overhaul"]
QUARTERS = range(1, 9)

P = np.array(  # action, condition now, condition next quarter
    [
        [[0.70, 0.25, 0.05, 0.00], [0.00, 0.60, 0.30, 0.10], [0.00, 0.00, 0.60, 0.40], [0.00, 0.00, 0.00, 1.00]],
        [[0.85, 0.15, 0.00, 0.00], [0.30, 0.55, 0.15, 0.00], [0.00, 0.30, 0.60, 0.10], [0.00, 0.10, 0.70, 0.20]],
        [[0.95, 0.05, 0.00, 0.00]] * 4,
    ]
)
R = {  # condition by action
    "cost_keur": np.array([[2, 6, 24], [4, 9, 24], [9, 14, 26], [np.inf, 32, 45]]),
    "downtime_h": np.array([[0, 4, 30], [6, 8, 30], [30, 22, 36], [np.inf, 120, 90]]),
    "energy_mwh": np.array([[50, 48, 46], [58, 54, 47], [70, 63, 48], [np.inf, 60, 45]]),
}
process = qh.Process.from_arrays(P, R, horizon=len(QUARTERS), layout="mdptoolbox", states=STATES, actions=ACTIONS)


def two_bookings(model: pyo.ConcreteModel) -> None:
    model.booked = pyo.Var(QUARTERS, domain=pyo.Binary)
    model.needs_crew = pyo.Constraint(QUARTERS, STATES, rule=lambda m, t, s: m.select[t, s, "overhaul"] <= m.booked[t])
    model.bookings = pyo.Constraint(expr=sum(model.booked.values()) <= 2)


for title, within in (("Strict priorities", (0, 0)), ("Within 5% on cost and 3% on downtime", ("5%", "3%"))):
    goals = [qh.minimize("cost_keur", within[0]), qh.minimize("downtime_h", within[1]), qh.minimize("energy_mwh")]
    result = qh.solve(process, goals, limit=1, start="worn", require="downtime_h<=120", hook=two_bookings)
    best = result.solutions[0]
    booked = sorted({step.stage for step in best.decisions if step.decision == "overhaul"})
    print(f"{title}: " + ", ".join(f"{name} {value:.1f}" for name, value in best.values.items()), f"({result.status})")
    print(f"  book the crew for quarters {booked}")

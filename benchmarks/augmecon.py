"""The front of a two-criterion knapsack table by pyaugmecon on HiGHS: augmecon.py FILE.

pyaugmecon gets the compact knapsack model, one binary an item, and the grid of unit steps that makes it exact.
It needs NumPy 1, so it runs in an environment of its own.
"""

import json
import multiprocessing
import sys

import pandas as pd
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon


@pyo.SolverFactory.register("exact_highs")
def exact_highs(**_):
    """pyaugmecon passes arguments and options that only Gurobi's interface takes."""
    solver = pyo.SolverFactory("appsi_highs")
    solve = solver.solve

    def exactly(model):
        results = solve(model, load_solutions=False, options={"mip_rel_gap": 0})
        if results.solver.termination_condition == "optimal":
            solver.load_vars()
        return results

    solver.solve = exactly
    return solver


def knapsack(path):
    frame = pd.read_csv(path)
    items = frame[frame.decision == "take"].groupby("stage").first()
    weights = items.next_state - items.state
    model = pyo.ConcreteModel()
    model.take = pyo.Var(items.index, domain=pyo.Binary)
    model.fits = pyo.Constraint(
        expr=sum(int(w) * model.take[i] for i, w in weights.items()) <= int(frame.next_state.max())
    )
    model.obj_list = pyo.ObjectiveList()
    for name in ("profit1", "profit2"):
        model.obj_list.add(sum(int(p) * model.take[i] for i, p in items[name].items()), sense=pyo.maximize).deactivate()
    return model


def second_range(path):
    """The span of the second criterion over the front."""
    ends = []
    for weights in ((1, 10**4), (10**4, 1)):
        model = knapsack(path)
        model.both = pyo.Objective(
            expr=sum(w * model.obj_list[i].expr for i, w in enumerate(weights, 1)), sense=pyo.maximize
        )
        exact_highs().solve(model)
        ends.append(round(model.obj_list[2]()))
    return ends[0] - ends[1]


if __name__ == "__main__":
    multiprocessing.set_start_method("spawn", force=True)  # a fork after a solve of HiGHS hangs
    options = {
        "grid_points": second_range(sys.argv[1]) + 1,
        "solver_name": "exact_highs",
        "output_excel": False,
        "cpu_count": 2,
    }
    run = PyAugmecon(knapsack(sys.argv[1]), options)
    run.solve()
    points = sorted({tuple(map(round, point)) for point in run.get_pareto_solutions()}, reverse=True)
    print("\n" + json.dumps([value for point in points for value in point]))

"""What qh is measured against. Each job prints its values as JSON: baselines.py JOB FILE [K].

The model is the one that a competent modeller writes today: persistent HiGHS, a zero gap, and no use of the staged
structure. "solve" is profit within 2%, cost within 2%, then risk.
"""

import json
import sys
from collections import defaultdict

import pandas as pd

SIGN = {"profit": 1, "cost": -1, "risk": -1}
TOLERANCE = 0.02


def structure(path):
    """Each state's decisions, each state's inflows, and each criterion's gain by decision."""
    frame = pd.read_csv(path)
    chances = frame.get("probability", [1.0] * len(frame))
    index, out, inflow = {}, defaultdict(list), defaultdict(list)
    gain = {name: defaultdict(float) for name in SIGN}
    columns = frame.stage, frame.state, frame.decision, frame.next_state, chances, *(frame[name] for name in SIGN)
    for t, state, decision, following, chance, *values in zip(*columns, strict=True):
        if (t, state, decision) not in index:
            out[t, state].append(len(index))
            index[t, state, decision] = len(index)
        i = index[t, state, decision]
        inflow[t + 1, following].append((i, chance))
        for name, value in zip(SIGN, values, strict=True):
            gain[name][i] += chance * value * SIGN[name]
    return len(index), out, inflow, gain, "probability" in frame


def formulate(parts, select, flow, add, total):
    """State the constraints through `add`, and return the criteria's expressions."""
    count, out, inflow, gain, stochastic = parts
    if stochastic:
        for i in range(count):
            add(flow[i] <= select[i])
        for own in out.values():
            add(total(select[i] for i in own) == 1)
    for (t, state), own in out.items():
        add(total(flow[i] for i in own) == (1 if t == 1 else total(p * flow[i] for i, p in inflow[t, state])))
    return {name: total(value * flow[i] for i, value in gain[name].items()) for name in SIGN}


def pyomo_model(parts):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.select = flow = pyo.Var(range(parts[0]), domain=pyo.Binary)
    if parts[-1]:
        model.flow = flow = pyo.Var(range(parts[0]), bounds=(0, 1))
    model.rows = pyo.ConstraintList()
    goals = formulate(parts, model.select, flow, model.rows.add, sum)
    model.goal = pyo.Objective(expr=goals["profit"], sense=pyo.maximize)
    solver = pyo.SolverFactory("appsi_highs")
    solver.options.update(mip_rel_gap=0)
    return model, flow, goals, solver


def solve(path):
    model, _, goals, solver = pyomo_model(structure(path))
    for name, goal in goals.items():
        model.goal.expr = goal
        solver.solve(model)
        best = model.goal()
        model.rows.add(goal >= best - abs(best) * TOLERANCE)
        yield best * SIGN[name]


def profit_of(parts, select):
    """The selected solution's profit from the table. The solver's own figure can be off in the seventh digit."""
    _, out, inflow, gain, _ = parts
    flow = defaultdict(float)
    for (t, state), own in sorted(out.items()):
        reach = 1 if t == 1 else sum(p * flow[i] for i, p in inflow[t, state])
        flow.update({i: reach for i in own if select[i].value > 0.5})
    return sum(gain["profit"][i] * share for i, share in flow.items())


def rank(path, k):
    parts = structure(path)
    model, flow, _, solver = pyomo_model(parts)
    for _ in range(k):
        solver.solve(model)
        yield profit_of(parts, model.select)
        used = [i for i in flow if flow[i].value > 1e-9 and model.select[i].value > 0.5]
        model.rows.add(sum(model.select[i] for i in used) <= len(used) - 1)


def alternative_solutions(path, k):
    from pyomo.contrib.alternative_solutions import enumerate_binary_solutions

    found = enumerate_binary_solutions(
        pyomo_model(structure(path))[0], num_solutions=k, solver="appsi_highs", solver_options={"mip_rel_gap": 0}
    )
    return [solution.objective_value for solution in found]


def lexicographic(path):
    """HiGHS's own multi-objective mode. It gives only the last level's optimum."""
    import highspy

    parts, solver = structure(path), highspy.Highs()
    for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("blend_multi_objectives", False)):
        solver.setOptionValue(option, value)
    select = solver.addBinaries(parts[0])
    flow = solver.addVariables(parts[0], lb=0, ub=1) if parts[-1] else select
    goals = formulate(parts, select, flow, solver.addConstr, solver.qsum)
    for priority, goal in enumerate(reversed(goals.values())):
        objective, coefficients = highspy.HighsLinearObjective(), [0.0] * solver.getNumCol()
        for column, value in zip(goal.idxs, goal.vals, strict=True):
            coefficients[column] = value
        objective.coefficients, objective.weight, objective.priority = coefficients, -1.0, priority
        objective.rel_tolerance, objective.abs_tolerance = TOLERANCE, -1.0
        solver.addLinearObjective(objective)
    solver.run()
    return [-solver.val(goals["risk"])]


def yen(path, k):
    """SciPy's k shortest paths. Parallel decisions go through a node of their own, or they would merge."""
    import numpy as np
    from scipy.sparse import csgraph, csr_array

    frame = pd.read_csv(path)
    node = {key: i for i, key in enumerate(dict.fromkeys(zip(frame.stage, frame.state, strict=True)))}
    end, stages = len(node), frame.stage.max()
    tail = np.array([node[key] for key in zip(frame.stage, frame.state, strict=True)])
    head = np.array([node.get((t + 1, s), end) for t, s in zip(frame.stage, frame.next_state, strict=True)])
    length = 1002.0 - frame.profit.to_numpy()
    parallel = pd.DataFrame({"tail": tail, "head": head}).duplicated().to_numpy()
    middle = end + 1 + np.arange(parallel.sum())
    tails, heads = np.append(tail, middle), np.append(head, head[parallel])
    heads[np.flatnonzero(parallel)] = middle
    lengths = np.append(length - parallel, np.ones(len(middle)))
    graph = csr_array((lengths, (tails.astype(np.int32), heads.astype(np.int32))), shape=(end + 1 + len(middle),) * 2)
    return 1002.0 * stages - csgraph.yen(graph, 0, end, k)


if __name__ == "__main__":
    job, file, *count = sys.argv[1:]
    jobs = {function.__name__: function for function in (solve, rank, alternative_solutions, lexicographic, yen)}
    print(json.dumps([float(value) for value in jobs[job](file, *map(int, count))]))

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import qh

CAPACITY, DEMAND = 25, {k: math.exp(-4) * 4**k / math.factorial(k) for k in range(14)}
DEMAND[14] = 1 - sum(DEMAND.values())


def outcomes(stock, order):
    for wanted, chance in DEMAND.items():
        left = max(stock + order - wanted, 0)
        yield left, chance, 30 * (order > 0) + 2 * order + left + 12 * max(wanted - stock - order, 0)


def worth(low, high, discount):
    """Of "at `low` or fewer, order up to `high`", from an empty shelf; with no discount, its long-run average."""
    moves, costs = np.zeros((CAPACITY + 1, CAPACITY + 1)), np.zeros(CAPACITY + 1)
    for stock in range(CAPACITY + 1):
        for left, chance, cost in outcomes(stock, (high - stock) * (stock <= low)):
            moves[stock, left] += chance
            costs[stock] += chance * cost
    if discount is None:
        return np.linalg.matrix_power(moves, 4096)[0] @ costs
    return np.linalg.solve(np.eye(CAPACITY + 1) - discount * moves, costs)[0]


@pytest.mark.parametrize(("criterion", "discount"), [("cost", 0.95), ("average(cost)", None)])
def test_the_textbook_inventory_has_an_s_S_policy_of_two_lines(tmp_path, criterion, discount):
    rows = [(s, a, *row) for s in range(CAPACITY + 1) for a in range(CAPACITY + 1 - s) for row in outcomes(s, a)]
    pd.DataFrame(rows, columns=["stock", "decision", "next_stock", "probability", "cost"]).to_csv(
        tmp_path / "t.csv", index=False
    )
    depot = qh.read(tmp_path / "t.csv", horizon=math.inf, start=0, **({"discount": discount} if discount else {}))
    low, high = min(itertools.combinations(range(CAPACITY + 1), 2), key=lambda pair: worth(*pair, discount))
    answer = qh.rule(depot, qh.minimize(criterion, 0), check=False)
    assert " ".join(str(answer.best).split()) == f"1 if stock <= {low} take {high} - stock 2 otherwise take 0"
    assert answer.shortest and answer.best.values[criterion] == pytest.approx(worth(low, high, discount))
    for name in ("rule.txt", "rule.csv"):
        qh.save(answer, tmp_path / name)
        assert qh.evaluate(depot, tmp_path / name, qh.minimize(criterion)).values == answer.best.values


def test_a_rule_that_never_ends_is_never_listed_and_is_refused():
    rows = [(s, "back", max(s - 1, 0), 1, 0.1) for s in range(6)]
    rows += [(s, "on", after, 0.5, 1) for s in range(5) for after in (s, s + 1)]
    rows += [(s, "leave", "end", 1, 30 - 5 * s) for s in range(1, 6)]
    frame = pd.DataFrame(rows, columns=["state", "decision", "next_state", "probability", "cost"])
    walk = qh.Process.from_frame(frame, horizon=math.inf)
    answer = qh.rule(walk, qh.minimize("cost", 0), start=0)
    assert [(len(rule.lines), rule.values["cost"]) for rule in answer.rules] == [(2, 15)]
    with pytest.raises(qh.InputError, match="may never end"):
        qh.evaluate(walk, "take back", start=0)
    with pytest.raises(qh.InputError, match="line 1: with no horizon there are no stages"):
        qh.evaluate(walk, "if stage <= 2 take on\ntake leave", start=0)

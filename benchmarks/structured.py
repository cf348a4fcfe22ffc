"""Write a structured planning model as a table: `python benchmarks/structured.py NAME OUT.csv [SEED]`.

The models are posed as the field's textbooks pose them, and all their data is invented. Unlike random tables they
have ties, near ties, rare states and criteria that move together. With no arguments, it lists the names and the goals
to solve them under. It needs only the standard library.
"""

import argparse
import csv
import math
import random
from collections.abc import Callable
from typing import NamedTuple

KEYS = ("stage", "state", "decision", "next_state")
TAIL_DEVIATIONS = 3.5


def poisson(mean, most=None):
    """The chances of 0, 1, 2, ... `most`, which gathers the tail. By default it is `TAIL_DEVIATIONS` above the mean."""
    most = most or round(mean + TAIL_DEVIATIONS * math.sqrt(mean))
    chances = [math.exp(-mean) * mean**k / math.factorial(k) for k in range(most)]
    return [*chances, 1 - sum(chances)]


def wave(t, period, peak):
    """A cycle between -1 and 1 that is highest at stage `peak`."""
    return math.cos(2 * math.pi * (t - peak) / period)


def unroll(start, stages, step):
    """The rows of all that `start` reaches. `step(t, state)` yields (decision, next state, numbers...)."""
    states = [start]
    for t in range(1, stages + 1):
        following = {}
        for state in states:
            for decision, target, *numbers in step(t, state):
                following[target] = None
                yield [t, state, decision, target, *numbers]
        states = list(following)


def inventory(rng, stages, capacity):
    """Ordering under seasonal Poisson demand, with lost sales. The state is the stock."""
    price, unit_cost, holding_cost, order_cost, salvage = 90, 52, 4, 60, 35
    delivery_co2, unit_co2 = 180, 12
    usual_demand, swing = capacity / 5, 0.4
    demand = [poisson(usual_demand * (1 + swing * math.sin(t / 2)) * rng.uniform(0.9, 1.1)) for t in range(stages + 1)]

    def step(t, stock):
        for order in range(capacity - stock + 1):
            co2 = delivery_co2 * (order > 0) + unit_co2 * order
            for wanted, chance in enumerate(demand[t]):
                sold = min(wanted, stock + order)
                left = stock + order - sold
                income = price * sold + salvage * left * (t == stages)
                cost = unit_cost * order + holding_cost * left + order_cost * (order > 0)
                yield order, left, chance, income - cost, wanted - sold, co2

    return unroll(0, stages, step)


def maintenance(rng, stages, grades):
    """An asset that wears through condition grades, the last of which is failure. Costs are discounted."""
    discount, cost_per_grade, failure_cost, failure_hours = 0.99, 0.5, 60, 100
    base_energy, energy_per_grade = 50, 2
    base_shock, worn_shock = 0.002, 0.1
    one_grade, two_grades = 0.8, 0.2  # how the chance of wear divides
    wear, failure = rng.uniform(0.25, 0.35), grades - 1

    def step(t, grade):
        weight = discount ** (t - 1)
        for decision, after, work_cost, hours in (
            ("run", grade, 0, 0),
            ("service", max(grade - 1, 0), 4, 3),
            ("repair", grade // 2, 11, 14),
            ("replace", 0, 30, 20),
        ):
            if grade == failure and decision != "replace":
                continue
            shock = base_shock + worn_shock * (after / grades) ** 3
            energy = base_energy + energy_per_grade * after
            for target, chance in (
                (after, 1 - wear - shock),
                (after + 1, one_grade * wear),
                (after + 2, two_grades * wear),
                (failure, shock),
            ):
                failed = target >= failure
                cost = weight * (work_cost + cost_per_grade * after + failure_cost * failed)
                yield decision, min(target, failure), chance, cost, hours + failure_hours * failed, energy

    return unroll(grades // 3, stages, step)


def lots(rng, stages, capacity):
    """Lot sizing with known demand. The state is the stock."""
    setup_cost, unit_cost, holding_cost, rush_cost = 400, 20, 3, 9
    regular_output, rush_output = capacity // 3, capacity // 2
    demand = [rng.randint(capacity // 10, capacity // 3) for _ in range(stages + 1)]

    def step(t, stock):
        for make in range(max(0, demand[t] - stock), min(capacity, capacity + demand[t] - stock) + 1):
            left = stock + make - demand[t]
            making = setup_cost * (make > 0) + unit_cost * make + rush_cost * max(0, make - rush_output)
            yield make, left, making + holding_cost * left, left, max(0, make - regular_output)

    return unroll(0, stages, step)


def battery(rng, stages, levels):
    """Charging and discharging against known hourly prices. The state is the charge."""
    efficiency, hours_to_fill = 0.95, 4
    mean_price, price_swing, price_noise = 60, 30, 12
    mean_carbon, carbon_swing, carbon_noise = 300, 120, 30
    angles = [t * math.pi / 12 for t in range(stages + 1)]
    price = [round(mean_price + price_swing * math.sin(angle) + rng.gauss(0, price_noise), 2) for angle in angles]
    carbon = [round(mean_carbon + carbon_swing * math.cos(angle) + rng.gauss(0, carbon_noise)) for angle in angles]

    def step(t, level):
        for move in range(max(-level, -levels // hours_to_fill), min(levels - level, levels // hours_to_fill) + 1):
            drawn = move / efficiency if move > 0 else move * efficiency
            yield move, level + move, round(-price[t] * drawn, 2), abs(move), round(carbon[t] * drawn, 1)

    return unroll(0, stages, step)


def queue(rng, stages, room):
    """Hourly staffing and admission under Poisson arrivals that follow the time of day. The state is the queue.

    A decision such as `3/8` opens 3 desks, and turns away whoever would make more than 8 wait for the next hour.
    Desks cost wages and shorten the wait; a low limit shortens it too, but loses customers.
    """
    most_desks, usual_desks, swing, busiest_hour = 5, 3, 0.5, 5
    fee, wage_per_place, closing_cost = 20, 13, 8
    rate = max(1, round(room / 12))  # the customers that a desk serves in an hour
    arrivals = [
        poisson(usual_desks * rate * (1 + swing * wave(t, 24, busiest_hour)) * rng.uniform(0.9, 1.1))
        for t in range(stages + 1)
    ]

    def step(t, waiting):
        for desks in range(1, most_desks + 1):
            for limit in (room // 3, room):
                for arrived, chance in enumerate(arrivals[t]):
                    served = min(waiting + arrived, desks * rate)
                    unserved = waiting + arrived - served
                    left = min(unserved, max(limit, waiting - served))  # those already admitted stay
                    profit = fee * served - wage_per_place * rate * desks - closing_cost * left * (t == stages)
                    yield f"{desks}/{limit}", left, chance, profit, left, unserved - left

    return unroll(0, stages, step)


def reservoir(rng, stages, capacity):
    """Monthly releases under random seasonal inflow. The state is the storage.

    Power wants a high head and releases in winter, when it is worth most. Irrigation wants releases in summer, and
    its shortage is the squared deficit. Flood is the flow, spill included, above what the channel holds, and wants
    room for the spring melt.
    """
    inflow_classes = ((0.4, 0.1), (0.7, 0.25), (1.0, 0.35), (1.4, 0.22), (2.2, 0.08))  # share of the mean, chance
    wettest_month, driest_month, dearest_month = 4, 8, 1
    inflow_swing, demand_swing, worth_swing = 0.7, 0.6, 0.25
    empty_head = 0.5  # as a share of the head when full
    usual_inflow, usual_demand = capacity / 6, capacity / 8
    turbines = channel = max(1, capacity // 3)
    months = range(stages + 1)
    inflow = [usual_inflow * (1 + inflow_swing * wave(t, 12, wettest_month)) * rng.uniform(0.85, 1.15) for t in months]
    demand = [round(usual_demand * (1 + demand_swing * wave(t, 12, driest_month))) for t in months]

    def step(t, storage):
        worth = 1 + worth_swing * wave(t, 12, dearest_month)
        for release in range(min(storage, turbines) + 1):
            shortage = max(0, demand[t] - release) ** 2
            for share, chance in inflow_classes:
                water = storage - release + round(share * inflow[t])
                left = min(water, capacity)
                head = empty_head + (1 - empty_head) * (storage + left) / (2 * capacity)
                flood = max(0, release + water - left - channel)
                yield release, left, chance, round(worth * head * release, 3), shortage, flood

    return unroll(capacity // 2, stages, step)


def staffing(rng, stages, most_staff):
    """Hiring, firing and overtime against known seasonal demand. The state is the workforce.

    The decision is the change in the workforce. Overtime covers a shortfall up to its limit, and an agency the rest.
    Costs are small whole numbers, so many plans tie.
    """
    wage, hiring_cost, firing_cost, overtime_cost, agency_cost = 4, 3, 5, 6, 10
    staff_per_overtime_shift, season, peak = 4, 26, 8
    usual_demand, swing, largest_change = 0.6 * most_staff, 0.35, max(1, most_staff // 6)
    demand = [
        round(usual_demand * (1 + swing * wave(t, season, peak)) * rng.uniform(0.85, 1.15)) for t in range(stages + 1)
    ]

    def step(t, before):
        for staff in range(max(0, before - largest_change), min(most_staff, before + largest_change) + 1):
            hired, fired, short = max(0, staff - before), max(0, before - staff), max(0, demand[t] - staff)
            overtime = min(short, staff // staff_per_overtime_shift)
            cover = overtime_cost * overtime + agency_cost * (short - overtime)
            cost = wage * staff + hiring_cost * hired + firing_cost * fired + cover
            yield staff - before, staff, cost, hired + fired, overtime

    return unroll(round(usual_demand), stages, step)


def seats(rng, stages, capacity):
    """Selling seats before a departure, at a fare that is set each day. The state is the seats left.

    A high fare earns more a seat, but prices customers out. Seats that are left at the end fly empty.
    """
    fares, usual_fare, most_a_day = range(60, 241, 20), 110, 8
    interest = [2.6 * capacity / stages * (0.5 + t / stages) * rng.uniform(0.85, 1.15) for t in range(stages + 1)]

    def step(t, left):
        for fare in fares if left else fares[:1]:
            buying = math.exp(-fare / (usual_fare * (0.7 + 0.6 * t / stages)))
            for wanted, chance in enumerate(poisson(interest[t] * buying, most_a_day)):
                sold = min(wanted, left)
                yield fare, left - sold, chance, fare * sold, interest[t] - sold, (left - sold) * (t == stages)

    return unroll(capacity, stages, step)


def pests(rng, stages, levels):
    """Weekly treatment of a pest that multiplies faster in warm weeks. The state is the infestation.

    Spraying works best but leaves residue. An outbreak is a week that ends in the worst fifth of the levels.
    """
    treatments = (("none", 0, 0.0, 0), ("predators", 9, 0.3, 0), ("spot", 5, 0.4, 1), ("blanket", 11, 0.8, 4))
    weather, arrivals, damage = ((0.6, 0.3), (1.0, 0.45), (1.6, 0.25)), 0.04 * levels, 40 / levels
    growth = [0.45 * (1 + 0.5 * wave(t, 26, 13)) * rng.uniform(0.85, 1.15) for t in range(stages + 1)]

    def step(t, level):
        for treatment, price, kill, residue in treatments:
            for warmth, chance in weather:
                exact = min(levels, level * (1 - kill) * (1 + warmth * growth[t]) + warmth * arrivals)
                low = min(levels - 1, math.floor(exact))
                for after, share in (low, low + 1 - exact), (low + 1, exact - low):
                    if share > 0:
                        outbreak = int(after > 0.8 * levels)
                        yield treatment, after, chance * share, round(price + damage * after, 3), residue, outbreak

    return unroll(levels // 4, stages, step)


class Family(NamedTuple):
    rows: Callable
    stochastic: bool
    goals: str
    """They name the criteria in the order of the table's columns."""
    sizes: tuple[tuple[int, int], ...]
    """The stages and states of the sizes s, m and l."""


FAMILIES = (
    Family(inventory, True, "--max profit:2% --min lost:10% --min co2", ((6, 10), (12, 30), (52, 40))),
    Family(maintenance, True, "--min cost:3% --min downtime:3% --min energy", ((12, 6), (40, 12), (120, 30))),
    Family(lots, False, "--min cost:2% --min stock:5% --min overtime", ((12, 30), (52, 60), (104, 100))),
    Family(battery, False, "--max profit:2% --min wear:2% --min co2", ((24, 12), (168, 20), (2190, 20))),
    Family(queue, True, "--max profit:3% --min waiting:10% --min lost", ((6, 6), (24, 18), (48, 40))),
    Family(reservoir, True, "--max power:2% --min shortage:10% --min flood", ((6, 12), (24, 30), (60, 72))),
    Family(staffing, False, "--min cost:2% --min turnover:10% --min overtime", ((12, 18), (52, 48), (156, 100))),
    Family(seats, True, "--max revenue:2% --min priced_out:1% --min empty", ((6, 8), (20, 30), (60, 120))),
    Family(pests, True, "--min cost:5% --min residue:5% --min outbreaks", ((8, 8), (26, 25), (78, 100))),
)


class Models(dict):
    """Each name, such as `inventory-m`, with its family and size."""

    def __init__(self, families):
        for family in families:
            for tag, size in zip("sml", family.sizes, strict=True):
                self[f"{family[0].__name__}-{tag}"] = family, size

    def __missing__(self, name):
        raise ValueError(f"There is no model `{name}`. Choose from {', '.join(self)}.")


_MODELS = Models(FAMILIES)
NAMES = tuple(_MODELS)


def goals(name: str) -> list[str]:
    """The goals to solve the model under, as words of a qh command."""
    return _MODELS[name][0].goals.split()


def is_stochastic(name: str) -> bool:
    return _MODELS[name][0].stochastic


def write(name: str, path, seed: int = 1, size: tuple[int, int] | None = None) -> None:
    """Write the model's table. `size` is (stages, states) in place of the named size.

    States are numbered from 0: up to `states` as a capacity, or below it as `maintenance`'s count of grades.
    Only those that can be reached are written.
    """
    family, named_size = _MODELS[name]
    stages, states = size or named_size
    if stages < 1 or states < 2:
        raise ValueError(f"A model needs at least 1 stage and 2 states, not {stages} and {states}.")
    criteria = [goal.partition(":")[0] for goal in goals(name)[1::2]]
    rows = family.rows(random.Random(seed), stages, states)
    with open(path, "w", newline="", encoding="utf-8") as file:
        out = csv.writer(file)
        out.writerow([*KEYS, *["probability"] * family.stochastic, *criteria])
        out.writerows(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", metavar="NAME", nargs="?", choices=NAMES)
    parser.add_argument("out", metavar="OUT.csv", nargs="?")
    parser.add_argument("seed", metavar="SEED", nargs="?", type=int, default=1)
    args = parser.parse_args()
    if args.name is None:
        print("\n".join(f"{name}\t{' '.join(goals(name))}" for name in NAMES))
    elif args.out is None:
        parser.error("give the file to write")
    else:
        write(args.name, args.out, args.seed)


if __name__ == "__main__":
    main()

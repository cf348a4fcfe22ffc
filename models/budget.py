"""Five years of a city's capital budget: which programme to fund each year.

The data is invented. Unspent money carries over, and a programme gives less each time that it is repeated.
"""

from typing import NamedTuple

import qh

GRANT = 12  # EUR million a year
PROGRAMMES = {  # cost (EUR million), yearly benefit (EUR million), CO2 saved (kt a year), road closures (days)
    "save": (0, 0.0, 0.0, 0),
    "road widening": (14, 3.1, -0.8, 210),
    "tram line": (22, 4.6, 5.5, 260),
    "cycle lanes": (6, 1.2, 1.6, 45),
    "home insulation": (10, 2.0, 4.2, 0),
    "flood defences": (16, 3.4, 0.0, 60),
}
YEARS = range(2027, 2032)
LIFE_ENDS = 2045


class City(NamedTuple):
    savings: int
    built: tuple[str, ...]


def affordable(year: int, city: City) -> list[str]:
    return [name for name, (cost, *_) in PROGRAMMES.items() if cost <= city.savings + GRANT]


def fund(year: int, city: City, name: str) -> qh.Outcome:
    cost, benefit, co2, closures = PROGRAMMES[name]
    effect = (LIFE_ENDS - year) * 0.8 ** city.built.count(name)
    built = city.built if name == "save" else tuple(sorted([*city.built, name]))
    values = {"benefit_meur": benefit * effect, "co2_saved_kt": co2 * effect, "closure_days": closures}
    return qh.Outcome(City(city.savings + GRANT - cost, built), values)


process = qh.Process.from_function([City(4, ())], affordable, fund, stages=YEARS)

for title, within in (("Strict priorities", (0, 0)), ("Within 4% on benefit and 15% on CO2", ("4%", "15%"))):
    goals = [
        qh.maximize("benefit_meur", within[0]),
        qh.maximize("co2_saved_kt", within[1]),
        qh.minimize("closure_days"),
    ]
    best = qh.solve(process, goals).solutions[0]
    print(f"{title}: " + ", ".join(f"{name} {value:.1f}" for name, value in best.values.items()))
    print("  " + "; ".join(f"{step.stage} {step.decision}" for step in best.decisions))

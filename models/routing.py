"""A route for a lorry through a street grid: nearly the quickest, and then past the fewest homes.

The town is invented. Avenues are fast but lined with homes; the lanes between them are slow and quiet.
"""

import random

import pandas as pd

import qh

SIDE = 8
AVENUE_EVERY = 3


def streets():
    """One row for each stretch of street between two crossings."""
    draw = random.Random(4)
    for x in range(SIDE):
        for y in range(SIDE):
            for far_x, far_y, line in ((x + 1, y, y), (x, y + 1, x)):
                if max(far_x, far_y) < SIDE:
                    avenue = line % AVENUE_EVERY == 0
                    yield {
                        "source": crossing(x, y),
                        "target": crossing(far_x, far_y),
                        "minutes": draw.randint(2, 4) if avenue else draw.randint(3, 6),
                        "homes": draw.randint(20, 60) if avenue else draw.randint(0, 15),
                    }


def crossing(x, y):
    return f"{'ABCDEFGH'[x]}{y + 1}"


town = qh.Process.from_frame(pd.DataFrame(streets()), start="A1", to="H8", undirected=True)
for title, within in (("Strictly the quickest", 0), ("Within 15% of it", "15%")):
    best = qh.solve(town, [qh.minimize("minutes", within), qh.minimize("homes")], limit=1).solutions[0]
    print(f"{title}: {best.values['minutes']:g} minutes, past {best.values['homes']:g} homes")
    print("  " + " > ".join(best.route))

"""Site a home near a school, a shop and a station.

Only the nearest facility of each kind matters. Three districts of this town have one of each,
equally close together, and a fourth is a little more spread out. The first three are equivalent
sets. The fourth is a local set: never the best, but worth a look if the others are too dear.

    python examples/home.py
    isofront run examples/home.py:problem --plot home.png
"""

import math

import isofront

FACILITIES = {  # km east and north
    "school": [(1.0, 1.0), (8.5, 2.5), (3.0, 8.0), (7.0, 7.0)],
    "shop": [(2.2, 1.0), (7.3, 2.5), (3.0, 6.8), (8.3, 7.0)],
    "station": [(1.6, 2.0), (7.9, 1.5), (2.0, 7.4), (7.65, 8.1)],
}


def walks(home):
    here = home["east"], home["north"]
    return {kind: min(math.dist(here, at) for at in places) for kind, places in FACILITIES.items()}


problem = isofront.Problem(walks, {"east": (0, 10), "north": (0, 10)})

if __name__ == "__main__":
    result = isofront.minimize(problem, budget=10_000, seed=1)
    print(result)

"""Design a battery pack that is light and holds much energy, with every kind of variable.

The pack must suit an inverter for 48 V or one for 96 V, and must not overheat. Twice the cells
in series and half as many in parallel is the same pack to the objectives, so up to 6 kWh, where
the 48 V pack runs out of parallel cells, a trade-off can be built for either inverter.

    python examples/battery.py
    isofront run examples/battery.py:problem --out battery.csv
"""

import isofront

CELLS = {  # V, Ah, kg, ohm
    "NMC": (3.6, 5.0, 0.070, 0.025),
    "LFP": (3.2, 3.3, 0.085, 0.018),
}
POWER = 3_000  # W


def pack(design):
    volts, charge, mass, resistance = CELLS[design["cell"]]
    cells = design["series"] * design["parallel"]
    voltage = design["series"] * volts
    heat = resistance * (POWER / (cells * volts)) ** 2  # W in each cell
    warming = heat * (20 + 40 / design["gap"])  # K; a wider gap cools better, in a heavier case
    return {
        "mass": cells * (mass + 0.004 * design["gap"]),
        "energy": cells * volts * charge / 1_000,
        "off_voltage": min(abs(voltage / 48 - 1), abs(voltage / 96 - 1)) - 0.1,
        "too_hot": warming - 35,
        "voltage": voltage,
    }


problem = isofront.Problem(
    pack,
    {
        "cell": isofront.Choice(list(CELLS)),
        "series": isofront.Integer(8, 36),
        "parallel": isofront.Integer(2, 24),
        "gap": isofront.Real(0.5, 8, log=True),  # mm between cells
    },
    objectives=["mass", "energy"],  # kg, kWh
    maximize="energy",
    constraints=["off_voltage", "too_hot"],
)

if __name__ == "__main__":
    result = isofront.minimize(problem, budget=10_000, seed=1)
    print(result)

"""Engineering design problems with constraints and catalogues, each a vectorised `Problem`.

A model takes its variables by name, and returns its two objectives and then its constraints. Each
constraint is a ratio less 1, so it is feasible at or below 0. `PROBLEMS["coil_spring"]` runs with
`isofront.minimize`; slsqp.py judges the results.
"""

from functools import partial

import numpy as np

from isofront import Choice, Integer, Problem

ROOT2 = np.sqrt(2)
GAUGES = [0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394]
GAUGES += [0.4375, 0.5]


def four_bar_truss(a, b, c, d):
    """Stadler and Dauer (1992). It has one set, at the least c."""
    return {
        "volume": 200 * (2 * a + ROOT2 * b + np.sqrt(c) + d),
        "displacement": 0.02 * (1 / a + ROOT2 / b - ROOT2 / c + 1 / d),
    }


def two_bar_truss(left, right, height):
    """Palli et al. (1999), as in Deb, Pratap and Moitra (2000). The least volume is 0.004."""
    long, short = np.hypot(4, height), np.hypot(1, height)
    stress = np.maximum(20 * long / left, 80 * short / right) / height
    return {"volume": left * long + right * short, "stress": stress, "yield": stress / 1e5 - 1}


def welded_beam(weld, length, depth, width):
    """Deb, Pratap and Moitra (2000). The least cost is 2.381."""
    load, span = 6_000, 14
    half = (weld + depth) / 2
    arm = np.hypot(length / 2, half)
    direct = load / (ROOT2 * weld * length)
    torsion = direct * (span + length / 2) * arm / (length**2 / 12 + half**2)
    shear = np.sqrt(direct**2 + torsion**2 + direct * torsion * length / arm)
    return {
        "cost": 1.10471 * weld**2 * length + 0.04811 * depth * width * (span + length),
        "deflection": 2.1952 / (width * depth**3),
        "shear": shear / 13_600 - 1,
        "bending": 6 * load * span / (width * depth**2) / 30_000 - 1,
        "fit": weld / width - 1,
        "buckling": 1 - 64_746.022 * (1 - 0.0282346 * depth) * depth * width**3 / load,
    }


def coil_spring(coils, wire, diameter):
    """Kannan and Kramer (1994), as in Deb, Pratap and Moitra (2000). The least volume is 2.659."""
    preload, load = 300, 1_000
    index = diameter / wire
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    rate = 11.5e6 * wire**4 / (8 * coils * diameter**3)
    volume = np.pi**2 / 4 * wire**2 * diameter * (coils + 2)
    stress = 8 * wahl * load * diameter / (np.pi * wire**3)
    return {
        "volume": volume,
        "stress": stress,
        "free_length": (load / rate + 1.05 * (coils + 2) * wire) / 14 - 1,
        "thin_wire": 1 - wire / 0.2,
        "outside": (wire + diameter) / 3 - 1,
        "winding": 1 - index / 3,
        "preload_travel": preload / rate / 6 - 1,
        "working_travel": 1 - (load - preload) / rate / 1.25,
        "yield": stress / 189_000 - 1,
        "bulk": volume / 30 - 1,
    }


def disc_brake(inner, outer, force, surfaces):
    """Osyczka and Kundu (1995). The least mass is 0.1274."""
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "mass": 4.9e-5 * squares * (surfaces - 1),
            "stopping_time": 9.82e6 * squares / (force * surfaces * cubes),
            "ring": 1 - (outer - inner) / 20,
            "length": 2.5 * (surfaces + 1) / 30 - 1,
            "pressure": force / (3.14 * squares) / 0.4 - 1,
            "heat": 2.22e-3 * force * cubes / squares**2 - 1,
            "torque": 1 - 2.66e-2 * force * surfaces * cubes / squares / 900,
        }


def pressure_vessel(shell, head, radius, length):
    """Sandgren (1990), with the volume as a second objective. The least cost is 6,059.7."""
    shell, head = shell / 16, head / 16  # Plates come in sixteenths of an inch.
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return {
        "cost": material + shell**2 * (3.1661 * length + 19.84 * radius),
        "volume": volume,
        "shell_stress": 0.0193 * radius / shell - 1,
        "head_stress": 0.00954 * radius / head - 1,
        "capacity": 1 - volume / 1_296_000,
    }


def speed_reducer(face, module, teeth, length1, length2, shaft1, shaft2):
    """Golinski (1970), with the first shaft's stress as in Kurpati, Azarm and Wu (2002)."""
    pitch = module * teeth
    gears = 0.7854 * face * module**2 * (10 / 3 * teeth**2 + 14.933 * teeth - 43.0934)
    shafts = 7.477 * (shaft1**3 + shaft2**3) + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
    stress = np.sqrt((745 * length1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
    return {
        "volume": gears + shafts - 1.508 * face * (shaft1**2 + shaft2**2),
        "stress": stress,
        "tooth_bending": 27 / (face * module * pitch) - 1,
        "tooth_contact": 397.5 / (face * pitch**2) - 1,
        "sag1": 1.93 * length1**3 / (pitch * shaft1**4) - 1,
        "sag2": 1.93 * length2**3 / (pitch * shaft2**4) - 1,
        "room": pitch / 40 - 1,
        "wide": face / module / 12 - 1,
        "narrow": 1 - face / module / 5,
        "bearing1": (1.5 * shaft1 + 1.9) / length1 - 1,
        "bearing2": (1.1 * shaft2 + 1.9) / length2 - 1,
        "yield1": stress / 1_300 - 1,
        "yield2": np.sqrt((745 * length2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3) / 1_100 - 1,
    }


def i_beam(height, width, web, flange):
    """Osyczka (1985). The least area is 127.4."""
    clear = height - 2 * flange
    strong = web * clear**3 + 2 * width * flange * (4 * flange**2 + 3 * height * clear)
    weak = clear * web**3 + 2 * flange * width**3
    return {
        "area": 2 * width * flange + web * clear,
        "deflection": 60_000 / strong,
        "bending": (180_000 * height / strong + 15_000 * width / weak) / 16 - 1,
    }


def _by_name(model, columns):
    return model(**{name: np.asarray(column, dtype=float) for name, column in columns.items()})


def _problem(model, maximize=(), **variables):
    names = list(model(*np.arange(2.0, 2 + len(variables))))
    return Problem(
        partial(_by_name, model),
        variables,
        objectives=names[:2],
        constraints=names[2:],
        maximize=maximize,
        vectorized=True,
        name=model.__name__,
    )


PROBLEMS = {
    problem.name: problem
    for problem in (
        _problem(four_bar_truss, a=(1, 3), b=(ROOT2, 3), c=(ROOT2, 3), d=(1, 3)),
        _problem(two_bar_truss, left=(1e-5, 0.01), right=(1e-5, 0.01), height=(1, 3)),
        _problem(welded_beam, weld=(0.125, 5), length=(0.1, 10), depth=(0.1, 10), width=(0.125, 5)),
        _problem(coil_spring, coils=Integer(1, 32), wire=Choice(GAUGES), diameter=(0.6, 3)),
        _problem(
            disc_brake,
            inner=(55, 80),
            outer=(75, 110),
            force=(1_000, 3_000),
            surfaces=Integer(2, 20),
        ),
        _problem(
            pressure_vessel,
            maximize="volume",
            shell=Integer(1, 32),
            head=Integer(1, 16),
            radius=(10, 200),
            length=(10, 200),
        ),
        _problem(
            speed_reducer,
            face=(2.6, 3.6),
            module=(0.7, 0.8),
            teeth=Integer(17, 28),
            length1=(7.3, 8.3),
            length2=(7.3, 8.3),
            shaft1=(2.9, 3.9),
            shaft2=(5, 5.5),
        ),
        _problem(i_beam, height=(10, 80), width=(10, 50), web=(0.9, 5), flange=(0.9, 5)),
    )
}
MAXIMIZED = {"pressure_vessel": "volume"}

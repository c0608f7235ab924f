"""Reservoirs for tests: one small enough to solve by hand, and random ones of every form."""

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem

POND = {
    "type": "reservoir",
    "inflow": [10, 0, 0, 0],
    "demand": 10,
    "storage": {"min": 0, "max": 30, "initial": 10},
}
"""Twenty MCM for four months that each want ten."""


def pond(folder=None, **changes):
    return build_problem(POND | changes, *([folder] if folder else []))


def random_entry(rng, policy):
    months, capacity = int(rng.integers(14, 40)), float(10 ** rng.uniform(0, 4))
    flow = capacity * rng.uniform(0.05, 0.6)

    def monthly(low, high):
        return rng.uniform(low, high, 12).tolist() if rng.random() < 0.6 else rng.uniform(low, high)

    def curve(base, rise):
        form = rng.integers(4)
        if form == 3:
            shares = np.array([0, *np.sort(rng.uniform(0.05, 1, rng.integers(0, 40)) ** 3), 1])
            return {"table": np.c_[capacity * shares, base + rise * shares**0.7].tolist()}
        shape = [[1], [1.2, -0.4, 0.1], [1.2, -0.5, 0.1, 0.1, 0.05]][form]
        return {"polynomial": [base, *(rise * c / capacity**n for n, c in enumerate(shape, 1))]}

    entry = {
        "type": "reservoir",
        "policy": policy,
        "start": f"{rng.integers(1900, 2020)}-{rng.integers(1, 13):02}",
        "inflow": (flow * rng.lognormal(-0.3, 0.9, months) * (rng.random(months) > 0.15)).tolist(),
        "demand": monthly(0.4 * flow, 1.6 * flow),
        "storage": {
            "min": monthly(0.05 * capacity, 0.15 * capacity) if rng.random() < 0.7 else 0,
            "max": monthly(0.8 * capacity, capacity),
            "initial": rng.uniform(0.3, 0.8) * capacity,
        },
        "release": {"min": monthly(0, 0.3 * flow) if rng.random() < 0.5 else 0},
        "objective": str(rng.choice(["deviation", "deficit", "hydropower"])),
        "spill": str(rng.choice(["free", "counts-as-release"])),
        "area": curve(0.01 * capacity, 0.08 * capacity),
        "level": curve(120, 40),
        "plant": {"capacity": 0.2 * flow, "tailwater": 80, "plant_factor": 0.8},
        "evaporation": [{}, {"depth": monthly(-40, 250)}, {"volume": monthly(0, 0.05 * flow)}][
            rng.choice(3, p=[0.2, 0.6, 0.2])
        ],
    }
    if rng.random() < 0.6:
        entry["release"]["max"] = monthly(1.1 * flow, 3 * flow)
    if rng.random() < 0.3:
        entry["storage"]["final"] = rng.uniform(0.2, 0.6) * capacity
    return entry


def random_problem(seed, policy):
    """The first system of this seed that can be operated at all, and a generator to go on with."""
    rng = np.random.default_rng(seed)
    for _ in range(20):
        try:
            return build_problem(random_entry(rng, policy)), rng
        except InputError as error:
            if "cannot be kept" not in error.cause and "no path" not in error.cause:
                raise
    raise AssertionError("twenty random systems in a row were refused")


def random_points(box, rng, count):
    """Thrifty ones, lavish ones, and the box's two corners."""
    shares = rng.random((count, len(box.lower))) ** rng.uniform(0.2, 4, (count, 1))
    shares[:2] = [[0], [1]]
    return box.lower + shares * (box.upper - box.lower)

"""The benchmark set of Wang, Guidolin, Savić and Kapelan (2015), in $HYDROSWARM_DATA/networks."""

import csv
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hydroswarm.problems.catalogue import build_problem


class Checked(NamedTuple):
    """The limits of a network, and the figures of the design that comes with it."""

    keys: dict
    cost: float
    margin: float
    """In the file's unit of length."""
    best_published: float | None = None


def _limits(name, least, velocity):
    greatest = {"file": f"{name}-max-pressure.csv"}
    return {"pressure": {"min": least, "max": greatest}, "velocity": {"max": velocity}}


_TUNNELS = {
    "pipes": list(range(101, 122)),
    "pressure": {"min": {"default": "255 ft", 16: "260 ft", 17: "272.8 ft"}},
}
NETWORKS = {
    "two-loop": Checked({"pressure": {"min": 30}}, 419_000, 0.444),
    "hanoi": Checked({"pressure": {"min": 30}}, 6_081_127.53, 0.006),
    "new-york": Checked(_TUNNELS, 38_643_523.16, 0.054),
    "fossolo": Checked(_limits("fossolo", 40, 1), 29_202.99, 2.608),
    "modena": Checked(_limits("modena", 20, 2), 2_580_378.86, 0.092, 2_539_438),
    "balerma": Checked({"pressure": {"min": 20}}, 1_923_425.99, 0.0014, 1_921_000),
}


def folder():
    return Path(os.environ.get("HYDROSWARM_DATA", "."), "networks")


def problem_of(name, **keys):
    entry = {"type": "epanet", "file": f"{name}.inp", "prices": {"file": f"{name}-catalogue.csv"}}
    return build_problem(entry | NETWORKS[name].keys | keys, folder())


def checked_design(name, sizing):
    with (folder() / f"{name}-design.csv").open() as stream:
        diameters = dict(list(csv.reader(stream))[1:])
    wanted = [float(diameters[sizing.network.links.ids[link]]) for link in sizing.sized]
    return np.array([sizing.diameters.tolist().index(size) for size in wanted], float)


def kernel_heads(problem, designs):
    """(designs, junctions), in the file's unit."""
    box, network = problem.space(), problem.sizing.network
    width = -(-len(designs) // 8) * 8
    points, heads = np.zeros((len(box.lower), width)), np.empty((network.junctions, width))
    points[:, : len(designs)] = designs.T
    box.kernel(points, len(designs), box.model, heads, np.empty(box.objectives * width))
    return heads[:, : len(designs)].T * network.units.length_per_ft

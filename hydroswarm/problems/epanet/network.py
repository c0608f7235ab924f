"""A network as EPANET has read it, and what EPANET makes of it. All is in the file's own units."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.epanet.units import Units

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

PLACEHOLDER_FT = 1e-3
"""A narrower pipe only holds a place: files give 0.0001 to those that are yet to be sized."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Junctions first, then reservoirs and tanks."""

    ids: list[str]
    kinds: NDArray[np.str_]
    """junction, reservoir or tank."""
    elevation: Floats
    has_demand: Flags
    places: Floats
    """(nodes, 2): coordinates on the map, or NaN."""


@dataclass(frozen=True, eq=False)
class Links:
    ids: list[str]
    kinds: NDArray[np.str_]
    """pipe, pump or valve."""
    ends: Indices
    """(links, 2): the nodes at the start and at the end."""
    length: Floats
    diameter: Floats
    roughness: Floats
    minor_loss: Floats
    closed: Flags
    """At the start."""
    check_valve: Flags
    controlled: Flags
    """Named in a control or a rule."""
    bends: list[list[tuple[float, float]]]


@dataclass(frozen=True, eq=False)
class Network:
    nodes: Nodes
    links: Links
    units: Units
    loss_formula: Literal["H-W", "D-W", "C-M"]
    relative_viscosity: float
    trials: int
    accuracy: float
    pressure_driven: bool
    has_emitters: bool
    has_leaks: bool

    @cached_property
    def junctions(self) -> int:
        return int((self.nodes.kinds == "junction").sum())

    @cached_property
    def pipes(self) -> Indices:
        return np.flatnonzero(self.links.kinds == "pipe")

    def stranded_junctions(self) -> list[str]:
        """Those that no chain of links joins to a reservoir or a tank."""
        neighbours: list[list[int]] = [[] for _ in self.nodes.ids]
        for start, end in self.links.ends.tolist():
            neighbours[start].append(end)
            neighbours[end].append(start)
        waiting = list(range(self.junctions, len(neighbours)))
        reached = set(waiting)
        while waiting:
            found = set(neighbours[waiting.pop()]) - reached
            reached |= found
            waiting += found
        return [name for node, name in enumerate(self.nodes.ids) if node not in reached]


@dataclass(frozen=True, eq=False)
class Simulation:
    """A row for each hydraulic step, and a column for each node or link."""

    seconds: list[int]
    head: Floats
    demand: Floats
    """Below zero where water enters the network."""
    flow: Floats
    velocity: Floats
    is_open: Flags
    accuracy: float
    """The accuracy to which it was solved."""
    warnings: list[str]

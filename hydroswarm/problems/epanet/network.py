"""A network as EPANET has read it, and what EPANET makes of it. All is in the file's own units."""

from collections.abc import Iterator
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
    has_emitter: Flags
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
    duration_seconds: int
    trials: int
    accuracy: float
    full_demand_pressure: float | None
    """If demands are pressure-driven: the pressure from which they are met in full."""
    emitters_draw_in: bool
    """Whether an emitter below zero pressure takes water in, as it does by default."""
    has_leaks: bool

    @cached_property
    def loses_water(self) -> bool:
        """Whether water leaves otherwise than as demand: through emitters or leaking pipes."""
        return self.has_leaks or bool(self.nodes.has_emitter.any())

    @cached_property
    def drainable(self) -> Indices:
        """The nodes that may run dry: the tanks, unless the simulation is of one instant."""
        return np.flatnonzero((self.nodes.kinds == "tank") & (self.duration_seconds > 0))

    @cached_property
    def service_pressure(self) -> Floats:
        """By junction: the pressure below which its demand goes unmet or its emitter draws in.

        It is minus infinity where neither can happen. EPANET balances the network below it too,
        and an optimiser would seek that out, since either saves pipe.
        """
        nodes = self.nodes
        pressure = np.where(nodes.has_emitter & self.emitters_draw_in, 0.0, -np.inf)
        if self.full_demand_pressure is not None:
            pressure[nodes.has_demand] = self.full_demand_pressure
        return pressure[: self.junctions]

    def unserved(self, chosen: Flags) -> Iterator[tuple[str, list[str]]]:
        """What goes wrong at the chosen junctions below their service pressure, and at which."""
        by_demand = self.nodes.has_demand[: self.junctions] & (
            self.full_demand_pressure is not None
        )
        for kind, effect in (
            (by_demand, "the pressure-driven demand goes unmet"),
            (~by_demand, "an emitter draws water in, as if it were a source"),
        ):
            if ids := [self.nodes.ids[junction] for junction in np.flatnonzero(chosen & kind)]:
                yield effect, ids

    @cached_property
    def junctions(self) -> int:
        return int((self.nodes.kinds == "junction").sum())

    @cached_property
    def pipes(self) -> Indices:
        return np.flatnonzero(self.links.kinds == "pipe")

    def stranded_junctions(self) -> list[str]:
        """The junctions that no chain of links joins to a reservoir or a tank."""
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
    """What consumers draw, or a tank takes in. Below zero where water enters the network."""
    leakage: Floats
    """What leaves a node besides its demand: through its emitter, and its pipes' leaks."""
    flow: Floats
    velocity: Floats
    is_open: Flags
    accuracy: float
    """The accuracy to which it was solved."""
    warnings: list[str]

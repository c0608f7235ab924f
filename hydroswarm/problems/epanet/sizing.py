"""The task: which pipes to size, at what prices and within what limits, and a design's worth."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.epanet.inp_file import InpFile, PipeChange
from hydroswarm.problems.epanet.network import PLACEHOLDER_FT, Flags, Indices, Network, Simulation
from hydroswarm.problems.epanet.sections import VelocityLimits

UNBALANCED_VIOLATION = 1e30
"""A design that cannot be balanced ranks after all others."""


@dataclass(frozen=True, eq=False)
class Sizing:
    """In the file's own units. A *design* gives each sized pipe its place in the price list."""

    file: InpFile
    network: Network
    sized: Indices
    """The links to size."""
    diameters: Floats
    """The sizes on sale, rising. The first may be 0, for a pipe that is not built."""
    prices: Floats
    least_pressure: Floats
    """By junction, as is the next; infinite where there is no limit."""
    greatest_pressure: Floats
    velocity: VelocityLimits

    @cached_property
    def optional(self) -> Flags:
        """By sized pipe: whether it may go unbuilt. A control would open one that it names."""
        return ~self.network.links.controlled[self.sized] & bool(self.diameters[0] == 0)

    @cached_property
    def smallest(self) -> Indices:
        """The design of the smallest sizes."""
        return np.where(self.optional, 0, int(self.diameters[0] == 0))

    @cached_property
    def largest(self) -> Indices:
        return np.full(len(self.sized), len(self.diameters) - 1)

    @cached_property
    def as_filed(self) -> Indices:
        """The design nearest to the file's own, in which a closed pipe goes unbuilt if it may."""
        links = self.network.links
        filed = np.where(links.closed[self.sized] & self.optional, 0, links.diameter[self.sized])
        midway = (self.diameters[:-1] + self.diameters[1:]) / 2
        return np.maximum(np.searchsorted(midway, filed), self.smallest)

    @cached_property
    def stays_closed(self) -> Flags:
        """By sized pipe. One that may go unbuilt is closed just when it does."""
        return self.network.links.closed[self.sized] & ~self.optional

    @cached_property
    def least_head(self) -> Floats:
        return self.head_at(self.least_pressure)

    @cached_property
    def greatest_head(self) -> Floats:
        return self.head_at(self.greatest_pressure)

    @cached_property
    def required_head(self) -> Floats:
        """What resilience counts a surplus from: the ground, where there is no limit."""
        return self.head_at(np.where(np.isfinite(self.least_pressure), self.least_pressure, 0.0))

    def head_at(self, pressure: Floats) -> Floats:
        """By junction: the head at which it has this pressure."""
        elevation = self.network.nodes.elevation[: self.network.junctions]
        return elevation + pressure / self.network.units.pressure_per_head

    def design(self, solution: Floats) -> Indices:
        """The design that a point of the box stands for."""
        return np.fmin(np.fmax(np.rint(solution), self.smallest), self.largest).astype(np.intp)

    def pipe_costs(self, design: Indices) -> Floats:
        return self.network.links.length[self.sized] * self.prices[design]

    def cost(self, design: Indices) -> float:
        return math.fsum(self.pipe_costs(design).tolist())

    def built_diameters(self, design: Indices) -> Floats:
        """By link: 0 for a pipe that is not built, and for a pump or a valve."""
        links = self.network.links
        diameters = np.where(links.kinds == "pipe", links.diameter, 0.0)
        diameters[diameters < PLACEHOLDER_FT * self.network.units.diameter_per_ft] = 0.0
        diameters[self.sized] = self.diameters[design]
        return diameters

    def closed(self, design: Indices) -> Flags:
        """By sized pipe: whether it is closed at the start, as one that is not built is."""
        closed: Flags = self.stays_closed | (self.diameters[design] == 0)
        return closed

    def margins(self, simulation: Simulation) -> Floats:
        """(steps, junctions): the head to spare above the least."""
        return simulation.head[:, : self.network.junctions] - self.least_head

    def violation(self, simulation: Simulation) -> float:
        """By how much heads and velocities miss their limits in all, each at its worst step."""
        head = simulation.head[:, : self.network.junctions]
        misses = [self.least_head - head, head - self.greatest_head]
        if self.velocity.min or self.velocity.max:
            pipes = self.network.pipes
            velocity, is_open = simulation.velocity[:, pipes], simulation.is_open[:, pipes]
            misses.append((self.velocity.min - velocity) * is_open)
            misses.append(velocity - (self.velocity.max or math.inf))
        return math.fsum(float(miss.max(axis=0, initial=0.0).sum()) for miss in misses)

    def resilience(self, design: Indices, simulation: Simulation) -> float:
        """Network resilience (Prasad and Park, 2004), at the step where it is least.

        It is the power left over at the junctions, each weighted by the uniformity of its pipes,
        as a share of the power put in beyond what they require. A junction where water enters
        counts as a source. Leaks and emitters are no demand: their power is put in, and lost.
        """
        junctions, links = self.network.junctions, self.network.links
        head, demand = simulation.head, simulation.demand[:, :junctions].clip(min=0)
        inflow = -simulation.demand
        inflow[:, :junctions] += demand
        surplus = self._uniformity(design) * demand * (head[:, :junctions] - self.required_head)
        pumps = np.flatnonzero(links.kinds == "pump")
        lift = head[:, links.ends[pumps, 1]] - head[:, links.ends[pumps, 0]]
        spare = (
            (simulation.flow[:, pumps] * lift).sum(axis=1)
            + (inflow * head).sum(axis=1)
            - (demand * self.required_head).sum(axis=1)
        )
        shares = surplus.sum(axis=1) / np.where(spare > 0, spare, np.inf)
        served = shares[(demand > 0).any(axis=1)]
        return float(served.min()) if len(served) else 0.0

    def _uniformity(self, design: Indices) -> Floats:
        """By junction: the mean over the greatest diameter of the built pipes that meet there."""
        ends = self.network.links.ends.ravel()
        diameters = self.built_diameters(design).repeat(2)
        greatest = np.zeros(len(self.network.nodes.ids))
        np.maximum.at(greatest, ends, diameters)
        if_uniform = np.bincount(ends, diameters > 0) * greatest
        shares: Floats = np.divide(
            np.bincount(ends, diameters), if_uniform, np.ones_like(greatest), where=greatest > 0
        )
        return shares[: self.network.junctions]

    def design_file(self, design: Indices) -> InpFile:
        """The user's file with these sizes. A pipe that is not built is closed."""
        links, changes = self.network.links, {}
        for link, diameter, closed in zip(
            self.sized, self.diameters[design], self.closed(design), strict=True
        ):
            changes[links.ids[link]] = PipeChange(
                diameter or links.diameter[link],
                None if closed == links.closed[link] else "Closed" if closed else "Open",
            )
        return self.file.with_pipes(changes)

    def miswritten(self, design: Indices, written: Network) -> list[str]:
        """The links that are not as the design has them, in a design file that was read back."""
        links, found = self.network.links, written.links
        if found.ids != links.ids:
            return sorted({*found.ids} ^ {*links.ids}) or links.ids
        diameter, closed = links.diameter.copy(), links.closed.copy()
        sizes = self.diameters[design]
        diameter[self.sized] = np.where(sizes > 0, sizes, diameter[self.sized])
        closed[self.sized] = self.closed(design)
        wanted = [diameter, closed, links.length, links.roughness, links.minor_loss]
        read = [found.diameter, found.closed, found.length, found.roughness, found.minor_loss]
        same = np.isclose(read, wanted, rtol=1e-9, atol=0).all(axis=0)
        return [links.ids[link] for link in np.flatnonzero(~same)]

    def definition(self) -> dict[str, Any]:
        def by_junction(limits: Floats) -> float | dict[str, float]:
            if np.isfinite(limits[0]) and (limits == limits[0]).all():
                return float(limits[0])
            pairs = zip(self.network.nodes.ids, limits.tolist(), strict=False)
            return {junction: limit for junction, limit in pairs if math.isfinite(limit)}

        every_pipe = np.array_equal(self.sized, self.network.pipes)
        return {
            "type": "epanet",
            "text": self.file.text,
            "encoding": self.file.encoding,
            "pipes": "all" if every_pipe else [self.network.links.ids[i] for i in self.sized],
            "prices": {"diameter": self.diameters.tolist(), "price": self.prices.tolist()},
            "pressure": {
                "min": by_junction(self.least_pressure),
                "max": by_junction(self.greatest_pressure),
            },
            "velocity": {"min": float(self.velocity.min), "max": self.velocity.max},
        }

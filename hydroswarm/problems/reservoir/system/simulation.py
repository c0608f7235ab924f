"""The plain simulation of one way to operate a reservoir. Every reported result comes from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.curves import Curve
from hydroswarm.problems.reservoir.system.reservoir import AnyObjective, Reservoir

STANDARD_POLICY = "release the demand"
EVERY_MONTH = slice(None)

Ask = Callable[[int, float], float]
"""The release that a policy asks for, given the step and the storage at its start."""


@dataclass(frozen=True, eq=False)
class Operation:
    """What happened in each month, in MCM."""

    reservoir: Reservoir
    storage: Floats
    """The storage at the month's end."""
    outflow: Floats

    @property
    def before(self) -> Floats:
        return starts(self.reservoir, self.storage)

    @property
    def release(self) -> Floats:
        return np.minimum(self.outflow, self.reservoir.ceiling)

    @property
    def spill(self) -> Floats:
        return self.outflow - self.release

    @property
    def evaporation(self) -> Floats:
        """Each month's evaporation. A lake that runs dry loses only what it has."""
        loss = self.reservoir.evaporation(EVERY_MONTH, self.before, self.storage)
        there = self.before + self.reservoir.inflow - self.outflow
        return np.asarray(np.where(self.storage > 0, loss, np.minimum(loss, there)))

    @property
    def costs(self) -> Floats:
        """Each month's term of the objective."""
        return np.asarray(self.reservoir.cost(EVERY_MONTH, self.outflow, self.before, self.storage))

    @property
    def objective(self) -> float:
        return float(self.costs.sum())

    @property
    def objective_by_year(self) -> Floats:
        """The objective of each 12 months from the first. The last year may be a part of one."""
        return np.add.reduceat(self.costs, np.arange(0, len(self.outflow), 12))

    def judged_by(self, objective: AnyObjective) -> "Operation":
        return Operation(self.reservoir.judged_by(objective), self.storage, self.outflow)

    @property
    def lacking(self) -> Floats:
        """The water that each month lacks to keep its minimum flow and its least storage."""
        return self.reservoir.lacking(self.before)

    @property
    def violation(self) -> float:
        """The water lacking over all months; zero if the operation keeps every limit."""
        lacking = float(self.lacking.sum())
        return lacking if lacking > self.reservoir.tolerance else 0.0


def starts(reservoir: Reservoir, storage: Floats) -> Floats:
    """The storage at each month's start, from that at its end."""
    return np.concatenate(([reservoir.initial], storage[:-1]))


def simulate(reservoir: Reservoir, ask: Ask, floor: Floats | None = None) -> Operation:
    """Follow a policy. Nothing is released below `floor`, and a full reservoir spills."""
    area, storage = reservoir.area, reservoir.initial
    months = zip(
        (reservoir.inflow - reservoir.evaporation_mcm).tolist(),
        (reservoir.evaporation_mm / 1000).tolist(),
        (reservoir.floor if floor is None else floor).tolist(),
        reservoir.storage_max.tolist(),
        reservoir.release_min.tolist(),
        reservoir.ceiling.tolist(),
        strict=True,
    )
    storages, outflows = [], []
    for step, (gain, depth_m, empty, full, least, most) in enumerate(months):
        water = storage + gain
        emptying = water - empty - depth_m * area((storage + empty) / 2)
        filling = water - full - depth_m * area((storage + full) / 2)
        outflow = min(max(ask(step, storage), least), most)
        if outflow <= filling:
            storage, outflow = full, filling
        elif outflow >= emptying >= 0:
            storage, outflow = empty, emptying
        else:
            outflow = outflow if emptying >= 0 else 0.0
            storage = max(settle(water - outflow, depth_m, area, storage), 0.0)
        storages.append(storage)
        outflows.append(outflow)
    return Operation(reservoir, np.array(storages), np.array(outflows))


def release_the_demand(reservoir: Reservoir) -> Operation:
    """The standard policy: meet the demand, or else run the plant in full, while water lasts."""
    if reservoir.plant is None or reservoir.supplies:
        return simulate(reservoir, lambda step, _: float(reservoir.demand[step]))
    return run_the_plant(reservoir)


def run_the_plant(reservoir: Reservoir) -> Operation:
    """The operation that runs the plant at full load while water lasts."""
    assert reservoir.plant is not None
    tailwater = reservoir.plant.tailwater

    def full_load(step: int, storage: float) -> float:
        release, after = 0.0, storage
        for _ in range(8):  # the head depends, weakly, on the release
            head = (reservoir.level(storage) + reservoir.level(after)) / 2 - tailwater
            release = 1 / (reservoir.load_per_mcm_metre[step] * head)
            after += reservoir.outflow(step, storage, after) - release
            after = min(max(after, reservoir.floor[step]), reservoir.storage_max[step])
        return float(release)

    return simulate(reservoir, full_load)


def settle(water: float, depth_m: float, area: Curve, other_end: float) -> float:
    """The storage S with S = water − depth × area((S + other_end) / 2), by substitution."""
    storage = water
    for _ in range(100 if depth_m else 0):
        guess, storage = storage, water - depth_m * area((storage + other_end) / 2)
        if abs(storage - guess) <= 1e-14 * abs(storage):
            break
    return storage

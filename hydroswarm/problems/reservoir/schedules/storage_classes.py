"""The policy `storage-classes`: a solver chooses each month's end storage from a few levels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.problem import Assessment
from hydroswarm.problems.reference import Reference
from hydroswarm.problems.reservoir.problem import ReservoirProblem
from hydroswarm.problems.reservoir.system.simulation import EVERY_MONTH, Operation, starts
from hydroswarm.spaces.space import StagedGraph

MAX_EDGES = 25_000_000


@dataclass(frozen=True, eq=False)
class StorageClasses(ReservoirProblem):
    """A schedule as a path through classes. Its first node stands for the initial storage."""

    policy = "storage-classes"

    storage_step: float

    @property
    def _class_count(self) -> int:
        span = self.reservoir.storage_max.max() - self.reservoir.storage_min.min()
        return int(min((span + self.reservoir.tolerance) / self.storage_step, MAX_EDGES)) + 1

    @cached_property
    def classes(self) -> Floats:
        lowest = float(self.reservoir.storage_min.min())
        return lowest + self.storage_step * np.arange(self._class_count, dtype=float)

    @cached_property
    def _start(self) -> int:
        return int(np.abs(self.classes - self.reservoir.initial).argmin())

    @cached_property
    def _fullest(self) -> Floats:
        """The highest class that each month allows, at which the lake counts as full."""
        limits = self.reservoir.storage_max + self.reservoir.tolerance
        return self.classes[np.searchsorted(self.classes, limits, side="right") - 1]

    @cached_property
    def _highest(self) -> Floats:
        """Each month's highest storage. As in the paper, the last is the lowest to hold `final`."""
        highest = self.reservoir.storage_max.copy()
        if self.reservoir.final is not None:
            holding = self.classes >= self.reservoir.floor[-1] - self.reservoir.tolerance
            highest[-1] = self.classes[holding].min(initial=highest[-1])
        return highest

    def definition(self) -> dict[str, Any]:
        return super().definition() | {"storage_step": self.storage_step}

    def check(self) -> None:
        """Refuse classes that are too many to hold, or too few to keep the limits."""
        months, count = self.reservoir.months, self._class_count
        if count < 2:
            raise InputError("is larger than the whole range of storage.", "storage_step")
        if months.count * count**2 > MAX_EDGES:
            raise InputError(
                f"gives {count:,} classes, and months × classes² may be at most {MAX_EDGES:,}. "
                "Take a larger step, or `policy: releases`.",
                "storage_step",
            )
        stuck = np.isinf(self._cheapest()).all(axis=1)
        if stuck.any():
            raise InputError(
                f"is {self.storage_step:g} MCM, and no path through such classes keeps the limits "
                f"in {months.label(int(stuck.argmax()))}. Take a smaller step, or wider limits.",
                "storage_step",
            )

    def operate(self, solution: Floats) -> Operation:
        storage = self.classes[solution[1:].astype(int)]
        outflow = self.reservoir.outflow(EVERY_MONTH, starts(self.reservoir, storage), storage)
        return Operation(self.reservoir, storage, outflow)

    def assess(self, solution: Floats) -> Assessment:
        operation = self.operate(solution)
        breach = self._breach(EVERY_MONTH, operation.outflow, operation.storage)
        violation = float(breach[breach > self.reservoir.tolerance].sum())
        return Assessment(operation.objective, not violation, violation)

    def space(self) -> StagedGraph:
        return StagedGraph(np.array([self._edges(t) for t in range(self.reservoir.months.count)]))

    def references(self) -> list[Reference]:
        return [Reference(float(self._cheapest()[-1].min()), "DP", "exact")]

    def _edges(self, step: int) -> Floats:
        before, after = self.classes[:, None], self.classes
        if step == 0:
            before = np.full_like(before, self.reservoir.initial)
        outflow = self.reservoir.outflow(step, before, after)
        costs: Floats = self.reservoir.cost(step, outflow, before, after)
        costs[self._breach(step, outflow, after) > self.reservoir.tolerance] = np.inf
        if step == 0:
            costs[np.arange(len(after)) != self._start] = np.inf
        return costs

    def _breach(self, step: Any, outflow: Floats, after: Floats) -> Floats:
        """By how many MCM a month passes its limits."""
        reservoir = self.reservoir
        breach: Floats = (
            np.maximum(reservoir.release_min[step] - outflow, 0.0)
            + np.maximum(reservoir.floor[step] - after, 0.0)
            + np.maximum(after - self._highest[step], 0.0)
        )
        if reservoir.spill == "counts-as-release":
            excess = np.maximum(outflow - reservoir.release_max[step], 0.0)
            breach += np.where(after < self._fullest[step], excess, 0.0)
        return breach

    def _cheapest(self) -> Floats:
        """(months, classes): the least cost of ending each month in each class."""
        reached, rows = np.zeros(len(self.classes)), []
        for step in range(self.reservoir.months.count):
            reached = (reached[:, None] + self._edges(step)).min(axis=0)
            rows.append(reached)
        return np.array(rows)

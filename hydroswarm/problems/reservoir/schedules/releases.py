"""The policy `releases`: a solver chooses the release of every month."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reference import Reference
from hydroswarm.problems.reservoir.foresight.bound import follow, perfect_foresight
from hydroswarm.problems.reservoir.kernels.lines import Lines
from hydroswarm.problems.reservoir.kernels.packing import SCHEDULE, Trace, pack
from hydroswarm.problems.reservoir.kernels.smooth import SMOOTH_SCRATCH_ROWS, score_storages
from hydroswarm.problems.reservoir.problem import ReservoirProblem, scored_box
from hydroswarm.problems.reservoir.system.feasibility import reserve
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import EVERY_MONTH, Operation, starts
from hydroswarm.spaces.space import Box, SmoothCoordinates


class Releases(ReservoirProblem):
    """A schedule of releases, cut to leave what later months need: every point is feasible."""

    policy = "releases"

    @cached_property
    def _reserve(self) -> Floats:
        return reserve(self.reservoir)

    def operate(self, solution: Floats) -> Operation:
        return follow(self.reservoir, solution, self._reserve)

    def lines(self, solution: Floats, period: Reservoir) -> Lines:
        return Lines(solution, np.zeros_like(solution), solution, solution)

    def floor(self, period: Reservoir) -> Floats:
        """The storage below which nothing is released."""
        return self._reserve

    def variable_names(self) -> list[str]:
        return [f"release_{step + 1}" for step in range(self.reservoir.months.count)]

    def space(self) -> Box:
        reservoir, floor = self.reservoir, self._reserve
        model = pack(reservoir, SCHEDULE, [Trace(reservoir, floor, np.zeros_like(floor))])
        box = scored_box(reservoir, SCHEDULE, model, reservoir.release_min, reservoir.ceiling)
        if len(reservoir.objectives) > 1:
            return box
        storages = Box(floor, reservoir.storage_max, score_storages, model, SMOOTH_SCRATCH_ROWS)
        return replace(
            box,
            heuristic=None if reservoir.objective == "hydropower" else self._closeness_to_demand,
            smooth=SmoothCoordinates(storages, self._storages_of, self._releases_of),
        )

    def references(self) -> list[Reference]:
        return perfect_foresight(self.reservoir).references()

    def _closeness_to_demand(self, releases: Floats) -> Floats:
        """The ants' heuristic: equation 8 of the paper on storage classes, with c = 1."""
        misses = (releases - self.reservoir.demand[:, None]) / self.reservoir.flow_scale
        return 1 / (misses**2 + 1)

    def _storages_of(self, releases: Floats) -> Floats:
        return self.operate(releases).storage.clip(self._reserve, self.reservoir.storage_max)

    def _releases_of(self, storages: Floats) -> Floats:
        """The releases that give these storages, simulated so that they need no cut or penalty."""
        reservoir = self.reservoir
        outflows = reservoir.outflow(EVERY_MONTH, starts(reservoir, storages), storages)
        return self.operate(outflows).release.clip(reservoir.release_min, reservoir.ceiling)

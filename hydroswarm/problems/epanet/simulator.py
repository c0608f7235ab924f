"""Designs solved by EPANET, one at a time: the last word on any, and the search's slow path."""

import threading
from collections.abc import Sequence

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.epanet.network import Indices, Simulation
from hydroswarm.problems.epanet.sizing import UNBALANCED_VIOLATION, Sizing
from hydroswarm.problems.epanet.toolkit import Project, UnsolvedError
from hydroswarm.spaces.feasibility import cost_of_violation


class Simulator:
    """EPANET with one network. It opens that when first asked, so it may be sent to a worker."""

    def __init__(self, sizing: Sizing) -> None:
        self.sizing = sizing
        self._project: Project | None = None
        self._design = np.full(len(sizing.sized), -1)
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Sizing]]:
        return Simulator, (self.sizing,)

    def simulate(self, design: Indices) -> Simulation:
        """Solve a design. Raises UnsolvedError if EPANET cannot balance it."""
        with self._lock:
            return self.project_with(design).simulate()

    def project_with(self, design: Indices) -> Project:
        """The open network, with this design's pipes until the next is asked for."""
        sizing, closed = self.sizing, self.sizing.closed(design)
        project = self._project = self._project or Project(sizing.file)
        for pipe in np.flatnonzero(design != self._design).tolist():
            diameter = float(sizing.diameters[design[pipe]])
            project.set_pipe(int(sizing.sized[pipe]), diameter, bool(closed[pipe]))
            self._design[pipe] = design[pipe]
        return project

    def costs(self, points: Floats, objectives: Sequence[str]) -> list[list[float]]:
        """The costs by point and objective, as a box's kernel gives them."""
        return [self._costs(self.sizing.design(point), objectives) for point in points]

    def _costs(self, design: Indices, objectives: Sequence[str]) -> list[float]:
        try:
            simulation = self.simulate(design)
        except UnsolvedError:
            return [cost_of_violation(UNBALANCED_VIOLATION)] * len(objectives)
        if violation := self.sizing.violation(simulation):
            return [cost_of_violation(violation)] * len(objectives)
        return [
            self.sizing.cost(design)
            if objective == "cost"
            else -self.sizing.resilience(design, simulation)
            for objective in objectives
        ]

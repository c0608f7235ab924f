"""A problem of several objectives. Its solution is a front, and its score the hypervolume."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydroswarm.digests import digest
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.description import Description
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.front import Front, nondominated
from hydroswarm.spaces.hypervolume import ObjectiveBox
from hydroswarm.spaces.objectives import ObjectiveRange, Sense, objective_box
from hydroswarm.spaces.space import Box


class PointAssessment(NamedTuple):
    """One point's worth, from a plain simulation and free of penalties."""

    values: Sequence[float]
    """The objectives' values in their order, and not negated. NaN if the simulation failed."""
    violation: float = 0.0
    """Exactly zero if the point is feasible."""
    outputs: Sequence[float] = ()
    """The values of the description's `outputs`, in their order."""


class FrontProblem(Problem):
    """A problem whose runs each find a front. A subclass gives `objectives` and `box`.

    Its definition holds ``"objectives": as_key(self.objectives)``, so that no box is derived twice.
    """

    objectives: tuple[ObjectiveRange, ...]

    @abstractmethod
    def box(self) -> Box:
        """The variables, with a kernel that writes a row of costs for each objective."""

    @abstractmethod
    def assess_point(self, point: Floats) -> PointAssessment:
        """Simulate one point of a run's front."""

    @property
    def sense(self) -> Sense:
        return "max"

    @property
    def objective_name(self) -> str:
        return "Hypervolume (share of the box)"

    def describe(self) -> Description:
        return super().describe().model_copy(update={"objectives": self.objectives})

    def references(self) -> list[Reference]:
        """Hypervolumes of known fronts, where there are any."""
        return []

    def fingerprint(self) -> str:
        """A hash in which the objectives' order counts, as a stored front's columns follow it."""
        return digest(super().fingerprint(), [objective.name for objective in self.objectives])

    def space(self) -> Box:
        box = objective_box(self.objectives)
        signs = np.array([each.sign for each in self.objectives])
        return replace(self.box(), objective_box=ObjectiveBox(signs * box.best, signs * box.worst))

    def assess_points(self, points: Floats) -> list[PointAssessment]:
        """Simulate each row of `points`. A problem may have a quicker way than one by one."""
        return [self.assess_point(point) for point in points]

    def front_of(self, points: Floats) -> Front:
        """Simulate each row of `points`, and keep the feasible ones that no other dominates."""
        return self._front_among(points, self.assess_points(points))

    def judged(self, points: Floats, costs: Floats | None) -> tuple[Floats, Assessment]:
        front = self.front_of(points)
        return front.packed(), self.assess_front(front)

    def _front_among(self, points: Floats, assessed: Sequence[PointAssessment]) -> Front:
        values = np.array([point.values for point in assessed], dtype=float)
        outputs = np.array([point.outputs for point in assessed], dtype=float)
        violations = np.array([point.violation for point in assessed], dtype=float)
        violations[np.isnan(violations) | ~np.isfinite(values).all(axis=1)] = math.inf
        if violations.min() > 0:
            nearest = [violations.argmin()]
            least = float(violations.min())
            return Front(values[nearest], points[nearest], outputs[nearest], least)
        feasible = np.flatnonzero(violations <= 0)
        kept = feasible[nondominated(self.objectives, values[feasible])]
        return Front(values[kept], points[kept], outputs[kept])

    def assess_front(self, front: Front) -> Assessment:
        if front.violation:  # nothing feasible covers none of the box
            score = 0.0 if front.violation < math.inf else math.nan
            return Assessment(score, False, front.violation)
        hypervolume = objective_box(self.objectives).hypervolume(front.values)
        return Assessment(hypervolume, True, metrics={"front_points": len(front.values)})

    def assess(self, solution: Floats) -> Assessment:
        return self.assess_front(self.front_of(Front.unpacked(solution).points))

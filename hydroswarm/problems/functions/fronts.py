"""Test functions of several objectives, whose fronts are known.

ZDT1 to ZDT3 are from Zitzler, Deb and Thiele (2000), and DTLZ2 from Deb, Thiele, Laumanns and
Zitzler (2002). All variables lie between 0 and 1, and all objectives are minimised.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import kernel
from hydroswarm.kernels.elementary import sin_pi
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.fronts.keys import as_key
from hydroswarm.problems.fronts.problem import FrontProblem, PointAssessment
from hydroswarm.problems.layout import bare_answer
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.objectives import ObjectiveRange, objective_box
from hydroswarm.spaces.space import EVALUATE, Box

_ZDT_FRONT_POINTS = 1_000_001


@kernel(EVALUATE)
def zdt(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    """Score a ZDT function. `model` is its number, then the row of `costs` for f1 and for f2."""
    variables, width = points.shape
    first, second = int(model[1]) * width, int(model[2]) * width
    total = scratch[0]
    total[:] = 0.0
    for i in range(1, variables):
        for c in range(padded(count)):
            total[c] += points[i, c]
    for c in range(padded(count)):
        f1, g = points[0, c], 1.0 + 9.0 * total[c] / (variables - 1)
        ratio = f1 / g
        h = 1.0 - (ratio * ratio if model[0] == 2 else math.sqrt(ratio))
        if model[0] == 3:
            h -= ratio * sin_pi(10.0 * f1)
        costs[first + c], costs[second + c] = f1, g * h


@kernel(EVALUATE)
def dtlz2(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    """Score DTLZ2. `model` is the row of `costs` for f1, f2 and so on."""
    (variables, width), angles = points.shape, len(model) - 1
    radius = scratch[0]
    radius[:] = 1.0
    for i in range(angles, variables):
        for c in range(padded(count)):
            radius[c] += (points[i, c] - 0.5) * (points[i, c] - 0.5)
    for i in range(angles):
        row = int(model[angles - i]) * width
        for c in range(padded(count)):
            costs[row + c] = radius[c] * sin_pi(0.5 * points[i, c])
            radius[c] *= sin_pi(0.5 - 0.5 * points[i, c])
    for c in range(padded(count)):
        costs[int(model[0]) * width + c] = radius[c]


@dataclass(frozen=True)
class FrontFunction(FrontProblem):
    name: str
    dimensions: int
    objectives: tuple[ObjectiveRange, ...]
    """f1, f2 and so on, in any order."""

    def definition(self) -> dict[str, Any]:
        objectives = as_key(self.objectives)
        return {"name": self.name, "dimensions": self.dimensions, "objectives": objectives}

    def box(self) -> Box:
        lower, upper = np.zeros(self.dimensions), np.ones(self.dimensions)
        rows = np.argsort(self._order).astype(float)
        if self.name == "dtlz2":
            return Box(lower, upper, dtlz2, rows, scratch_rows=1)
        return Box(lower, upper, zdt, np.r_[float(self.name[-1]), rows], scratch_rows=1)

    def assess_point(self, point: Floats) -> PointAssessment:
        x = point.tolist()
        if self.name == "dtlz2":
            values = _on_sphere(x, len(self.objectives))
        else:
            g = 1.0 + 9.0 * math.fsum(x[1:]) / (len(x) - 1)
            values = [x[0], float(self._zdt_f2(point[:1], g)[0])]
        return PointAssessment([values[k] for k in self._order])

    def answer(self, point: Floats) -> Answer:
        return bare_answer(self.describe(), point)

    def references(self) -> list[Reference]:
        """The hypervolume of the whole front, which a finite one can only approach."""
        box = objective_box(self.objectives)
        if self.name != "dtlz2":
            f1 = np.linspace(0.0, 1.0, _ZDT_FRONT_POINTS)
            front = np.column_stack([f1, self._zdt_f2(f1, 1.0)])[:, self._order]
            return [Reference(box.hypervolume(front), "known front", "exact")]
        if (box.worst < 1.0).any():  # the box cuts the sphere
            return []
        half = len(self.objectives) / 2
        ball = math.pi**half / math.gamma(half + 1) / 4**half
        share = (box.worst.prod() - ball) / (box.worst - box.best).prod()
        return [Reference(float(share), "known front", "exact")]

    @property
    def _order(self) -> list[int]:
        return [int(objective.name[1:]) - 1 for objective in self.objectives]

    def _zdt_f2(self, f1: Floats, g: float) -> Floats:
        h = 1.0 - ((f1 / g) ** 2 if self.name == "zdt2" else np.sqrt(f1 / g))
        if self.name == "zdt3":
            h -= f1 / g * np.sin(10.0 * np.pi * f1)
        return g * h


def _on_sphere(x: list[float], objectives: int) -> list[float]:
    radius = 1.0 + math.fsum((value - 0.5) ** 2 for value in x[objectives - 1 :])
    values = []
    for share in x[: objectives - 1]:
        values.append(radius * math.sin(0.5 * math.pi * share))
        radius *= math.sin(0.5 * math.pi * (1.0 - share))
    return [radius, *reversed(values)]

"""A test function between bounds, as a problem."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import Kernel
from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.functions import kernels
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.space import Box

MAX_DIMENSIONS = 10_000


class Formula(NamedTuple):
    kernel: Kernel
    bounds: tuple[float, float]
    optimum: tuple[float, ...]
    """Where the function is zero, repeated over the variables."""
    dimensions: int = 30
    legal_dimensions: tuple[int, int] = (1, MAX_DIMENSIONS)
    reach: float = 1e12
    """How far from the origin a bound may lie."""


FORMULAS = {
    "sphere": Formula(kernels.sphere, (-100.0, 100.0), (0.0,)),
    # Further out, Schwefel's function falls below zero.
    "schwefel": Formula(kernels.schwefel, (-500.0, 500.0), (kernels.SCHWEFEL_OPTIMUM,), reach=500),
    "rosenbrock": Formula(kernels.rosenbrock, (-30.0, 30.0), (1.0,), 30, (2, MAX_DIMENSIONS)),
    "rastrigin": Formula(kernels.rastrigin, (-5.12, 5.12), (0.0,)),
    "ackley": Formula(kernels.ackley, (-20.0, 30.0), (0.0,)),
    "griewank": Formula(kernels.griewank, (-600.0, 600.0), (kernels.GRIEWANK_OPTIMUM,)),
    "schaffer": Formula(kernels.schaffer, (-100.0, 100.0), (0.0,), 2, (2, 2)),
    "freudenstein-roth": Formula(kernels.freudenstein_roth, (-100.0, 100.0), (5.0, 4.0), 2, (2, 2)),
}


@dataclass(frozen=True)
class FunctionProblem(Problem):
    name: str
    dimensions: int
    bounds: tuple[float, float]

    @property
    def objective_name(self) -> str:
        return f"{self.name.title()} function (dimensionless)"

    @property
    def optimum(self) -> Floats:
        return np.resize(FORMULAS[self.name].optimum, self.dimensions)

    def definition(self) -> dict[str, Any]:
        return {"name": self.name, "dimensions": self.dimensions, "bounds": list(self.bounds)}

    def space(self) -> Box:
        lower, upper = (np.full(self.dimensions, bound) for bound in self.bounds)
        return Box(lower, upper, FORMULAS[self.name].kernel, np.empty(0), scratch_rows=1)

    def assess(self, solution: Floats) -> Assessment:
        violation = self._distance_outside(solution)
        objective = float(self.space().costs(solution[None])[0])
        return Assessment(objective, violation == 0.0, violation)

    def references(self) -> list[Reference]:
        if self._distance_outside(self.optimum) > 0.0:
            return [Reference(0.0, "known minimum, outside the bounds", "bound")]
        return [Reference(0.0, "known minimum", "exact")]

    def answer(self, solution: Floats) -> Answer:
        import pandas as pd

        numbers = np.arange(1, self.dimensions + 1)
        table = pd.DataFrame({"variable": numbers, "value": solution, "optimum": self.optimum})
        drawing = Drawing(
            title="The solution beside the optimum",
            x_label="Variable",
            y_label="Value (dimensionless)",
            x=numbers.astype(float),
            lines={"Solution": solution},
            limits={"Optimum": self.optimum},
        )
        return Answer({"solution": table}, [drawing])

    def _distance_outside(self, point: Floats) -> float:
        return float(np.abs(point - np.clip(point, *self.bounds)).sum())

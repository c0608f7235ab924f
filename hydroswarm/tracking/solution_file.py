"""A seed's `solution.json`."""

import json
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hydroswarm.ledger.rows import ProblemRow, RunRow

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats


class SolutionFile:
    """Only fronts and named variables need the problems' code, which is slow to import."""

    def __init__(self, problem: ProblemRow) -> None:
        self._definition = problem.definition

    def text(self, row: RunRow) -> str:
        result = row.result
        lay_out = self._front if "objectives" in self._definition else self._point
        return json.dumps({
            "key": result.key, "seed": row.seed, "objective": _finite(result.objective),
            "feasible": result.feasible, "violation": _finite(result.violation),
            "metrics": {name: _finite(value) for name, value in result.metrics.items()},
            **lay_out(result.solution),
        })  # fmt: skip

    def _point(self, point: "Floats") -> dict[str, Any]:
        content: dict[str, Any] = {"solution": point.tolist()}
        if "variables" in self._definition:
            content["variables"] = self._model.variables(point)
        return content

    def _front(self, solution: "Floats") -> dict[str, Any]:
        from hydroswarm.problems.front import Front

        front = Front.unpacked(solution)
        names = [*self._definition["objectives"]]
        if front.outputs.size:
            names += self._model.output_names
        points = [self._point(point) for point in front.points]
        content = {key: [point[key] for point in points] for key in points[0]}
        content["front"] = [
            dict(zip(names, map(_finite, [*values, *outputs]), strict=True))
            for values, outputs in zip(front.values, front.outputs, strict=True)
        ]
        return content

    @cached_property
    def _model(self) -> Any:
        from hydroswarm.problems.model.stored import without_model

        return without_model(self._definition)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None

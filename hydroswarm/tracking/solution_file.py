"""A seed's `solution.json`."""

import json
import math
from typing import TYPE_CHECKING, Any

from hydroswarm.ledger.rows import RunRow
from hydroswarm.problems.description import Description
from hydroswarm.spaces.front import Front

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats


def solution_file(description: Description, row: RunRow) -> str:
    result, lay_out = row.result, _front if description.objectives else _point
    return json.dumps({
        "key": result.key, "seed": row.seed, "objective": _finite(result.objective),
        "feasible": result.feasible, "violation": _finite(result.violation),
        "metrics": {name: _finite(value) for name, value in result.metrics.items()},
        **lay_out(description, result.solution),
    })  # fmt: skip


def _point(description: Description, point: "Floats") -> dict[str, Any]:
    content: dict[str, Any] = {"solution": point.tolist()}
    if description.variables and not description.anonymous:
        content["variables"] = description.values(point)
    return content


def _front(description: Description, solution: "Floats") -> dict[str, Any]:
    front = Front.unpacked(solution)
    names = [*(objective.name for objective in description.objectives), *description.outputs]
    points = [_point(description, point) for point in front.points]
    content = {key: [point[key] for point in points] for key in points[0]}
    content["front"] = [
        dict(zip(names, map(_finite, [*values, *outputs]), strict=True))
        for values, outputs in zip(front.values, front.outputs, strict=True)
    ]
    return content


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None

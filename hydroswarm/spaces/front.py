"""A front: the solution of a problem with several objectives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hydroswarm.spaces.objectives import ObjectiveRange, as_yaml, box_around, objective_box

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats

_NEGLIGIBLE = 0.01
"""The share of a side by which a front may pass the best corner without a caution."""
_SLIVER = 0.001
"""A front within this share of a side from its `best` makes the box too wide."""
UNCONFIRMED_POINTS = "unconfirmed_points"
"""A run's metric: the points of its front that gave no number when they were evaluated again."""


@dataclass(frozen=True, eq=False)
class Front:
    """Points of which none dominates another, from the best in the first objective to the worst.

    If a run found nothing feasible, its front is the one point of least violation.
    """

    values: "Floats"
    """(points, objectives), as the plain simulation gave them."""
    points: "Floats"
    """(points, variables)"""
    outputs: "Floats"
    """(points, outputs): what else the simulation gave that is worth keeping."""
    violation: float = 0.0

    def packed(self) -> "Floats":
        """The front as a run's solution: the sizes, the violation, then the three matrices."""
        header = [*self.values.shape, self.outputs.shape[1], self.violation]
        return np.concatenate([header, *map(np.ravel, (self.values, self.outputs, self.points))])

    @classmethod
    def unpacked(cls, solution: "Floats") -> "Front":
        count, *widths = solution[:3].astype(int)
        parts = np.split(solution[4:], count * np.cumsum(widths))
        values, outputs, points = (part.reshape(count, len(part) // count) for part in parts)
        return cls(values, points, outputs, float(solution[3]))


def nondominated(objectives: Sequence[ObjectiveRange], values: "Floats") -> list[int]:
    """The rows of `values` that no other dominates, each once, the best in the first leading."""
    import moocore

    costs = values * [objective.sign for objective in objectives]
    kept = np.flatnonzero(moocore.is_nondominated(costs))
    return list(kept[np.lexsort(costs[kept].T[::-1])])


def misfit(objectives: Sequence[ObjectiveRange], values: "Floats") -> str | None:
    """A caution if the box does not suit a front: what that does to its score, and a better box."""
    scaled = objective_box(objectives).scaled(values)
    inside = int((scaled < 1.0).all(axis=1).sum())
    if not inside:
        fault = (
            "No point of the front lies inside the box, so it has no hypervolume, and its score "
            "is minus its distance from the box."
        )
    elif past := [
        o.name for o, least in zip(objectives, scaled.min(axis=0), strict=True)
        if least < -_NEGLIGIBLE
    ]:  # fmt: skip
        fault = (
            f"The front passes the box's `best` in {' and '.join(past)}. What lies outside counts "
            "too, so the hypervolume may exceed 1."
        )
    elif inside < len(values) / 2:
        beyond = [
            o.name for o, most in zip(objectives, scaled.max(axis=0), strict=True) if most >= 1
        ]
        fault = (
            f"Of the front's {len(values):,} points, {len(values) - inside:,} lie beyond the box's "
            f"`worst` in {' or '.join(beyond)}, and add nothing to its hypervolume."
        )
    elif wide := [
        o.name for o, side in zip(objectives, scaled.T, strict=True)
        if side.min() < side.max() < _SLIVER
    ]:  # fmt: skip
        fault = (
            f"The front takes up under a thousandth of the box in {' and '.join(wide)}, so the "
            "hypervolume hardly tells good values there from bad."
        )
    else:
        return None
    return f"{fault} This box holds it: `{as_yaml(box_around(objectives, values))}`."

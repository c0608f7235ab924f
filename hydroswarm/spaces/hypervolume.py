"""The score of a front: its hypervolume in a box of objectives that is fixed before any run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats


@dataclass(frozen=True, eq=False)
class ObjectiveBox:
    """The best and the worst corner, (objectives,) each, as values or as costs."""

    best: "Floats"
    worst: "Floats"

    def scaled(self, front: "Floats") -> "Floats":
        """`front` (points, objectives), with 0 at the best corner and 1 at the worst."""
        return (front - self.best) / (self.worst - self.best)

    def hypervolume(self, front: "Floats") -> float:
        """The share of the box that `front` dominates. Points past the best corner add to it.

        A front with no point inside the worst corner gets minus its distance from there instead
        of zero, so that of two such fronts the nearer still scores higher.
        """
        import moocore

        scaled = self.scaled(front)
        if (scaled < 1.0).all(axis=1).any():
            return float(moocore.hypervolume(scaled, ref=np.ones(len(self.best))))
        return 0.0 - float(np.hypot.reduce(np.maximum(scaled - 1.0, 0.0), axis=1).min())

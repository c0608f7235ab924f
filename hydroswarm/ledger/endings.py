"""How a setting's runs ended, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import Floats

FEASIBLE, INFEASIBLE, FAILED = range(3)
ENDING = np.dtype([("seed", "i8"), ("tier", "i1"), ("objective", "f8"), ("violation", "f8")])


@dataclass(frozen=True, eq=False)
class Endings:
    """A few numbers a run, in the order of the seeds."""

    records: NDArray[Any]
    """They have the fields of ENDING. A run that lacks an objective or a violation has 0."""

    def __len__(self) -> int:
        return len(self.records)

    @property
    def seeds(self) -> NDArray[np.int64]:
        return self.records["seed"]

    @property
    def tiers(self) -> NDArray[np.int8]:
        """FEASIBLE, INFEASIBLE or FAILED."""
        return self.records["tier"]

    @property
    def objectives(self) -> Floats:
        """The objectives of the feasible runs."""
        return np.asarray(self.records["objective"][self.tiers == FEASIBLE])

    @property
    def averaged(self) -> Floats:
        """The objectives that the mean is of. An infinite cost is one of them, feasible or not."""
        objectives = self.records["objective"]
        return np.asarray(objectives[(self.tiers == FEASIBLE) | (objectives == np.inf)])

    def costs(self, sign: float) -> Floats:
        """What orders the runs within each tier, of which less is better."""
        violations = np.where(self.tiers == INFEASIBLE, self.records["violation"], 0.0)
        return np.where(self.tiers == FEASIBLE, sign * self.records["objective"], violations)

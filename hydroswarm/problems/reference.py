"""What the runs on a problem are measured against."""

from dataclasses import dataclass
from typing import Literal

STANDARD_POLICY, SDP, FORESIGHT = "release the demand", "SDP", "perfect foresight"
"""The methods that every operating rule is set beside."""

HOLDOUT_OBJECTIVE, HOLDOUT_VIOLATION = "holdout_objective", "holdout_violation"
"""The metrics of a run whose rule is scored on years held out."""


@dataclass(frozen=True)
class Reference:
    """A value computed by another method, to measure runs against."""

    objective: float
    method: str
    kind: Literal["exact", "bound", "feasible", "infeasible"]
    """The optimum; a value that no solution can beat; or a solution's, within the limits or not."""
    holdout_objective: float | None = None
    """The same method's value on the years held out from a rule."""
    holdout_by_year: list[float] | None = None
    """That value's terms, where it comes from a simulation."""
    holdout_violation: float = 0.0


def share_of_the_way(objective: float, standard: float, foresight: float) -> float | None:
    """From the standard policy's objective, 0, to that of foresight, 1. None if they are level."""
    way = standard - foresight
    return (standard - objective) / way if way > 1e-9 + 1e-6 * abs(standard) else None

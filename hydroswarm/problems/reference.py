"""What the runs on a problem are measured against."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["measure", "baseline", "ideal", "rival"]
"""The part that a reference plays in judging a score.

A score has a gap to a problem's first reference, and a `measure` does no more than that. Where a
problem has a `baseline` and an `ideal`, a score is given as its share of the way from the one to
the other, beside that of any `rival` method.
"""

HOLDOUT_OBJECTIVE, HOLDOUT_VIOLATION = "holdout_objective", "holdout_violation"
"""The metrics of a run whose solution is also scored on data that the solver never saw."""


@dataclass(frozen=True)
class Reference:
    """A value computed by another method, to measure runs against."""

    objective: float
    method: str
    kind: Literal["exact", "bound", "feasible", "infeasible"]
    """The optimum; a value that no solution can beat; or a solution's, within the limits or not."""
    holdout_objective: float | None = None
    """The same method's value on the data held out."""
    holdout_by_year: list[float] | None = None
    """That value's terms, where it comes from a simulation."""
    holdout_violation: float = 0.0
    role: Role = "measure"
    name: str = ""
    """What a sentence calls it. Every role but `measure` needs one."""

    def score(self, *, held_out: bool) -> float | None:
        return self.holdout_objective if held_out else self.objective


def share_of_the_way(cost: float, baseline: float, ideal: float) -> float | None:
    """Place a cost between a baseline, at 0, and an ideal, at 1. None if that is no better."""
    way = baseline - ideal
    return (baseline - cost) / way if way > 1e-9 + 1e-6 * abs(baseline) else None

"""What the runs on a problem are measured against."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Reference:
    """A value computed by another method, to measure runs against."""

    objective: float
    method: str
    kind: Literal["exact", "bound", "feasible"]
    """The optimum; a value that no solution can beat; or one that some solution reaches."""

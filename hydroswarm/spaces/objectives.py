"""The objectives of a front, and the box of their values in which it is scored."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.spaces.hypervolume import ObjectiveBox

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats

Sense = Literal["min", "max"]
_MARGIN = 0.1
"""The share of its span that a box leaves past the worst value, so that a front's ends count."""


@dataclass(frozen=True)
class ObjectiveRange:
    """An objective and its side of the box. It is maximised if `best` lies above `worst`."""

    name: str
    best: float
    worst: float
    label: str

    @property
    def sense(self) -> Sense:
        return "min" if self.best < self.worst else "max"

    @property
    def sign(self) -> float:
        """The factor that turns the objective into a cost."""
        return 1.0 if self.sense == "min" else -1.0


def objective_box(objectives: Sequence[ObjectiveRange]) -> ObjectiveBox:
    """The box in the objectives' own values."""
    best, worst = np.array([(objective.best, objective.worst) for objective in objectives]).T
    return ObjectiveBox(best, worst)


def ends_around(values: "Floats", sense: Sense) -> tuple[float, float]:
    """The (best, worst) of a side that holds all these finite values of one objective."""
    low, high = float(values.min()), float(values.max())
    margin = _MARGIN * (high - low or abs(high) or 1.0)
    return (low, high + margin) if sense == "min" else (high, low - margin)


def box_around(objectives: Sequence[ObjectiveRange], values: "Floats") -> list[ObjectiveRange]:
    """A box with round ends that holds all of `values` (points, objectives)."""
    return [
        ObjectiveRange(
            o.name, *rounded_outwards(o.name, o.sense, *ends_around(column, o.sense)), o.label
        )
        for o, column in zip(objectives, values.T, strict=True)
    ]


def as_yaml(objectives: Sequence[ObjectiveRange]) -> str:
    """The box as one line to paste into a study file."""
    sides = (
        f"{o.name if o.name.isidentifier() else json.dumps(o.name, ensure_ascii=False)}: "
        f"{{best: {o.best:.12g}, worst: {o.worst:.12g}}}"
        for o in objectives
    )
    return f"objectives: {{{', '.join(sides)}}}"


def rounded_outwards(name: str, sense: Sense, best: float, worst: float) -> tuple[float, float]:
    """Round a side to the third digit of its span, which hides the last bits of what gave it."""
    low, high = (best, worst) if sense == "min" else (worst, best)
    if not 0 < high - low < math.inf:
        raise InputError("has no range that can be derived. Give its `best` and `worst`.", name)
    digits = 2 - math.floor(math.log10(high - low))
    step = 10.0**-digits
    low = round(math.floor(low / step + 1e-6) * step, digits)
    high = round(math.ceil(high / step - 1e-6) * step, digits)
    return (low, high) if sense == "min" else (high, low)

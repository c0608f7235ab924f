"""A lake's area or level as a function of its storage."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats


@dataclass(frozen=True)
class Polynomial:
    """Coefficients of the rising powers of storage in MCM."""

    coefficients: tuple[float, ...]

    def __call__(self, storage: Any) -> Any:
        """The value at one storage, or at each of an array."""
        value = 0.0
        for coefficient in reversed(self.coefficients):
            value = value * storage + coefficient
        return value

    def corners(self, low: float, high: float) -> Floats:
        """Storages between which the curve is straight, or all but straight."""
        return np.linspace(low, high, 2 if len(self.coefficients) <= 2 else 4001)

    def up_to(self, degree: int) -> tuple[float, ...] | None:
        """The curve as `degree` + 1 coefficients, if that many can express it."""
        spare = degree + 1 - len(self.coefficients)
        return (*self.coefficients, *[0.0] * spare) if spare >= 0 else None

    def scaled(self, factor: float, above: float) -> "Polynomial":
        """The curve factor × (value − above)."""
        constant, *rest = self.coefficients
        return Polynomial(tuple(factor * term for term in (constant - above, *rest)))

    def definition(self) -> dict[str, Any]:
        return {"polynomial": list(self.coefficients)}


@dataclass(frozen=True)
class TabledCurve:
    """Straight lines between surveyed points. The first and the last run on beyond the table."""

    storages: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, storage: Any) -> Any:
        """The value at one storage, or at each of an array."""
        knots: Any = self.storages
        values: Any = self.values
        if isinstance(storage, np.ndarray):
            knots, values = np.array(knots), np.array(values)
            row: Any = np.searchsorted(knots[1:-1], storage, side="right")
        else:
            row = bisect_right(knots, storage, 1, len(knots) - 1) - 1
        slope = (values[row + 1] - values[row]) / (knots[row + 1] - knots[row])
        return values[row] + slope * (storage - knots[row])

    def corners(self, low: float, high: float) -> Floats:
        """Storages between which the curve is straight."""
        return np.array([low, *(knot for knot in self.storages if low < knot < high), high])

    def up_to(self, degree: int) -> tuple[float, ...] | None:
        """The curve as `degree` + 1 coefficients, if it is one straight line."""
        if len(self.storages) > 2:
            return None
        return Polynomial((self(0.0), self(1.0) - self(0.0))).up_to(degree)

    def scaled(self, factor: float, above: float) -> "TabledCurve":
        """The curve factor × (value − above)."""
        return TabledCurve(self.storages, tuple(factor * (value - above) for value in self.values))

    def definition(self) -> dict[str, Any]:
        return {"table": [list(row) for row in zip(self.storages, self.values, strict=True)]}


Curve = Polynomial | TabledCurve

FLAT = Polynomial((0.0,))
"""The curve that stands in for one that the formulation does not need."""

"""Limits on a model's outputs."""

from collections.abc import Mapping
from typing import Self

from pydantic import model_validator

from hydroswarm.errors import InputError
from hydroswarm.sections import Section


class LimitsEntry(Section):
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("needs `min`, `max` or both.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"is {self.min:g}, which is above `max`.", "min")
        return self

    def excess(self, value: float) -> float:
        """How far a limit is passed: as a share of it, or in the output's unit if it is 0."""
        if self.max is not None and value > self.max:
            return (value - self.max) / (abs(self.max) or 1.0)
        if self.min is not None and value < self.min:
            return (self.min - value) / (abs(self.min) or 1.0)
        return 0.0


def violation(constraints: Mapping[str, LimitsEntry], outputs: Mapping[str, float]) -> float:
    total = 0.0
    for name, limits in constraints.items():
        total += limits.excess(outputs[name])
    return total

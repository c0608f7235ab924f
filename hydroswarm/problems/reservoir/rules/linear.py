"""The policy `linear-rule`: a release that is linear in the storage and the inflow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.kernels.lines import Lines
from hydroswarm.problems.reservoir.kernels.packing import LINEAR_RULE
from hydroswarm.problems.reservoir.rules.problem import RuleProblem
from hydroswarm.problems.reservoir.system.reservoir import Reservoir

_NEAR_BOUND = 0.001
"""A coefficient within this share of its range from a bound lies on it."""


@dataclass(frozen=True, eq=False)
class LinearRule(RuleProblem):
    """The rule R = Rmax (a + b S/Smax + c I/Imax), with a, b, c for each calendar month in turn."""

    policy = "linear-rule"
    kernel_policy = LINEAR_RULE
    monthly_variables = ("a", "b", "c")

    coefficients: tuple[float, float] = (0.0, 1.0)

    @cached_property
    def _greatest_inflow(self) -> float:
        """The record's greatest inflow. An ensemble's can be far larger, and varies by seed."""
        return float(np.abs(self.fitting.inflow).max()) or 1.0

    def definition(self) -> dict[str, Any]:
        least, most = self.coefficients
        return super().definition() | {"coefficients": {"min": least, "max": most}}

    def bounds(self) -> tuple[Floats, Floats]:
        return np.full(36, self.coefficients[0]), np.full(36, self.coefficients[1])

    def in_mcm(self, solution: Floats) -> Floats:
        """The rule as (12, 3): a release, and the MCM added per MCM of storage and of inflow."""
        scales = [1.0, self.fitting.capacity, self._greatest_inflow]
        return solution.reshape(12, 3) * float(self.fitting.release_max.max()) / scales

    def lines_seeing(self, solution: Floats, period: Reservoir, inflow: Floats) -> Lines:
        base, per_storage, per_inflow = self.in_mcm(solution)[period.months.of_year].T
        return Lines(base + per_inflow * inflow, per_storage, period.release_min, period.ceiling)

    def kernel_input(self, period: Reservoir, inflow: Floats) -> Floats:
        return inflow / self._greatest_inflow

    def columns(self, solution: Floats) -> dict[str, Floats]:
        per_inflow = "per_inflow" if self.inflow_known else "per_last_inflow"
        names = ("base_mcm", "per_storage", per_inflow, *self.monthly_variables)
        values = np.hstack([self.in_mcm(solution), solution.reshape(12, 3)])
        return dict(zip(names, values.T, strict=True))

    def cautions(self, solution: Floats) -> list[str]:
        least, most = self.coefficients
        span = most - least
        used = solution.reshape(12, 3)[np.unique(self.fitting.months.of_year)]
        low = int((used <= least + _NEAR_BOUND * span).sum())
        high = int((used >= most - _NEAR_BOUND * span).sum())
        if not low + high:
            return []
        wider = f"min: {least - span * bool(low):g}, max: {most + span * bool(high):g}"
        return [
            f"{low + high} of the rule's {used.size} coefficients "
            f"{'lies' if low + high == 1 else 'lie'} on a bound of their range, {least:g} to "
            f"{most:g}, so a better fit may lie outside it. `coefficients: {{{wider}}}` widens it."
        ]

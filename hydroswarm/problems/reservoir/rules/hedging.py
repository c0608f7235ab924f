"""The policy `hedging`: two-point hedging for each calendar month."""

from dataclasses import dataclass

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.kernels.lines import Lines
from hydroswarm.problems.reservoir.kernels.packing import HEDGING
from hydroswarm.problems.reservoir.rules.problem import RuleProblem
from hydroswarm.problems.reservoir.system.reservoir import Reservoir


@dataclass(frozen=True, eq=False)
class HedgingRule(RuleProblem):
    """A rule that rations the demand by the water available: active storage plus inflow.

    Up to a first point all of that water is released, and from a second the whole demand. Between
    them the release rises in a straight line. A solution has two numbers for each calendar month:
    the first point as a share of the demand, and how far the second lies above the demand as a
    share of the active storage.
    """

    policy = "hedging"
    kernel_policy = HEDGING
    monthly_variables = ("least_share", "reach")

    def bounds(self) -> tuple[Floats, Floats]:
        return np.zeros(24), np.ones(24)

    def lines_seeing(self, solution: Floats, period: Reservoir, inflow: Floats) -> Lines:
        least_share, start, end = np.array(self._points(solution))[:, period.months.of_year]
        least = least_share * period.demand
        slope = (period.demand - least) / np.maximum(end - start, self.fitting.tolerance)
        base = least + slope * (self.kernel_input(period, inflow) - start)
        return Lines(base, slope, least, period.demand)

    def kernel_input(self, period: Reservoir, inflow: Floats) -> Floats:
        return inflow - period.storage_min

    def columns(self, solution: Floats) -> dict[str, Floats]:
        least_share, start, end = self._points(solution)
        return {
            "demand_mcm": self.fitting.monthly_means(self.fitting.demand),
            "least_share": least_share,
            "least_share_below_mcm": start,
            "full_demand_above_mcm": end,
        }

    def _points(self, solution: Floats) -> tuple[Floats, Floats, Floats]:
        """The share of the demand at the first point, and the water at both, by calendar month."""
        fitting = self.fitting
        least_share, reach = solution.reshape(12, 2).T
        demand = fitting.monthly_means(fitting.demand)
        active_storage = fitting.capacity - fitting.bottom
        return least_share, least_share * demand, demand + reach * active_storage

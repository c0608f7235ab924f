"""The best that an operator could do who knew every inflow in advance."""

from dataclasses import dataclass

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reference import Reference
from hydroswarm.problems.reservoir.foresight.dynamic import (
    LEVELS,
    best_on_grid,
    least_idle_capacity,
)
from hydroswarm.problems.reservoir.foresight.quadratic import least_supply_cost, relax
from hydroswarm.problems.reservoir.system.feasibility import reserve
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import Operation, release_the_demand, simulate

FORESIGHT = "perfect foresight"
_TANGENT_ROUNDS = 3
_ROUNDING = 1e-9
"""A QP's cost below this is the solver's own rounding."""


@dataclass(frozen=True, eq=False)
class Foresight:
    """The best operation found and a bound, between whose objectives the optimum lies."""

    operation: Operation
    operation_method: str
    bound: float
    bound_method: str

    def references(self) -> list[Reference]:
        """The references: the optimum if the two meet, or else both, the closer operation first."""
        reached = self.operation.objective
        if reached - self.bound <= 1e-9 + 1e-7 * reached:
            return [Reference(self.bound, self.bound_method, "exact")]
        return [
            Reference(reached, self.operation_method, "feasible"),
            Reference(self.bound, self.bound_method, "bound"),
        ]


def follow(reservoir: Reservoir, releases: Floats, floor: Floats) -> Operation:
    """Simulate a schedule of releases, each cut to what the storage allows."""
    asked = releases.tolist()
    return simulate(reservoir, lambda step, _: asked[step], floor)


def perfect_foresight(reservoir: Reservoir) -> Foresight:
    return _for_power(reservoir) if reservoir.objective == "hydropower" else _for_supply(reservoir)


def least_objective(reservoir: Reservoir) -> float:
    """A value that no operation can beat: quicker than `perfect_foresight`, and maybe looser."""
    if reservoir.objective == "hydropower":
        return least_idle_capacity(reservoir)
    relaxed = None if reservoir.objective == "flood" else relax(reservoir)
    return relaxed.cost if relaxed and relaxed.cost > _ROUNDING else 0.0


def _for_supply(reservoir: Reservoir) -> Foresight:
    floor = reserve(reservoir)
    bound, schedules = least_supply_cost(reservoir)
    tried = [follow(reservoir, releases, floor) for releases in (reservoir.demand, *schedules)]
    if reservoir.evaporation_mm.any() and reservoir.area.up_to(1) is None:
        for _ in range(_TANGENT_ROUNDS):
            if closer := relax(reservoir, near=(tried[-1].before + tried[-1].storage) / 2):
                tried.append(follow(reservoir, closer.supply, floor))
    best = min(tried, key=lambda operation: operation.objective)
    bound = min(bound, best.objective) if bound > _ROUNDING else 0.0
    return Foresight(best, "QP, simulated", bound, "QP")


def _for_power(reservoir: Reservoir) -> Foresight:
    floor = reserve(reservoir)
    best = follow(reservoir, release_the_demand(reservoir).release, floor)
    method = "full load while water lasts"
    if (outflows := best_on_grid(reservoir)) is not None:
        planned = follow(reservoir, outflows, floor)
        if planned.objective <= best.objective:
            best, method = planned, f"DP on {LEVELS:,} levels"
    return Foresight(
        best, method, least_idle_capacity(reservoir), f"relaxed DP on {LEVELS:,} cells"
    )

"""What the policies of a reservoir share."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reservoir.kernels import simple
from hydroswarm.problems.reservoir.kernels.curved import CURVED_SCRATCH_ROWS, operate_on_curves
from hydroswarm.problems.reservoir.kernels.front import FRONT_SCRATCH_ROWS, score_objectives
from hydroswarm.problems.reservoir.kernels.packing import (
    HEDGING,
    LINEAR_RULE,
    SCHEDULE,
    has_simple_curves,
)
from hydroswarm.problems.reservoir.system.definition import define
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import Operation
from hydroswarm.spaces.space import Box

OBJECTIVE_NAMES = {
    "deviation": "Squared deviation from demand (normalised)",
    "deficit": "Squared deficit (normalised)",
    "hydropower": "Unused plant capacity (months at full load)",
    "flood": "Squared outflow above the flood limit (normalised)",
}
_SUPPLY_KERNELS = {
    SCHEDULE: simple.supply_by_schedule,
    LINEAR_RULE: simple.supply_by_rule,
    HEDGING: simple.supply_by_hedging,
}
_POWER_KERNELS = {
    SCHEDULE: simple.power_by_schedule,
    LINEAR_RULE: simple.power_by_rule,
    HEDGING: simple.power_by_hedging,
}


@dataclass(frozen=True, eq=False)
class ReservoirProblem(Problem):
    """A reservoir, and a policy whose numbers a solver chooses."""

    policy: ClassVar[str]
    reservoir: Reservoir

    @abstractmethod
    def operate(self, solution: Floats) -> Operation:
        """Simulate one solution."""

    @property
    def traces(self) -> Sequence[Reservoir]:
        """The months on which a solver scores a solution."""
        return [self.reservoir]

    def operate_all(self, solution: Floats) -> list[Operation]:
        """Simulate one solution on each trace."""
        return [self.operate(solution)]

    def weighted(self, by_trace: Iterable[float]) -> float:
        """The objective, from its value on each trace."""
        return math.fsum(by_trace)

    @property
    def objective_name(self) -> str:
        return OBJECTIVE_NAMES[self.reservoir.objective]

    def definition(self) -> dict[str, Any]:
        return define(self.reservoir) | {"policy": self.policy}

    def assess(self, solution: Floats) -> Assessment:
        operations = self.operate_all(solution)
        violation = math.fsum(operation.violation for operation in operations)
        objective = self.weighted(operation.objective for operation in operations)
        return Assessment(objective, not violation, violation)

    def answer(self, solution: Floats) -> Answer:
        from hydroswarm.problems.reservoir.answer import lay_out_schedule  # imports pandas

        return lay_out_schedule(self.operate(solution))


def scored_box(
    reservoir: Reservoir, policy: int, model: Floats, lower: Floats, upper: Floats
) -> Box:
    """A box of schedules or rules, with the fastest kernel that can score this reservoir."""
    several = len(reservoir.objectives) > 1
    if not has_simple_curves(reservoir):
        chosen, rows = operate_on_curves, CURVED_SCRATCH_ROWS
    elif several:
        chosen, rows = score_objectives, FRONT_SCRATCH_ROWS
    else:
        by_policy = _POWER_KERNELS if reservoir.objective == "hydropower" else _SUPPLY_KERNELS
        chosen, rows = by_policy[policy], simple.SCRATCH_ROWS
    return Box(lower, upper, chosen, model, rows, constrained=several and policy != SCHEDULE)

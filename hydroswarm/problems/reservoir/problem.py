"""What the three policies of a reservoir share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reservoir import kernels
from hydroswarm.problems.reservoir.curved_kernel import CURVED_SCRATCH_ROWS, operate_on_curves
from hydroswarm.problems.reservoir.definition import define
from hydroswarm.problems.reservoir.packing import has_simple_curves, pack
from hydroswarm.problems.reservoir.simulation import Operation
from hydroswarm.problems.reservoir.system import Reservoir
from hydroswarm.spaces.space import Box

_OBJECTIVE_NAMES = {
    "deviation": "Squared deviation from demand (normalised)",
    "deficit": "Squared deficit (normalised)",
    "hydropower": "Unused plant capacity (months at full load)",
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
    def objective_name(self) -> str:
        return _OBJECTIVE_NAMES[self.reservoir.objective]

    def definition(self) -> dict[str, Any]:
        return define(self.reservoir) | {"policy": self.policy}

    def assess(self, solution: Floats) -> Assessment:
        operation = self.operate(solution)
        violation = operation.violation
        return Assessment(operation.objective, not violation, violation)

    def answer(self, solution: Floats) -> Answer:
        from hydroswarm.problems.reservoir.answer import lay_out  # imports pandas

        return lay_out("schedule", {"": self.operate(solution)})


def scored_box(
    reservoir: Reservoir, lower: Floats, upper: Floats, floor: Floats, *, is_rule: bool
) -> Box:
    """A box of schedules or rules, with the fastest kernel that can score this reservoir."""
    model = pack(reservoir, floor, is_rule=is_rule)
    if not has_simple_curves(reservoir):
        return Box(lower, upper, operate_on_curves, model, CURVED_SCRATCH_ROWS)
    if reservoir.objective == "hydropower":
        chosen = kernels.power_by_rule if is_rule else kernels.power_by_schedule
    else:
        chosen = kernels.supply_by_rule if is_rule else kernels.supply_by_schedule
    return Box(lower, upper, chosen, model, kernels.SCRATCH_ROWS)

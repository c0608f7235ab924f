"""The policy `linear-rule`: a release from the month's storage and inflow, with no foresight."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.problem import Assessment
from hydroswarm.problems.reference import Reference
from hydroswarm.problems.reservoir.definition import define
from hydroswarm.problems.reservoir.foresight import perfect_foresight
from hydroswarm.problems.reservoir.packing import rule_scales
from hydroswarm.problems.reservoir.problem import ReservoirProblem, scored_box
from hydroswarm.problems.reservoir.simulation import Operation, release_the_demand, simulate
from hydroswarm.problems.reservoir.system import Reservoir
from hydroswarm.spaces.space import Box


@dataclass(frozen=True, eq=False)
class LinearRule(ReservoirProblem):
    """R = Rmax (a + b S/Smax + c I/Imax). A solution is a, b, c of January, then of February..."""

    policy = "linear-rule"

    coefficients: tuple[float, float] = (0.0, 1.0)
    holdout: range = range(0)
    """The steps that the solver never sees, at one end of the horizon."""

    @cached_property
    def fitting(self) -> Reservoir:
        held, count = self.holdout, self.reservoir.months.count
        return self.reservoir.part(range(held.start) if held.start else range(held.stop, count))

    @cached_property
    def held_out(self) -> Reservoir | None:
        return self.reservoir.part(self.holdout) if self.holdout else None

    def definition(self) -> dict[str, Any]:
        entry = define(self.reservoir) | {
            "policy": self.policy,
            "coefficients": {"min": self.coefficients[0], "max": self.coefficients[1]},
        }
        if self.holdout:
            end = "last" if self.holdout.start else "first"
            entry["holdout"] = {end: len(self.holdout)}
        return entry

    def space(self) -> Box:
        lower, upper = (np.full(36, limit) for limit in self.coefficients)
        return scored_box(self.fitting, lower, upper, self.fitting.floor, is_rule=True)

    def in_mcm(self, solution: Floats) -> Floats:
        """(12, 3): a release in MCM, and the MCM added for each MCM of storage and of inflow."""
        scales = rule_scales(self.fitting)
        return solution.reshape(12, 3) * scales.release / [1.0, scales.storage, scales.inflow]

    def operate(self, solution: Floats, period: Reservoir | None = None) -> Operation:
        period = period or self.fitting
        base, per_storage, per_inflow = self.in_mcm(solution)[period.months.of_year].T
        fixed, slope = (base + per_inflow * period.inflow).tolist(), per_storage.tolist()
        return simulate(period, lambda step, storage: fixed[step] + slope[step] * storage)

    def assess(self, solution: Floats) -> Assessment:
        fitted = super().assess(solution)
        if self.held_out is None:
            return fitted
        unseen = self.operate(solution, self.held_out)
        metrics = {"holdout_objective": unseen.objective, "holdout_violation": unseen.violation}
        return replace(fitted, metrics=metrics)

    def references(self) -> list[Reference]:
        foresight = perfect_foresight(self.fitting)
        method = f"perfect foresight ({foresight.bound_method})"
        references = [Reference(foresight.bound, method, "bound")]
        standard = release_the_demand(self.fitting)
        if not standard.violation:
            references.append(Reference(standard.objective, "release the demand", "feasible"))
        return references

    def answer(self, solution: Floats) -> Answer:
        from hydroswarm.problems.reservoir.answer import lay_out, rule_table  # imports pandas

        periods = {"fitting": self.operate(solution)}
        if self.held_out is not None:
            periods["held out"] = self.operate(solution, self.held_out)
        answer = lay_out("rule", periods)
        rule = rule_table(self.fitting, solution.reshape(12, 3), self.in_mcm(solution))
        return replace(answer, tables={"rule": rule, **answer.tables})

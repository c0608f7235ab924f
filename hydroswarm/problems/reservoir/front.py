"""A reservoir's schedules or rules, weighed on several objectives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.front import Front, FrontProblem, PointAssessment, Variables, objective_box
from hydroswarm.problems.objectives import KnownObjective, ObjectiveRange, as_key, ends_around
from hydroswarm.problems.problem import Assessment
from hydroswarm.problems.reservoir.foresight import least_objective
from hydroswarm.problems.reservoir.lines import follow_lines
from hydroswarm.problems.reservoir.problem import OBJECTIVE_NAMES
from hydroswarm.problems.reservoir.releases import Releases
from hydroswarm.problems.reservoir.rule import Rule
from hydroswarm.problems.reservoir.simulation import (
    EVERY_MONTH,
    Operation,
    release_the_demand,
    run_the_plant,
    simulate,
)
from hydroswarm.problems.reservoir.system import Reservoir
from hydroswarm.spaces.space import Box

KNOWN_OBJECTIVES = {name: KnownObjective(label, "min") for name, label in OBJECTIVE_NAMES.items()}


@dataclass(frozen=True, eq=False)
class ReservoirFront(FrontProblem):
    """`policy` operates a reservoir that has all of the objectives."""

    policy: Releases | Rule
    objectives: tuple[ObjectiveRange, ...]

    @property
    def _held_out(self) -> Reservoir | None:
        return self.policy.held_out if isinstance(self.policy, Rule) else None

    def definition(self) -> dict[str, Any]:
        return self.policy.definition() | {"objectives": as_key(self.objectives)}

    def box(self) -> Box:
        return self.policy.space()

    def assess_point(self, point: Floats) -> PointAssessment:
        return self.assess_points(point[None])[0]

    def assess_points(self, points: Floats) -> list[PointAssessment]:
        totals = sum(self._scores(points, trace) for trace in self.policy.traces)
        return [
            PointAssessment([self.policy.weighted([value]) for value in values], violation)
            for *values, violation in np.asarray(totals).tolist()
        ]

    def assess_front(self, front: Front) -> Assessment:
        """Held-out years are scaled to the fitting years' length, and scored in the same box."""
        assessment, held_out = super().assess_front(front), self._held_out
        if held_out is None or front.violation:
            return assessment
        scores = self._scores(front.points, held_out)
        held = held_out.months.count
        kept = scores[scores[:, -1] == 0, :-1] * (self.policy.reservoir.months.count - held) / held
        volume = objective_box(self.objectives).hypervolume(kept) if len(kept) else 0.0
        return replace(assessment, metrics={**assessment.metrics, "holdout_objective": volume})

    def variables(self, point: Floats) -> Variables:
        columns = dict(zip(self.policy.variable_names(), point.tolist(), strict=True))
        if self._held_out is None:
            return columns
        names = [f"holdout_{objective.name}" for objective in self.objectives]
        scores = self._scores(point[None], self._held_out)[0].tolist()
        return dict(zip([*names, "holdout_violation_mcm"], scores, strict=True)) | columns

    def point_answer(self, point: Floats) -> Answer:
        return self.policy.answer(point)

    def _scores(self, points: Floats, period: Reservoir) -> Floats:
        """(points, objectives + 1): each point's objectives in `period`, and its violation."""
        policies = [self.policy.lines(point, period) for point in points]
        after, outflow = follow_lines(period, policies, self.policy.floor(period))
        before = np.column_stack([np.full(len(points), period.initial), after[:, :-1]])
        costs = [
            period.judged_by(name).cost(EVERY_MONTH, outflow, before, after).sum(axis=1)
            for name in period.objectives
        ]
        lacking = period.lacking(before).sum(axis=1)
        return np.column_stack([*costs, np.where(lacking > period.tolerance, lacking, 0.0)])


def derived_box(policy: Releases | Rule) -> Mapping[str, tuple[float, float]]:
    """From what foresight could reach, to the worst of the policies that serve one aim alone."""
    single_minded = list(zip(*map(_single_minded, policy.traces), strict=True))
    ends = {}
    for name in policy.reservoir.objectives:
        best = policy.weighted(least_objective(trace.judged_by(name)) for trace in policy.traces)
        reached = [
            policy.weighted(operation.judged_by(name).objective for operation in on_traces)
            for on_traces in single_minded
        ]
        ends[str(name)] = ends_around(np.array([best, *reached]), "min")
    return ends


def _single_minded(reservoir: Reservoir) -> Sequence[Operation]:
    """Release the demand; run the plant in full; release all that is short of a flood."""
    operations = [release_the_demand(reservoir)]
    if "hydropower" in reservoir.objectives:
        operations.append(run_the_plant(reservoir))
    if "flood" in reservoir.objectives:
        operations.append(simulate(reservoir, lambda step, _: float(reservoir.flood_outflow[step])))
    return operations

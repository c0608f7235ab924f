"""A reservoir's schedules or rules, weighed on several objectives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.description import Description
from hydroswarm.problems.fronts.keys import KnownObjective, as_key
from hydroswarm.problems.fronts.problem import FrontProblem, PointAssessment
from hydroswarm.problems.problem import Assessment
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE
from hydroswarm.problems.reservoir.foresight.bound import least_objective
from hydroswarm.problems.reservoir.kernels.lines import follow_lines
from hydroswarm.problems.reservoir.problem import OBJECTIVE_NAMES
from hydroswarm.problems.reservoir.rules.rule import Rule
from hydroswarm.problems.reservoir.schedules.releases import Releases
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import (
    EVERY_MONTH,
    release_the_demand,
    run_the_plant,
    simulate,
)
from hydroswarm.spaces.front import Front
from hydroswarm.spaces.hypervolume import ObjectiveBox
from hydroswarm.spaces.objectives import ObjectiveRange, box_around, ends_around, objective_box
from hydroswarm.spaces.space import Box

KNOWN_OBJECTIVES = {name: KnownObjective(label, "min") for name, label in OBJECTIVE_NAMES.items()}


@dataclass(frozen=True, eq=False)
class ReservoirFront(FrontProblem):
    """The front of a `policy`, which operates a reservoir that has all of the objectives."""

    policy: Releases | Rule
    objectives: tuple[ObjectiveRange, ...]

    @property
    def _held_out(self) -> Reservoir | None:
        return self.policy.held_out if isinstance(self.policy, Rule) else None

    @cached_property
    def _held_out_box(self) -> ObjectiveBox:
        """A box for the years held out, which have other droughts and floods."""
        assert self._held_out is not None
        return objective_box(box_around(self.objectives, _extremes(self._held_out)))

    def definition(self) -> dict[str, Any]:
        return self.policy.definition() | {"objectives": as_key(self.objectives)}

    def describe(self) -> Description:
        data = self.policy.describe().model_dump(include={"scored_on", "held_out"})
        return super().describe().model_copy(update=data)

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
        assessment, held_out = super().assess_front(front), self._held_out
        if held_out is None or front.violation:
            return assessment
        scores = self._scores(front.points, held_out)
        kept = scores[scores[:, -1] == 0, :-1]
        volume = self._held_out_box.hypervolume(kept) if len(kept) else 0.0
        return replace(assessment, metrics={**assessment.metrics, HOLDOUT_OBJECTIVE: volume})

    def variables(self, point: Floats) -> dict[str, float]:
        columns = dict(zip(self.policy.variable_names(), point.tolist(), strict=True))
        if self._held_out is None:
            return columns
        names = [f"holdout_{objective.name}" for objective in self.objectives]
        scores = self._scores(point[None], self._held_out)[0].tolist()
        return dict(zip([*names, "holdout_violation_mcm"], scores, strict=True)) | columns

    def answer(self, point: Floats) -> Answer:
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
    """A box from what foresight could reach to the worst of the policies of one aim."""
    by_trace = np.array([_extremes(trace) for trace in policy.traces])
    extremes = np.apply_along_axis(policy.weighted, 0, by_trace)
    return {
        str(name): ends_around(column, "min")
        for name, column in zip(policy.reservoir.objectives, extremes.T, strict=True)
    }


def _extremes(period: Reservoir) -> Floats:
    """(policies, objectives): foresight's bounds, and the scores of policies of one aim."""
    operations = [release_the_demand(period)]
    if "hydropower" in period.objectives:
        operations.append(run_the_plant(period))
    if "flood" in period.objectives:
        operations.append(simulate(period, lambda step, _: float(period.flood_outflow[step])))
    columns = []
    for name in period.objectives:
        # Those policies all draw the lake down, so floods are worst under none of them.
        fullest = (
            simulate(period, lambda _step, _storage: 0.0) if name == "flood" else operations[0]
        )
        scores = [operation.judged_by(name).objective for operation in (*operations, fullest)]
        columns.append([least_objective(period.judged_by(name)), *scores])
    return np.array(columns).T

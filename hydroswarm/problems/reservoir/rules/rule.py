"""What operating rules share: fitted on some years, judged on others, and with no foresight."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.problem import Assessment
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE, HOLDOUT_VIOLATION, Reference
from hydroswarm.problems.reservoir.ensembles.ensemble import Ensemble
from hydroswarm.problems.reservoir.foresight.bound import (
    FORESIGHT,
    Foresight,
    least_objective,
    perfect_foresight,
)
from hydroswarm.problems.reservoir.kernels.lines import Lines
from hydroswarm.problems.reservoir.kernels.packing import Trace, pack
from hydroswarm.problems.reservoir.problem import ReservoirProblem, scored_box
from hydroswarm.problems.reservoir.rules.sdp import SDP, ReleaseTable, fit_sdp
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import (
    STANDARD_POLICY,
    Operation,
    release_the_demand,
    simulate,
)
from hydroswarm.spaces.space import Box


@dataclass(frozen=True, eq=False)
class Rule(ReservoirProblem):
    """A release from the calendar month, the storage and an inflow."""

    kernel_policy: ClassVar[int]
    monthly_variables: ClassVar[tuple[str, ...]]

    holdout: range = range(0)
    """The steps that the solver never sees, at one end of the horizon."""
    inflow_known: bool = True
    """If not, the rule sees last month's inflow in place of this month's."""
    ensemble: Ensemble | None = None

    @abstractmethod
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the greatest of each of a solution's numbers."""

    @abstractmethod
    def lines_seeing(self, solution: Floats, period: Reservoir, inflow: Floats) -> Lines:
        """The rule in `period`, where it sees `inflow`."""

    @abstractmethod
    def kernel_input(self, period: Reservoir, inflow: Floats) -> Floats:
        """The inflow that the rule sees, in the form in which the kernel reads it."""

    @abstractmethod
    def columns(self, solution: Floats) -> dict[str, Floats]:
        """The rule for an operator, with a value for each calendar month."""

    def cautions(self, solution: Floats) -> list[str]:
        return []

    @cached_property
    def fitting(self) -> Reservoir:
        return fitting_period(self.reservoir, self.holdout)

    @cached_property
    def held_out(self) -> Reservoir | None:
        return self.reservoir.part(self.holdout) if self.holdout else None

    @property
    def traces(self) -> Sequence[Reservoir]:
        return self.ensemble.traces if self.ensemble else [self.fitting]

    @cached_property
    def sdp(self) -> ReleaseTable | None:
        """SDP's table for the fitting years. Less than a year has no cycle, and so has none."""
        if self.fitting.months.count < 12:
            return None
        return fit_sdp(self.fitting, inflow_known=self.inflow_known)

    def definition(self) -> dict[str, Any]:
        entry = super().definition()
        if self.holdout:
            entry["holdout"] = {"last" if self.holdout.start else "first": len(self.holdout)}
        if not self.inflow_known:
            entry["inflow_known"] = False
        if self.ensemble:
            entry["ensemble"] = self.ensemble.definition()
        return entry

    def space(self) -> Box:
        traces = [
            Trace(trace, trace.floor, self.kernel_input(trace, self.seen_inflow(trace)))
            for trace in self.traces
        ]
        model = pack(self.fitting, self.kernel_policy, traces)
        return scored_box(self.fitting, self.kernel_policy, model, *self.bounds())

    def seen_inflow(self, period: Reservoir) -> Floats:
        """The inflow that the rule sees. Before the first month, it is the fitting years' mean."""
        if self.inflow_known:
            return period.inflow
        before = self.fitting.monthly_means(self.fitting.inflow)[period.months.of_year[0] - 1]
        return np.concatenate(([before], period.inflow[:-1]))

    def lines(self, solution: Floats, period: Reservoir) -> Lines:
        return self.lines_seeing(solution, period, self.seen_inflow(period))

    def floor(self, period: Reservoir) -> Floats:
        """The storage below which nothing is released."""
        return period.floor

    def variable_names(self) -> list[str]:
        return [f"{name}_{month:02}" for month in range(1, 13) for name in self.monthly_variables]

    def operate(self, solution: Floats, period: Reservoir | None = None) -> Operation:
        period = period or self.fitting
        return simulate(period, self.lines(solution, period).ask())

    def operate_all(self, solution: Floats) -> list[Operation]:
        return [self.operate(solution, trace) for trace in self.traces]

    def weighted(self, by_trace: Iterable[float]) -> float:
        """The traces' total, scaled to as many months as the fitting years have."""
        months = sum(trace.months.count for trace in self.traces)
        return math.fsum(by_trace) * (self.fitting.months.count / months)

    def assess(self, solution: Floats) -> Assessment:
        fitted = super().assess(solution)
        if self.held_out is None:
            return fitted
        unseen = self.operate(solution, self.held_out)
        metrics = {HOLDOUT_OBJECTIVE: unseen.objective, HOLDOUT_VIOLATION: unseen.violation}
        return replace(fitted, metrics=metrics)

    def baselines(self, period: Reservoir) -> dict[str, Operation]:
        """What an operator could do in `period` without a solver."""
        operations = {STANDARD_POLICY: release_the_demand(period)}
        if self.sdp:
            operations[SDP] = simulate(period, self.sdp.ask(period, self.seen_inflow(period)))
        return operations

    def foresight(self, period: Reservoir) -> Foresight:
        if period not in self._foresights:
            self._foresights[period] = perfect_foresight(period)
        return self._foresights[period]

    @cached_property
    def _foresights(self) -> dict[Reservoir, Foresight]:
        return {}

    def references(self) -> list[Reference]:
        references = [self._bound()]
        on_traces = [self.baselines(trace) for trace in self.traces]
        unseen = self.baselines(self.held_out) if self.held_out else {}
        for method in on_traces[0]:
            operations = [baselines[method] for baselines in on_traces]
            reference = Reference(
                self.weighted(operation.objective for operation in operations),
                method,
                "infeasible" if any(each.violation for each in operations) else "feasible",
                role="rival" if method == SDP else "baseline",
                name=SDP if method == SDP else "releasing the demand",
            )
            if operation := unseen.get(method):
                reference = replace(
                    reference,
                    holdout_objective=operation.objective,
                    holdout_by_year=operation.objective_by_year.tolist(),
                    holdout_violation=operation.violation,
                )
            references.append(reference)
        return references

    def _bound(self) -> Reference:
        if self.ensemble:
            bound, method = self.weighted(map(least_objective, self.traces)), "of each trace"
        else:
            foresight = self.foresight(self.fitting)
            bound, method = foresight.bound, f"({foresight.bound_method})"
        unseen = self.foresight(self.held_out).bound if self.held_out else None
        return Reference(
            bound, f"{FORESIGHT} {method}", "bound", unseen, role="ideal", name=FORESIGHT
        )


def fitting_period(reservoir: Reservoir, holdout: range) -> Reservoir:
    count = reservoir.months.count
    return reservoir.part(range(holdout.start) if holdout.start else range(holdout.stop, count))

"""The cheapest design of a network, and its front of cost and resilience."""

import math
from collections.abc import Mapping
from typing import Any

from hydroswarm.digests import digest
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.epanet.answer import design_answer
from hydroswarm.problems.epanet.evaluation import DesignEvaluator
from hydroswarm.problems.epanet.sizing import UNBALANCED_VIOLATION, Sizing
from hydroswarm.problems.fronts.keys import KnownObjective, ObjectivesKey, as_key, resolve
from hydroswarm.problems.fronts.problem import FrontProblem, PointAssessment
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.objectives import Sense, ends_around
from hydroswarm.spaces.space import Box

OBJECTIVES = {
    "cost": KnownObjective("Cost of the pipes", "min"),
    "resilience": KnownObjective("Network resilience", "max"),
}


class _PipeSizing(Problem):
    sizing: Sizing

    def fingerprint(self) -> str:
        """The usual hash, changed only for a network whose water 0.2 accounted for wrongly."""
        usual, network = super().fingerprint(), self.sizing.network
        affected = network.loses_water or len(network.drainable)
        return digest(usual, "leaks apart, tanks run dry") if affected else usual

    def answer(self, point: Floats) -> Answer:
        return design_answer(self.sizing, self.sizing.design(point))


class LeastCost(_PipeSizing):
    def __init__(self, evaluation: DesignEvaluator, best_known: float | None) -> None:
        self.evaluation, self.sizing, self._best_known = evaluation, evaluation.sizing, best_known
        self.model = evaluation.model(["cost"])

    @property
    def objective_name(self) -> str:
        return OBJECTIVES["cost"].label

    def definition(self) -> dict[str, Any]:
        known = {"best_known": self._best_known} if self._best_known else {}
        return self.sizing.definition() | known

    def space(self) -> Box:
        return self.evaluation.box(["cost"])

    def assess(self, solution: Floats) -> Assessment:
        sizing, design = self.sizing, self.sizing.design(solution)
        if not (simulation := self.evaluation.simulator.simulate(design)):
            return Assessment(sizing.cost(design), False, UNBALANCED_VIOLATION)
        violation = sizing.violation(simulation)
        metrics = {
            f"least_margin_{sizing.network.units.length}": float(sizing.margins(simulation).min()),
            "resilience": sizing.resilience(design, simulation),
        }
        finite = {name: value for name, value in metrics.items() if math.isfinite(value)}
        return Assessment(sizing.cost(design), violation == 0, violation, finite)

    def references(self) -> list[Reference]:
        return [Reference(self._best_known, "best known", "feasible")] if self._best_known else []


class CostAndResilience(_PipeSizing, FrontProblem):
    def __init__(self, evaluation: DesignEvaluator, objectives: ObjectivesKey) -> None:
        self.evaluation, self.sizing = evaluation, evaluation.sizing
        self.objectives = resolve(objectives, OBJECTIVES, self._derived_box)
        self._names = [objective.name for objective in self.objectives]
        self.model = evaluation.model(self._names)

    def _derived_box(self, senses: Mapping[str, Sense]) -> dict[str, tuple[float, float]]:
        """The box: from the cheapest sizes to the dearest, and no resilience to the largest's."""
        sizing = self.sizing
        length = sizing.network.links.length[sizing.sized].sum()
        largest = self._assessed(sizing.largest.astype(float), ["resilience"])
        usable = not largest.violation and largest.values[0] > 0
        return {
            "cost": ends_around(length * sizing.prices, "min"),
            "resilience": (largest.values[0] if usable else 1.0, 0.0),
        }

    def definition(self) -> dict[str, Any]:
        return self.sizing.definition() | {"objectives": as_key(self.objectives)}

    def box(self) -> Box:
        return self.evaluation.box(self._names)

    def assess_point(self, point: Floats) -> PointAssessment:
        return self._assessed(point, self._names)

    def _assessed(self, point: Floats, names: list[str]) -> PointAssessment:
        sizing, design = self.sizing, self.sizing.design(point)
        resilience, violation = 0.0, UNBALANCED_VIOLATION
        if simulation := self.evaluation.simulator.simulate(design):
            resilience = sizing.resilience(design, simulation)
            violation = sizing.violation(simulation)
        values = {"cost": sizing.cost(design), "resilience": resilience}
        return PointAssessment([values[name] for name in names], violation)

    def variables(self, point: Floats) -> dict[str, float]:
        sizing, network = self.sizing, self.sizing.network
        diameters = sizing.diameters[sizing.design(point)].tolist()
        return {
            f"pipe_{network.links.ids[link]}_{network.units.diameter}": diameter
            for link, diameter in zip(sizing.sized, diameters, strict=True)
        }

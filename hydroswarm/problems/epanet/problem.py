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
from hydroswarm.problems.epanet.toolkit import UnsolvedError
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


def _revised(fingerprint: str, sizing: Sizing) -> str:
    """The fingerprint, changed only for a network whose water 0.2 accounted for wrongly."""
    network = sizing.network
    affected = network.loses_water or len(network.drainable)
    return digest(fingerprint, "leaks apart, tanks run dry") if affected else fingerprint


class LeastCost(Problem):
    def __init__(self, evaluation: DesignEvaluator, best_known: float | None) -> None:
        self.evaluation, self.sizing, self._best_known = evaluation, evaluation.sizing, best_known

    @property
    def objective_name(self) -> str:
        return OBJECTIVES["cost"].label

    def definition(self) -> dict[str, Any]:
        known = {"best_known": self._best_known} if self._best_known else {}
        return self.sizing.definition() | known

    def fingerprint(self) -> str:
        return _revised(super().fingerprint(), self.sizing)

    def space(self) -> Box:
        return self.evaluation.box(["cost"])

    def assess(self, solution: Floats) -> Assessment:
        sizing, design = self.sizing, self.sizing.design(solution)
        try:
            simulation = self.evaluation.simulator.simulate(design)
        except UnsolvedError:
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

    def answer(self, point: Floats) -> Answer:
        return design_answer(self.sizing, self.sizing.design(point))


class CostAndResilience(FrontProblem):
    def __init__(self, evaluation: DesignEvaluator, objectives: ObjectivesKey) -> None:
        self.evaluation, self.sizing = evaluation, evaluation.sizing
        self.objectives = resolve(objectives, OBJECTIVES, self._derived_box)
        self._names = [objective.name for objective in self.objectives]

    def _derived_box(self, senses: Mapping[str, Sense]) -> dict[str, tuple[float, float]]:
        """From the cheapest sizes to the dearest, and from no resilience to the largest's."""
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

    def fingerprint(self) -> str:
        return _revised(super().fingerprint(), self.sizing)

    def box(self) -> Box:
        return self.evaluation.box(self._names)

    def assess_point(self, point: Floats) -> PointAssessment:
        return self._assessed(point, self._names)

    def _assessed(self, point: Floats, names: list[str]) -> PointAssessment:
        sizing, design = self.sizing, self.sizing.design(point)
        try:
            simulation = self.evaluation.simulator.simulate(design)
        except UnsolvedError:
            resilience, violation = 0.0, UNBALANCED_VIOLATION
        else:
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

    def answer(self, point: Floats) -> Answer:
        return design_answer(self.sizing, self.sizing.design(point))

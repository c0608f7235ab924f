"""An instance as a problem, whose cost is what its solver reports."""

import math
from collections.abc import Mapping
from typing import Any

from hydroswarm.digests import digest
from hydroswarm.evaluation.instance import Instance
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.description import Description
from hydroswarm.problems.problem import Assessment, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.variables import Value


class InstanceProblem(Problem):
    """A problem that hydroswarm cannot read, and so cannot score."""

    def __init__(self, instance: Instance, keys: dict[str, Any]) -> None:
        self._instance, self._keys = instance, keys

    @property
    def objective_name(self) -> str:
        return "cost"

    def describe(self) -> Description:
        return Description(objective_name="cost", needs_study_file=True, on_trust=True)

    def definition(self) -> dict[str, Any]:
        """An entry that names the instance's file, and does not hold it."""
        return self._keys

    def fingerprint(self) -> str:
        return digest("instances", self._instance.identity(), self.revision)

    def space(self) -> Instance:
        return self._instance

    def assess(self, solution: Floats) -> Assessment:
        """The reported cost. An infinite one means that no solution was found."""
        cost = float(solution[0])
        return Assessment(cost, math.isfinite(cost), violation=float(math.isinf(cost)))

    def references(self) -> list[Reference]:
        return []

    def variables(self, point: Floats) -> Mapping[str, Value]:
        return {}

    def answer(self, point: Floats) -> Answer:
        import pandas as pd

        return Answer({"solution": pd.DataFrame({"reported cost": point})})

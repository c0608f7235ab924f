"""A model's solution from the ledger alone, which holds neither the user's code nor files."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hydroswarm.errors import HydroswarmError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.model.metrics import outputs_among
from hydroswarm.problems.model.model import Evaluation, Model
from hydroswarm.problems.model.problem import ModelFront, ModelProblem
from hydroswarm.problems.model.terms import ModelTerms
from hydroswarm.problems.model.variables import Variables
from hydroswarm.sections import parse

MODEL_TYPES = ("python", "command")


class _AbsentModel(Model):
    def evaluate(self, point: Floats) -> Evaluation:
        raise HydroswarmError("Your own model can be run only through its study file.")

    def identity(self) -> list[Any]:
        return []


def without_model(definition: Mapping[str, Any]) -> ModelProblem:
    """A problem that can lay out a solution in the user's terms, and do no more."""
    terms = parse(ModelTerms, {k: v for k, v in definition.items() if k in ModelTerms.model_fields})
    if terms.variables:
        variables = Variables(terms.variables)
    else:
        variables = Variables.of_bounds(definition["bounds"], definition.get("integer", False))
    kind = ModelFront if terms.objectives else ModelProblem
    keys = {key: definition[key] for key in ("name", "outputs") if key in definition}
    return kind(_AbsentModel(), variables, terms, "", keys)


def with_outputs(
    answer: Answer, definition: Mapping[str, Any], metrics: Mapping[str, float]
) -> Answer:
    """Add a table of a run's outputs, each with its limits."""
    import pandas as pd

    limits = definition.get("constraints", {})
    rows = [
        (name, value, limits.get(name, {}).get("min"), limits.get(name, {}).get("max"))
        for name, value in outputs_among(metrics).items()
    ]
    if not rows or "objectives" in definition:
        return answer
    table = pd.DataFrame(rows, columns=["output", "value", "min", "max"]).dropna(axis=1, how="all")
    return replace(answer, tables={**answer.tables, "outputs": table})

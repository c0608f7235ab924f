"""A user's model as a problem: of one objective, or of several."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from hydroswarm.digests import digest
from hydroswarm.errors import InputError, at
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.front import UNCONFIRMED_POINTS, Front, FrontProblem, PointAssessment
from hydroswarm.problems.model.callback import call_back, callback_handle
from hydroswarm.problems.model.constraints import violation
from hydroswarm.problems.model.evaluations import evaluate_in_run
from hydroswarm.problems.model.metrics import VIOLATION, as_metrics
from hydroswarm.problems.model.model import Evaluation, Failure, Model
from hydroswarm.problems.model.penalties import without_penalties
from hydroswarm.problems.model.terms import ModelTerms
from hydroswarm.problems.model.variables import Value, Variables
from hydroswarm.problems.objectives import (
    ObjectiveRange,
    as_key,
    ends_around,
    has_open_side,
    note_derived,
    resolve,
    senses_of,
    stated_in,
    unit_box,
)
from hydroswarm.problems.problem import Assessment, Definitions, Mend, Problem, Sense
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.feasibility import LEAST_INFEASIBLE_COST, cost_of_violation
from hydroswarm.spaces.space import Box
from hydroswarm.user_code.software import Software

_SAMPLE = 32
"""The evaluations from which a box of objectives is derived."""


class ModelProblem(Problem):
    def __init__(
        self,
        model: Model,
        variables: Variables,
        terms: ModelTerms,
        output: str,
        keys: dict[str, Any],
    ) -> None:
        """`output` is the objective. `keys` are the definition's, besides the terms."""
        self.model, self.axes, self.terms = model, variables, terms
        self._output, self._keys = output, keys
        self.name: str = keys["name"]
        self._stored_key: str | None = None
        self._resolve_objectives()

    def _resolve_objectives(self) -> None:
        """One objective needs no box."""

    @property
    def sense(self) -> Sense:
        return self.terms.sense

    @property
    def objective_name(self) -> str:
        return self._output or self.name

    @property
    def has_names_or_files(self) -> bool:
        terms = self.terms
        return bool(terms.variables or terms.objectives or self._output or terms.files is not None)

    def definition(self) -> dict[str, Any]:
        """It names the model's code and files, and does not hold them."""
        return {**self._keys, **self.terms.model_dump(mode="json", exclude_defaults=True)}

    def fingerprint(self) -> str:
        return self.model_key()

    def model_key(self) -> str:
        """All of the fingerprint but a box of objectives: `own_key`, or a workspace's for it."""
        return self._stored_key or self.own_key()

    def own_key(self) -> str:
        """A hash of the model's code, files and terms."""
        return self._key_of(self.model.identity())

    def former_keys(self, study_texts: Sequence[str]) -> list[str]:
        """What release 0.2 may have had for `own_key`, given the texts of its study file."""
        return list(map(self._key_of, self.model.former_identities(study_texts)))

    def stored_under(self, key: str) -> Self:
        """The same problem, with the `model_key` that some workspace has for it."""
        problem = copy(self)
        problem._stored_key = key
        return problem

    def software(self) -> list[Software]:
        return self.model.software()

    def _key_of(self, identity: list[Any]) -> str:
        terms = self.terms.model_dump(mode="json", exclude={"files"}, exclude_defaults=True)
        order = list(self.axes.entries), list(self.terms.constraints)
        return digest(identity, terms, order, self.revision)

    def mends(self) -> Sequence[Mend]:
        return self.model.mends

    def space(self) -> Box:
        return self.box()

    def box(self) -> Box:
        return Box(
            self.axes.lower, self.axes.upper, call_back, callback_handle(self._costs),
            integer=self.axes.whole, constrained=bool(self.terms.constraints), penalised=False,
        )  # fmt: skip

    def assess(self, solution: Floats) -> Assessment:
        return self._assessment(self.model.evaluate(solution))

    def _assessment(self, outputs: Evaluation) -> Assessment:
        if isinstance(outputs, Failure):
            return Assessment(math.nan, feasible=False)
        missed = violation(self.terms.constraints, outputs)
        metrics = as_metrics(outputs)
        if self.terms.constraints:
            metrics[VIOLATION] = missed
        return Assessment(outputs[self._output], missed == 0, missed, metrics)

    def references(self) -> list[Reference]:
        if self.terms.optimum is None:
            return []
        return [Reference(self.terms.optimum, "stated with the objective", "exact")]

    def variables(self, point: Floats) -> Mapping[str, Value]:
        return self.axes.values(point)

    def answer(self, solution: Floats) -> Answer:
        return self.point_answer(solution)

    def point_answer(self, point: Floats) -> Answer:
        """The model is not run."""
        import pandas as pd

        rows = [
            (name, value, *self.axes.range_of(name))
            for name, value in self.variables(point).items()
        ]
        table = pd.DataFrame(rows, columns=["variable", "value", "lower", "upper"], dtype=object)
        if self.terms.variables is None:
            table = table.astype({"value": float})
        table = table.astype({"variable": str, "lower": float, "upper": float})
        return Answer({"solution": table}, files=self.model.filled_files(point))

    def _signs(self) -> Mapping[str, float]:
        """By objective: what turns it into a cost."""
        return {self._output: 1.0 if self.sense == "min" else -1.0}

    def _costs(self, points: Floats) -> Floats:
        found = evaluate_in_run(self.model, points)
        costs = np.array([
            [math.inf if isinstance(each, Failure) else sign * each[name] for each in found]
            for name, sign in self._signs().items()
        ]).T  # fmt: skip
        if limits := self.terms.constraints:
            for row in np.flatnonzero(np.isfinite(costs).all(axis=1)):
                if missed := violation(limits, cast(dict[str, float], found[row])):
                    costs[row] = cost_of_violation(missed)
        return costs


class ModelFront(FrontProblem, ModelProblem):
    """A model of several objectives. A box that is left open waits for `recalled` or `measured`."""

    def _resolve_objectives(self) -> None:
        terms = self.terms
        for key in sorted({"sense", "optimum"} & terms.model_dump(exclude_defaults=True).keys()):
            raise InputError("cannot stand beside `objectives`.", key)
        with at("objectives"):
            senses = senses_of(terms.objectives or [])
        self._is_open = has_open_side(terms.objectives or [])
        self.objectives = unit_box(senses) if self._is_open else self._resolved

    @cached_property
    def _resolved(self) -> tuple[ObjectiveRange, ...]:
        """The stated box, with any open side derived: once, since a model may not repeat."""
        with at("objectives"):
            return resolve(self.terms.objectives or [], None, self._sampled_ends)

    def recalled(self, stored: Definitions) -> Self:
        """A stored box is this problem's own if it gives the fingerprint that is stored with it."""
        if self._is_open:
            unboxed = super().fingerprint()
            for fingerprint, definition in stored.items():
                if digest(unboxed, as_key(objectives := stated_in(definition))) == fingerprint:
                    note_derived(objectives)
                    return self._in_box(objectives)
        return self

    def measured(self) -> Self:
        return self._in_box(self._resolved) if self._is_open else self

    def _in_box(self, objectives: tuple[ObjectiveRange, ...]) -> Self:
        problem = copy(self)
        problem.objectives, problem._is_open = objectives, False
        return problem

    box = ModelProblem.box
    variables = ModelProblem.variables
    point_answer = ModelProblem.point_answer

    @property
    def output_names(self) -> Sequence[str]:
        """Those with limits, then a program's others. A function's others are not known ahead."""
        ranked = self.terms.ranked_outputs(None)
        others = self.definition().get("outputs", {}).keys() - ranked
        return [*ranked[len(self.objectives) :], *sorted(others)]

    def definition(self) -> dict[str, Any]:
        return {**ModelProblem.definition(self), "objectives": as_key(self.objectives)}

    def fingerprint(self) -> str:
        return digest(super().fingerprint(), as_key(self.objectives))

    def assess_point(self, point: Floats) -> PointAssessment:
        return self.assess_points(point[None])[0]

    def assess_points(self, points: Floats) -> list[PointAssessment]:
        """As a generation of the run, so that idle workers help with a slow model."""
        names = [*(objective.name for objective in self.objectives), *self.output_names]
        assessed, count = [], len(self.objectives)
        for outputs in evaluate_in_run(self.model, points):
            if isinstance(outputs, Failure):
                values, missed = [math.nan] * len(names), 0.0
            else:
                values = [outputs[name] for name in names]
                missed = violation(self.terms.constraints, outputs)
            assessed.append(PointAssessment(values[:count], missed, values[count:]))
        return assessed

    def judged(self, points: Floats, costs: Floats | None) -> tuple[Front, Assessment]:
        """Where the model now fails at a feasible point, the search's values stand."""
        assessed, unconfirmed = self.assess_points(points), []
        signs, no_outputs = list(self._signs().values()), [math.nan] * len(self.output_names)
        for row, seen in enumerate(() if costs is None else costs):
            if np.isnan(assessed[row].values).any() and seen[0] < LEAST_INFEASIBLE_COST:
                assessed[row] = PointAssessment((seen * signs).tolist(), 0.0, no_outputs)
                unconfirmed.append(row)
        front = self._front_among(points, assessed)
        assessment = self.assess_front(front)
        if not unconfirmed:
            return front, assessment
        metrics = {**assessment.metrics, UNCONFIRMED_POINTS: len(unconfirmed)}
        return front, replace(assessment, metrics=metrics)

    def _signs(self) -> Mapping[str, float]:
        return {objective.name: objective.sign for objective in self.objectives}

    def _sampled_ends(self, senses: Mapping[str, Sense]) -> dict[str, tuple[float, float]]:
        """Each objective's ends, from the variables' two far corners and a fixed sample."""
        lower, upper = self.axes.lower, self.axes.upper
        shares = np.random.default_rng(0).random((_SAMPLE, len(lower)))
        shares[:2] = [[0.0], [1.0]]
        points = (lower + shares * (upper - lower)).clip(lower, upper)
        found = evaluate_in_run(self.model, points)
        rows = [[each[name] for name in senses] for each in found if not isinstance(each, Failure)]
        values = np.array([row for row in rows if np.isfinite(row).all()])
        if not len(values):
            detail = next((each.detail for each in found if isinstance(each, Failure)), "")
            raise InputError(
                f"has no box, and the model failed at all {_SAMPLE} points from which one is "
                f"derived{f', first {detail}' if detail else '.'}"
            )
        values = without_penalties(values, np.array([*self._signs().values()]), [*senses])
        return {name: ends_around(values[:, k], senses[name]) for k, name in enumerate(senses)}

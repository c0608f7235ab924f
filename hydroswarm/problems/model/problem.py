"""A user's model as a problem."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from hydroswarm.digests import digest
from hydroswarm.errors import HydroswarmError, InputError, choose_from
from hydroswarm.evaluation.callback import call_back, callback_handle
from hydroswarm.evaluation.evaluations import evaluate_in_run
from hydroswarm.evaluation.metrics import VIOLATION, as_metrics
from hydroswarm.evaluation.model import CAUSES, Evaluation, Failure, Model
from hydroswarm.evaluation.series import Series, WithSeries
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.calibration.answer import described, fit_answer, fit_metrics
from hydroswarm.problems.calibration.calibration import Calibration
from hydroswarm.problems.calibration.fit import series_fit
from hydroswarm.problems.calibration.overview import overview
from hydroswarm.problems.description import Description
from hydroswarm.problems.first_evaluation import FirstEvaluation, evaluate_once
from hydroswarm.problems.fit import Fit
from hydroswarm.problems.layout import bare_answer
from hydroswarm.problems.model.terms import BOOKKEEPING, ModelTerms
from hydroswarm.problems.problem import Assessment, Memory, Problem
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.feasibility import cost_of_violation
from hydroswarm.spaces.limits import violation
from hydroswarm.spaces.objectives import Sense
from hydroswarm.spaces.space import Box, SeriesFit
from hydroswarm.spaces.variables import Value, Variables
from hydroswarm.user_code.software import Installation


class ModelProblem(Problem):
    """A user's model, one of whose outputs is the objective."""

    model: Model

    def __init__(
        self,
        model: Model,
        variables: Variables,
        terms: ModelTerms,
        output: str | None,
        keys: dict[str, Any],
        calibration: Calibration | None = None,
    ) -> None:
        """Make the problem, with any `output` as objective. `keys` join its definition."""
        if variables.start is not None:  # the values make the key, however they were stated
            terms = terms.model_copy(update={"start": variables.values(variables.start)})
        if calibration and output is not None:
            terms = terms.with_known_senses(output)
        self.model, self.axes, self.terms = model, variables, terms
        self.calibration = calibration
        self._output, self._keys = output, keys
        self.name: str = keys["name"]
        self._stored_key: str | None = None
        self._resolve_objectives()

    def _resolve_objectives(self) -> None:
        """Set the box of objectives, which a single objective does not need."""

    @property
    def sense(self) -> Sense:
        return self.terms.sense

    @property
    def objective_name(self) -> str:
        return self._output or self.name

    @cached_property
    def _described_fit(self) -> Fit | None:
        calibration = self.calibration
        return described(calibration) if calibration and not self.terms.objectives else None

    def describe(self) -> Description:
        return Description(
            objective_name=self.objective_name, sense=self.sense, variables=self.axes.entries,
            anonymous=not self.terms.variables, limits=dict(self.terms.constraints),
            start=cast(dict[str, Value] | None, self.terms.start), needs_study_file=True,
            fit=self._described_fit,
        )  # fmt: skip

    def first_evaluation(self) -> FirstEvaluation | None:
        terms = self.terms
        if not (terms.variables or terms.objectives or self._output or terms.files is not None):
            return None
        first = evaluate_once(self.model, self.describe(), self.scored)
        if (calibration := self.calibration) is None:
            return first
        tabled = calibration.outputs.keys() - calibration.ranked
        return first._replace(
            outputs=[output for output in first.outputs if output.name not in tabled],
            remarks=[*overview(calibration, first.evaluation)],
        )

    def scored(self, evaluation: Evaluation) -> Evaluation:
        return self.calibration.scored(evaluation) if self.calibration else evaluation

    def definition(self) -> dict[str, Any]:
        """An entry that names the model's code and files, and does not hold them."""
        terms = self.terms.model_dump(mode="json", exclude=BOOKKEEPING, exclude_defaults=True)
        return {**self._keys, **terms}

    def fingerprint(self) -> str:
        return self._model_key()

    def seeding(self) -> str:
        if self.calibration is None:
            return super().seeding()
        return digest(self.model.formulation(), self.calibration.steering_identity())

    def installation(self) -> tuple[str, Installation]:
        return self._model_key(), Installation(
            model=self._own_key(), fingerprint=self.fingerprint()
        )

    def recalled(self, memory: Memory) -> Self:
        own = self._own_key()
        if earlier := {
            key: each for key, each in memory.installations.items() if each.model == own
        }:
            software = [each for each in self.software() if each.is_model]
            fitting = [key for key, each in earlier.items() if not each.changed(software)]
            return self._stored_under(fitting[-1] if fitting else digest(own, software), memory)
        # Release 0.2 counted the study file among a model's files, and hashed Numba's own pickles.
        former = [*map(self._key_of, self.model.former_identities(memory.study_texts))]
        keyed = (self._stored_under(key, memory) for key in [own, *reversed(former)] if former)
        stored = (each for each in keyed if each.fingerprint() in memory.descriptions)
        return next(stored, None) or self._stored_under(None, memory)

    def _stored_under(self, key: str | None, memory: Memory) -> Self:
        """The same problem, with the model key that a workspace has for it."""
        problem = copy(self)
        problem._stored_key = key
        return problem

    def _model_key(self) -> str:
        """All of the fingerprint but a box of objectives: its own key, or a workspace's for it."""
        return self._stored_key or self._own_key()

    def _own_key(self) -> str:
        """A hash of the model's code, files and terms."""
        return self._key_of(self.model.identity())

    def _key_of(self, identity: list[Any]) -> str:
        terms = self.terms.model_dump(
            mode="json", exclude={"files", "observed", *BOOKKEEPING}, exclude_defaults=True
        )
        if self.calibration:  # the observations count by their values, wherever they lie
            terms["observed"] = self.calibration.identity()
        order = list(self.axes.entries), list(self.terms.constraints)
        return digest(identity, terms, order, self.revision)

    def space(self) -> Box:
        return self.box()

    def box(self) -> Box:
        return Box(
            self.axes.lower, self.axes.upper, call_back, callback_handle(self._costs),
            integer=self.axes.whole, constrained=bool(self.terms.constraints), penalised=False,
            start=self.axes.start, fit=self._fit(),
        )  # fmt: skip

    def _fit(self) -> SeriesFit | None:
        calibration = self.calibration
        if calibration is None or not calibration.ranked or self.terms.objectives:
            return None

        def evaluate(points: Floats) -> tuple[Floats, list[Evaluation]]:
            found = self._evaluations(points)
            return self._costs_of(found)[:, 0], found

        numbers = self.terms.ranked_numbers(self._output)
        return series_fit(calibration, numbers, evaluate, self._costs_of_columns)

    def assess(self, solution: Floats) -> Assessment:
        return self._assessment(evaluate_in_run(self.model, solution[None], self.scored)[0])

    def check_objective(self) -> None:
        if self._output is None:
            known = choose_from("", self.definition()["outputs"])
            raise InputError(f"is missing. {known}", "objective")

    def for_points(self) -> Problem:
        return self

    def evaluated(self, point: Floats) -> Assessment | Failure:
        (outputs,) = evaluate_in_run(self.model, point[None], self.scored)
        if isinstance(outputs, Failure):
            return outputs
        has_number = not all(map(math.isnan, outputs.values()))
        return self._assessment(outputs) if has_number else Failure("missing_number")

    def _assessment(self, outputs: Evaluation) -> Assessment:
        if isinstance(outputs, Failure):
            return Assessment(math.nan, feasible=False)
        missed = violation(self.terms.constraints, outputs)
        metrics = as_metrics(outputs)
        if self.calibration:
            metrics |= fit_metrics(self.calibration, outputs)
        if self.terms.constraints:
            metrics[VIOLATION] = missed
        objective = math.nan if self._output is None else outputs.get(self._output, math.nan)
        return Assessment(objective, missed == 0, missed, metrics)

    def references(self) -> list[Reference]:
        if self.terms.optimum is None:
            return []
        return [Reference(self.terms.optimum, "stated with the objective", "exact")]

    def variables(self, point: Floats) -> Mapping[str, Value]:
        return self.axes.values(point)

    def answer(self, point: Floats) -> Answer:
        return replace(bare_answer(self.describe(), point), files=self.model.filled_files(point))

    def fit_answer(self, point: Floats, series: Mapping[str, Series]) -> Answer:
        if self.calibration is None:
            return Answer({})
        evaluation = WithSeries({}, series) if series else self.model.evaluate(point)
        if isinstance(evaluation, Failure):
            raise HydroswarmError(f"the model {CAUSES[evaluation.cause]} when it was run again.")
        return fit_answer(self.calibration, evaluation)

    def _signs(self) -> Mapping[str, float]:
        """The factor that turns each objective into a cost."""
        assert self._output is not None, "`check_objective` refuses a model with no objective"
        return {self._output: 1.0 if self.sense == "min" else -1.0}

    def _evaluations(self, points: Floats) -> list[Evaluation]:
        """Evaluate points that a search will rank against each other."""
        found = evaluate_in_run(self.model, points, self.scored)
        if self.calibration:
            self.calibration.confirm_cover(found)
        return found

    def _costs(self, points: Floats) -> Floats:
        return self._costs_of(self._evaluations(points))

    def _costs_of_columns(self, outputs: Mapping[str, Floats]) -> Floats:
        """The costs, under one objective, of candidates whose ranked outputs are these."""
        columns = np.array([*outputs.values()])
        if self.terms.constraints:
            rows = [dict(zip(outputs, row, strict=True)) for row in columns.T.tolist()]
            costs = self._costs_of(rows)[:, 0]
        else:
            ((name, sign),) = self._signs().items()
            costs = sign * outputs[name]
        return np.where(np.isnan(columns).any(axis=0), math.inf, costs)

    def _costs_of(self, found: Sequence[Evaluation]) -> Floats:
        costs = np.array([
            [math.inf if isinstance(each, Failure) else sign * each[name] for each in found]
            for name, sign in self._signs().items()
        ]).T  # fmt: skip
        if limits := self.terms.constraints:
            for row in np.flatnonzero(np.isfinite(costs).all(axis=1)).tolist():
                if missed := violation(limits, cast(dict[str, float], found[row])):
                    costs[row] = cost_of_violation(missed)
        return costs

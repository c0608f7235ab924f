"""One problem's points as arrays: the variables of each, and what the model gave there."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from hydroswarm import wording
from hydroswarm.evaluation.metrics import outputs_of
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.findings import PointsKind
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import ProblemRow, Score, SettingRow
from hydroswarm.report.influence import Influence, influence, settings_needed
from hydroswarm.report.samples import SampledParameter
from hydroswarm.report.sweeps import in_order

MAX_ANALYSED = 4096
"""The most points behind the indices. A Sobol sequence's first fill the space as evenly as all."""
MAX_RANKED = 100
"""The most variables, and the most outputs, that get indices."""

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Evaluated:
    """The points of one problem that have been run, in the study's order."""

    label: str
    problem: ProblemRow
    kind: PointsKind
    rows: list[SettingRow]
    scores: list[Score]

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def failed(self) -> Mask:
        return np.array([score.error is not None for score in self.scores])

    @cached_property
    def feasible(self) -> Mask:
        return np.array([score.feasible for score in self.scores])

    @cached_property
    def best(self) -> int | None:
        """The place of the feasible point with the best objective, the first of equals."""
        costs = {
            place: self.problem.sign * score.objective
            for place, score in enumerate(self.scores)
            if score.feasible and score.objective is not None
        }
        return min(costs, key=costs.__getitem__, default=None)

    @cached_property
    def variables(self) -> list[SampledParameter]:
        """The variables that differ between points. A list with any word is all words."""
        found = []
        for name, entry in self.problem.description.variables.items():
            values = [row.setting.parameters[name] for row in self.rows]
            if isinstance(entry, list) and any(isinstance(each, str | bool) for each in entry):
                values = [*map(wording.cell, values)]
                distinct = in_order([w for w in map(wording.cell, entry) if w in values])
            else:
                distinct = in_order(values)
            if len(distinct) > 1:
                found.append(SampledParameter(name, list(values), distinct))
        return found

    @cached_property
    def logarithmic(self) -> list[str]:
        entries = self.problem.description.variables.items()
        return [name for name, entry in entries if not isinstance(entry, list) and entry.log]

    @cached_property
    def outputs(self) -> dict[str, Floats]:
        """Each output at each point, or NaN. The objective leads, then those with limits."""
        description = self.problem.description
        found: dict[str, Floats] = defaultdict(lambda: np.full(len(self), np.nan))
        for place, score in enumerate(self.scores):
            named = outputs_of(description.objective_name, score.objective, score.metrics)
            for name, value in named.items():
                found[name][place] = value
        first = [
            name for name in (description.objective_name, *description.limits) if name in found
        ]
        return {
            name: np.where(np.isfinite(found[name]), found[name], np.nan)
            for name in dict.fromkeys([*first, *found])
            if np.isfinite(found[name]).any()
        }

    @cached_property
    def varying(self) -> dict[str, Floats]:
        """The outputs that differ between points, by more than rounding."""
        return {
            name: values
            for name, values in self.outputs.items()
            if np.nanmax(values) - np.nanmin(values) > 1e-12 * np.nanmax(np.abs(values))
        }

    @property
    def points_needed(self) -> int:
        return settings_needed(len(self.variables))

    @cached_property
    def influences(self) -> dict[str, Influence]:
        """The indices of `variables`, for each output of a sample that has enough numbers."""
        if self.kind != "sample" or not 0 < len(self.variables) <= MAX_RANKED:
            return {}
        places = np.column_stack([*map(self._places, self.variables)])[:MAX_ANALYSED].tobytes()
        unordered = tuple(variable.unordered for variable in self.variables)
        known = {name: values[:MAX_ANALYSED] for name, values in self.varying.items()}
        return {
            name: _influence(places, values.tobytes(), unordered)
            for name, values in [*known.items()][:MAX_RANKED]
            if len(numbers := values[~np.isnan(values)]) >= self.points_needed and np.ptp(numbers)
        }

    def alone(self, variable: SampledParameter) -> Mask:
        """The points at which all the other variables have their base values."""
        base = self.problem.description.base
        others = [other.name for other in self.variables if other is not variable]
        given = (row.setting.parameters for row in self.rows)
        return np.array([all(values[name] == base[name] for name in others) for values in given])

    def _places(self, variable: SampledParameter) -> Floats:
        """Where each point lies along a variable, from 0 to 1, on the scale that was sampled."""
        if isinstance(self.problem.description.variables[variable.name], list):
            return variable.places
        values = np.array(variable.values, float)
        values = np.log(values) if variable.name in self.logarithmic else values
        return np.asarray((values - values.min()) / np.ptp(values))


def evaluated(ledger: Ledger, name: str) -> dict[str, Evaluated]:
    """A study's points that have been run, by their problem's label."""
    found: dict[str, Evaluated] = {}
    with ledger.snapshot():
        kind = ledger.study(name).outline.evaluate
        for row in ledger.settings(name) if kind else ():
            label = row.placement.problem_label
            if kind and (score := next(ledger.scores(row), None)):
                if label not in found:
                    found[label] = Evaluated(label, ledger.problem_of(row.setting), kind, [], [])
                found[label].rows.append(row)
                found[label].scores.append(score)
    return {label: _comparable(points) for label, points in found.items()}


def _comparable(points: Evaluated) -> Evaluated:
    """The points, where one that is scored on fewer observations than others counts as failed."""
    if (fit := points.problem.description.fit) is None:
        return points
    counts = [fit.steps_compared(score.metrics) for score in points.scores]
    most = max(counts)
    error = (
        f"The model's series covers fewer observations than the {most:,.0f} that it does "
        "elsewhere, so its scores cannot be compared."
    )
    scores = [
        score._replace(objective=None, feasible=False, metrics={}, error=error)
        if score.error is None and count < most
        else score
        for score, count in zip(points.scores, counts, strict=True)
    ]
    return replace(points, scores=scores)


@lru_cache(maxsize=1024)  # the findings, the report and the terminal each ask
def _influence(places: bytes, values: bytes, unordered: tuple[bool, ...]) -> Influence:
    columns = np.frombuffer(places).reshape(-1, len(unordered))
    return influence(columns, np.frombuffer(values)[:, None], unordered)

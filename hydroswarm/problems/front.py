"""A problem of several objectives. Its solution is a front, and its score the hypervolume."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hydroswarm.digests import digest
from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.objectives import ObjectiveRange, as_yaml, box_around
from hydroswarm.problems.problem import Assessment, Problem, Sense
from hydroswarm.problems.reference import Reference
from hydroswarm.spaces.hypervolume import ObjectiveBox
from hydroswarm.spaces.space import Box

if TYPE_CHECKING:
    import pandas as pd

Variables = Mapping[str, float | int | str]
_NEGLIGIBLE = 0.01
"""The share of a side by which a front may pass the best corner without a caution."""
_SLIVER = 0.001
"""A front within this share of a side from its `best` makes the box too wide."""
UNCONFIRMED_POINTS = "unconfirmed_points"
"""A run's metric: the points of its front that gave no number when they were evaluated again."""


class PointAssessment(NamedTuple):
    """One point's worth, from a plain simulation and free of penalties."""

    values: Sequence[float]
    """In the order of the objectives, and not negated. NaN if the simulation failed."""
    violation: float = 0.0
    """Exactly zero if the point is feasible."""
    outputs: Sequence[float] = ()
    """In the order of the problem's `output_names`."""


@dataclass(frozen=True, eq=False)
class Front:
    """Points of which none dominates another, from the best in the first objective to the worst.

    If a run found nothing feasible, its front is the one point of least violation.
    """

    values: Floats
    """(points, objectives), as the plain simulation gave them."""
    points: Floats
    """(points, variables)"""
    outputs: Floats
    """(points, outputs): what else the simulation gave that is worth keeping."""
    violation: float = 0.0

    def packed(self) -> Floats:
        """As a run's solution: the sizes, the violation, then the three matrices."""
        header = [*self.values.shape, self.outputs.shape[1], self.violation]
        return np.concatenate([header, *map(np.ravel, (self.values, self.outputs, self.points))])

    @classmethod
    def unpacked(cls, solution: Floats) -> "Front":
        count, *widths = solution[:3].astype(int)
        parts = np.split(solution[4:], count * np.cumsum(widths))
        values, outputs, points = (part.reshape(count, len(part) // count) for part in parts)
        return cls(values, points, outputs, float(solution[3]))


class FrontProblem(Problem):
    """A subclass gives `objectives`, the four abstract methods here, and `definition`.

    The definition must hold ``"objectives": as_key(self.objectives)``, by which the report knows
    a front when it cannot build the problem.
    """

    objectives: tuple[ObjectiveRange, ...]

    @property
    def output_names(self) -> Sequence[str]:
        """Of what front.csv has besides objectives and variables, and only a simulation gives."""
        return ()

    @abstractmethod
    def box(self) -> Box:
        """The variables, with a kernel that writes a row of costs for each objective."""

    @abstractmethod
    def assess_point(self, point: Floats) -> PointAssessment:
        """Simulate one point of a run's front."""

    @abstractmethod
    def variables(self, point: Floats) -> Variables:
        """One point's columns in front.csv, in the user's terms. It runs no slow model."""

    @abstractmethod
    def point_answer(self, point: Floats) -> Answer:
        """Lay one point out in tables, drawings and files."""

    @property
    def sense(self) -> Sense:
        return "max"

    @property
    def objective_name(self) -> str:
        return "Hypervolume (share of the box)"

    def references(self) -> list[Reference]:
        """Hypervolumes of known fronts, where there are any."""
        return []

    def fingerprint(self) -> str:
        """The objectives' order counts, since a stored front's columns follow it."""
        return digest(super().fingerprint(), [objective.name for objective in self.objectives])

    def space(self) -> Box:
        box, signs = objective_box(self.objectives), _signs(self.objectives)
        return replace(self.box(), objective_box=ObjectiveBox(signs * box.best, signs * box.worst))

    def assess_points(self, points: Floats) -> list[PointAssessment]:
        """Simulate each row of `points`. A problem may have a quicker way than one by one."""
        return [self.assess_point(point) for point in points]

    def front_of(self, points: Floats) -> Front:
        """Simulate each row of `points`, and keep the feasible ones that no other dominates."""
        return self._front_among(points, self.assess_points(points))

    def judged(self, points: Floats, costs: Floats | None) -> tuple[Front, Assessment]:
        """A run's front and its worth, from the search's points and its `costs` for them."""
        front = self.front_of(points)
        return front, self.assess_front(front)

    def _front_among(self, points: Floats, assessed: Sequence[PointAssessment]) -> Front:
        values = np.array([point.values for point in assessed], dtype=float)
        outputs = np.array([point.outputs for point in assessed], dtype=float)
        violations = np.array([point.violation for point in assessed], dtype=float)
        violations[np.isnan(violations) | ~np.isfinite(values).all(axis=1)] = math.inf
        if violations.min() > 0:
            nearest = [violations.argmin()]
            least = float(violations.min())
            return Front(values[nearest], points[nearest], outputs[nearest], least)
        feasible = np.flatnonzero(violations <= 0)
        kept = feasible[nondominated(self.objectives, values[feasible])]
        return Front(values[kept], points[kept], outputs[kept])

    def assess_front(self, front: Front) -> Assessment:
        if front.violation:  # nothing feasible covers none of the box
            return Assessment(
                0.0 if front.violation < math.inf else math.nan, False, front.violation
            )
        hypervolume = objective_box(self.objectives).hypervolume(front.values)
        return Assessment(hypervolume, True, metrics={"front_points": len(front.values)})

    def assess(self, solution: Floats) -> Assessment:
        return self.assess_front(self.front_of(Front.unpacked(solution).points))

    def numbered_answer(self, solution: Floats, point: int) -> Answer:
        """Lay out the point of a front that has this number in its table."""
        points = Front.unpacked(solution).points
        if not 1 <= point <= len(points):
            cause = f"is {point}; this front's points are numbered from 1 to {len(points):,}."
            raise InputError(cause, "point")
        return self.point_answer(points[point - 1])

    def answer(self, solution: Floats) -> Answer:
        """The front as one table. Nothing is simulated."""
        front = Front.unpacked(solution)
        variables = [self.variables(point) for point in front.points]
        return front_answer(self.objectives, front, variables, self.output_names)


def numbered(point: Floats) -> Variables:
    """Variables that have no names, as x1, x2 and so on."""
    return {f"x{number}": value for number, value in enumerate(point.tolist(), start=1)}


def objective_box(objectives: Sequence[ObjectiveRange]) -> ObjectiveBox:
    """The box in the objectives' own values."""
    best, worst = np.array([(objective.best, objective.worst) for objective in objectives]).T
    return ObjectiveBox(best, worst)


def nondominated(objectives: Sequence[ObjectiveRange], values: Floats) -> list[int]:
    """The rows of `values` that no other dominates, each once, the best in the first leading."""
    import moocore

    costs = values * _signs(objectives)
    kept = np.flatnonzero(moocore.is_nondominated(costs))
    return list(kept[np.lexsort(costs[kept].T[::-1])])


def front_answer(
    objectives: Sequence[ObjectiveRange], front: Front, variables: Sequence[Variables],
    output_names: Sequence[str] = (),
) -> Answer:  # fmt: skip
    """The table of a front, with a caution if its box does not suit it."""
    caution = None if front.violation else misfit(objectives, front.values)
    simulated = dict(zip((o.name for o in objectives), front.values.T, strict=True))
    simulated |= zip(output_names, front.outputs.T, strict=False)
    table = _table(simulated, variables)
    return Answer({"front": table}, cautions=[caution] if caution else [])


def misfit(objectives: Sequence[ObjectiveRange], values: Floats) -> str | None:
    """If the box does not suit a front, what that does to its score, and a better box."""
    scaled = objective_box(objectives).scaled(values)
    inside = int((scaled < 1.0).all(axis=1).sum())
    if not inside:
        fault = (
            "No point of the front lies inside the box, so it has no hypervolume, and its score "
            "is minus its distance from the box."
        )
    elif past := [
        o.name for o, least in zip(objectives, scaled.min(axis=0), strict=True)
        if least < -_NEGLIGIBLE
    ]:  # fmt: skip
        fault = (
            f"The front passes the box's `best` in {' and '.join(past)}. What lies outside counts "
            "too, so the hypervolume may exceed 1."
        )
    elif inside < len(values) / 2:
        beyond = [
            o.name for o, most in zip(objectives, scaled.max(axis=0), strict=True) if most >= 1
        ]
        fault = (
            f"Of the front's {len(values):,} points, {len(values) - inside:,} lie beyond the box's "
            f"`worst` in {' or '.join(beyond)}, and add nothing to its hypervolume."
        )
    elif wide := [
        o.name for o, side in zip(objectives, scaled.T, strict=True)
        if side.min() < side.max() < _SLIVER
    ]:  # fmt: skip
        fault = (
            f"The front takes up under a thousandth of the box in {' and '.join(wide)}, so the "
            "hypervolume hardly tells good values there from bad."
        )
    else:
        return None
    return f"{fault} This box holds it: `{as_yaml(box_around(objectives, values))}`."


def _signs(objectives: Sequence[ObjectiveRange]) -> Floats:
    return np.array([objective.sign for objective in objectives])


def _table(simulated: Mapping[str, Floats], variables: Sequence[Variables]) -> "pd.DataFrame":
    """Objectives and outputs keep their names. Any other column gives way if its name is taken."""
    import pandas as pd

    table = pd.DataFrame(simulated)
    named = pd.DataFrame(list(variables))
    taken = {*table.columns, *named.columns}
    clashes = {name: _free(f"variable_{name}", taken) for name in named.columns if name in table}
    table = pd.concat([table, named.rename(columns=clashes)], axis=1)
    table.index = pd.RangeIndex(1, len(table) + 1, name=_free("point", taken))
    return table


def _free(name: str, taken: set[str]) -> str:
    return _free(f"{name}_", taken) if name in taken else name

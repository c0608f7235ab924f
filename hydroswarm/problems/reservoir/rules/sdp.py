"""Stochastic dynamic programming (SDP): the field's own way to a rule, as a table of releases.

Inflow is a monthly lag-one Markov chain over equally likely classes. The cost ahead of each storage
and class is iterated, a year at a time, until it grows alike everywhere.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import Ask

SDP = "SDP"
LEVELS = 101
_SPILLING_LEVELS = 20
_MAX_CLASSES = 5
_YEARS_A_CLASS = 5
"""The fewest years in a class of inflow. With fewer, the chain learns the record by heart."""
_INFLOWS_A_CLASS = 4
_RELEASES = 101
_RELEASES_UNDER_RISK = 51
"""The releases tried where the inflow is unknown: fewer, since each meets every inflow."""
_MAX_YEARS = 60
_SETTLED = 1e-3
_LACK_WEIGHT = 1000.0
"""The cost of lacking one flow scale for a limit, where a month without any supply costs 1."""


@dataclass(frozen=True, eq=False)
class ReleaseTable:
    """For each calendar month, the release by class of inflow and by water, read linearly."""

    inflow_known: bool
    edges: list[Floats]
    """The inflows that part a month's classes: its own, or if that is unknown, last month's."""
    water: Floats
    """The storage at the month's start, plus its inflow if that is known."""
    releases: list[Floats]
    """(classes, water) for each month."""

    def ask(self, period: Reservoir, inflow: Floats) -> Ask:
        """The table as a policy in `period`, where it sees `inflow`."""
        rows = [
            self.releases[month][self.edges[month].searchsorted(seen)]
            for month, seen in zip(period.months.of_year.tolist(), inflow.tolist(), strict=True)
        ]
        added = (inflow * self.inflow_known).tolist()
        return lambda step, storage: float(np.interp(storage + added[step], self.water, rows[step]))


class _Classes(NamedTuple):
    """One calendar month's inflow."""

    edges: Floats
    inflows: Floats
    """(classes, _INFLOWS_A_CLASS): equally likely values within each class."""
    chances: Floats
    """(last month's classes, classes)."""


class _Outcomes(NamedTuple):
    """What comes of each release in each state, whatever the cost ahead is."""

    outflow: Floats
    cost: Floats
    below: NDArray[np.intp]
    """The place, in the flattened costs ahead, of the level below the end storage."""
    beyond: Floats
    """How far the end storage lies towards the next level."""

    def total(self, ahead: Floats) -> Floats:
        values = ahead.ravel()
        rises = np.diff(values, append=0.0)
        return self.cost + values[self.below] + self.beyond * rises[self.below]


def fit_sdp(fitting: Reservoir, *, inflow_known: bool) -> ReleaseTable:
    """Fit SDP on a year or more. Every series but the inflow takes its calendar month's mean."""
    of_year = fitting.months.of_year
    first = int(np.argmax(of_year == 0))
    months = fitting.months.part(range(first, first + 12))
    year = replace(fitting.with_inflow(months, np.zeros(12)), final=None)
    classes = _inflow_classes(fitting.inflow, of_year)
    stage_type = _KnownInflow if inflow_known else _UnknownInflow
    stages = [stage_type(year, month, classes[month]) for month in range(12)]

    ahead = np.zeros((len(classes[11].inflows), LEVELS))
    for _ in range(_MAX_YEARS):
        a_year_later, releases = ahead, []
        for stage in reversed(stages):
            ahead, chosen = stage.step_back(ahead)
            releases.append(chosen)
        growth = ahead - a_year_later
        if np.ptp(growth) <= _SETTLED * np.abs(growth).max():
            break
    edges = [classes[month if inflow_known else month - 1].edges for month in range(12)]
    return ReleaseTable(inflow_known, edges, stages[0].water, releases[::-1])


class _KnownInflow:
    """A month whose release is chosen once its inflow is known.

    Its state is the class and the water, storage plus inflow. Only the head and the evaporation
    depend on how that sum divides, and for them the inflow is its class's mean.
    """

    def __init__(self, year: Reservoir, month: int, classes: _Classes) -> None:
        self._classes, self._levels = classes, _levels(year)
        self.water = np.linspace(year.bottom, year.capacity + year.ceiling.max(), LEVELS)
        least, most = year.release_min[month], year.ceiling[month]
        before = (self.water - classes.inflows.mean(axis=1)[:, None]).clip(*self._levels[[0, -1]])
        # Beyond the table's last row the lake spills, at a cost that the months before must see.
        wettest = max(year.capacity + classes.inflows.max(), self.water[-1])
        self._waters = np.append(
            self.water, np.linspace(self.water[-1], wettest, _SPILLING_LEVELS + 1)[1:]
        )
        before = np.pad(before, [(0, 0), (0, _SPILLING_LEVELS)], mode="edge")[..., None]
        asked = np.linspace(least, most, _RELEASES)
        self._outcomes = _outcomes(year, month, before, self._waters[:, None] - before, asked)
        # Requests that a full or an empty lake overrules tie. The table gives what comes of them.
        self._releases = self._outcomes.outflow.clip(least, most)

    def step_back(self, ahead: Floats) -> tuple[Floats, Floats]:
        """The costs ahead of this month's start, and its releases, from those ahead of its end."""
        totals = self._outcomes.total(ahead)  # (classes, waters, releases)
        by_class = [
            np.interp(self._levels + inflows[:, None], self._waters, least).mean(axis=0)
            for inflows, least in zip(self._classes.inflows, totals.min(axis=2), strict=True)
        ]
        best = totals.argmin(axis=2, keepdims=True)
        chosen = np.take_along_axis(self._releases, best, axis=2)[:, :LEVELS, 0]
        return _expected(self._classes.chances, np.array(by_class)), chosen


class _UnknownInflow:
    """A month whose release is chosen from its storage and the class of last month's inflow."""

    def __init__(self, year: Reservoir, month: int, classes: _Classes) -> None:
        self._chances, self.water = classes.chances, _levels(year)
        least, most = year.release_min[month], year.ceiling[month]
        asked = np.linspace(least, most, _RELEASES_UNDER_RISK)
        inflows = classes.inflows[..., None, None]
        self._outcomes = _outcomes(year, month, self.water[:, None], inflows, asked)
        outflow = self._outcomes.outflow.clip(least, most)
        self._releases = asked.clip(outflow.min(axis=(0, 1)), outflow.max(axis=(0, 1)))

    def step_back(self, ahead: Floats) -> tuple[Floats, Floats]:
        by_class = self._outcomes.total(ahead).mean(axis=1)  # (classes, levels, releases)
        totals = _expected(self._chances, by_class)
        return totals.min(axis=2), self._releases[np.arange(LEVELS), totals.argmin(axis=2)]


def _levels(year: Reservoir) -> Floats:
    return np.linspace(year.bottom, year.capacity, LEVELS)


def _expected(chances: Floats, by_class: Floats) -> Floats:
    """The expected value, summed in order: a matrix product's last bit depends on the processor."""
    return np.asarray(sum(map(np.multiply.outer, chances.T, by_class)))


def _outcomes(
    year: Reservoir, month: int, before: Floats, inflow: Floats, asked: Floats
) -> _Outcomes:
    """What comes of each request. The arrays broadcast, with the class along the first axis."""
    empty, full = year.floor[month], year.storage_max[month]
    emptying = year.outflow(month, before, empty) + inflow
    filling = year.outflow(month, before, full) + inflow
    outflow = np.maximum(np.minimum(asked, emptying).clip(min=0.0), filling)
    after = np.clip(before + inflow - outflow, empty, full)
    for _ in range(3):  # the evaporation depends, weakly, on the end storage
        after = np.clip(after + year.outflow(month, before, after) + inflow - outflow, empty, full)
    lacking = np.maximum(year.release_min[month] - emptying, 0.0) / year.flow_scale
    cost = year.cost(month, outflow, before, after) + _LACK_WEIGHT * lacking
    place = (after - year.bottom) / (year.capacity - year.bottom) * (LEVELS - 1)
    below = place.astype(np.intp).clip(0, LEVELS - 2)
    rows = np.arange(len(place)).reshape(-1, *[1] * (place.ndim - 1))
    return _Outcomes(outflow, cost, rows * LEVELS + below, place - below)


def _inflow_classes(inflow: Floats, of_year: NDArray[np.int64]) -> list[_Classes]:
    count = min(max(len(inflow) // 12 // _YEARS_A_CLASS, 1), _MAX_CLASSES)
    edges = [_edges(inflow[of_year == month], count) for month in range(12)]
    in_class = np.zeros(len(inflow), dtype=int)
    for month in range(12):
        in_class[of_year == month] = edges[month].searchsorted(inflow[of_year == month])
    shares = (np.arange(_INFLOWS_A_CLASS) + 0.5) / _INFLOWS_A_CLASS
    classes = []
    for month in range(12):
        steps = np.flatnonzero(of_year == month)
        members = [inflow[steps][in_class[steps] == k] for k in range(len(edges[month]) + 1)]
        moves = np.zeros((len(edges[month - 1]) + 1, len(members)))
        followers = steps[steps > 0]
        np.add.at(moves, (in_class[followers - 1], in_class[followers]), 1)
        moves[moves.sum(axis=1) == 0] = [len(each) for each in members]
        inflows = np.array([np.quantile(each, shares, method="hazen") for each in members])
        classes.append(_Classes(edges[month], inflows, moves / moves.sum(axis=1, keepdims=True)))
    return classes


def _edges(inflows: Floats, count: int) -> Floats:
    """The classes' edges: halfway between values, so that none is empty, however many tie."""
    distinct = np.unique(inflows)
    tops = np.unique(np.quantile(inflows, np.arange(1, count) / count, method="lower"))
    places = distinct.searchsorted(tops[tops < distinct[-1]])
    halfway = (distinct[places] + distinct[places + 1]) / 2
    return np.asarray(np.where(halfway < distinct[places + 1], halfway, distinct[places]))

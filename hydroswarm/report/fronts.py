"""The fronts of a study's runs, read from the ledger: merged, and held against their box."""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import ProblemRow, Score
from hydroswarm.problems.layout import lay_out
from hydroswarm.report.summary import SummaryRow, by_problem
from hydroswarm.spaces.front import Front, misfit, nondominated
from hydroswarm.spaces.objectives import ObjectiveRange, as_yaml, box_around

if TYPE_CHECKING:
    import pandas as pd

MAX_MERGED_OF_TWO, MAX_MERGED = 5_000, 100
"""Runs to merge, with two objectives and with more, where few points dominate one another."""


@dataclass(frozen=True, eq=False)
class MergedFront:
    """The points of many runs that no point of any of them dominates."""

    values: Floats
    """(points, objectives)"""
    sources: list[tuple[str, int]]
    """Each point's run key, and its number in that run's front, from 1."""
    runs: int
    best_run: Floats
    """The values of the front with the greatest hypervolume."""


def merged_front(ledger: Ledger, rows: list[SummaryRow]) -> MergedFront | None:
    """Merge the fronts of one problem's best feasible runs, if they have any point."""
    objectives = rows[0].problem.description.objectives
    most = MAX_MERGED_OF_TWO if len(objectives) == 2 else MAX_MERGED
    scores = heapq.nlargest(most, _feasible(ledger, rows), lambda score: score.objective or 0.0)
    fronts = [front_of_run(ledger, score.key) for score in scores]
    if not any(map(len, fronts)):
        return None
    values = np.vstack(fronts)
    runs = np.repeat(range(len(fronts)), [len(front) for front in fronts])
    kept = nondominated(objectives, values)
    sources = [(scores[runs[i]].key, int(i - np.searchsorted(runs, runs[i])) + 1) for i in kept]
    return MergedFront(values[kept], sources, len(fronts), fronts[0])


def _feasible(ledger: Ledger, rows: list[SummaryRow]) -> Iterator[Score]:
    return (score for row in rows for score in ledger.scores(row.listed) if score.feasible)


def merged_table(ledger: Ledger, problem: ProblemRow, merged: MergedFront) -> "pd.DataFrame":
    """A row for each point of a merged front: its objectives, outputs and decisions, by name."""
    unpacked = lru_cache(256)(lambda key: Front.unpacked(ledger.find(key)[1].solution))
    # A row alone would keep its whole front in memory.
    points = np.array([unpacked(key).points[n - 1].copy() for key, n in merged.sources])
    outputs = np.array([unpacked(key).outputs[n - 1].copy() for key, n in merged.sources])
    built = None
    with suppress(Exception):  # the chapter on the best solution gives the cause
        built = ledger.restore(problem)
    solution = Front(merged.values, points, outputs).packed()
    return lay_out(problem.description, built, solution).tables["front"]


def front_of_run(ledger: Ledger, key: str) -> Floats:
    """A run's values (points, objectives), as a copy that lets go of the variables.

    A feasible run has none if every point failed when it was evaluated again, and none was kept.
    """
    values = Front.unpacked(ledger.find(key)[1].solution).values
    return np.array(values[np.isfinite(values).all(axis=1)])


def box_cautions(ledger: Ledger, rows: list[SummaryRow]) -> list[str]:
    """A sentence for each problem of several objectives whose box does not suit its fronts."""
    groups = by_problem(rows)
    sentences = []
    for label, group in groups.items():
        objectives = group[0].problem.description.objectives
        if objectives and (caution := _box_caution(ledger, group, objectives)):
            sentences.append(f"{label}: {caution}" if len(groups) > 1 else caution)
    return sentences


def _box_caution(
    ledger: Ledger, rows: list[SummaryRow], objectives: tuple[ObjectiveRange, ...]
) -> str | None:
    runs, outside, ends = 0, 0, list[Score]()
    for score in _feasible(ledger, rows):
        runs, outside = runs + 1, outside + ((score.objective or 0.0) <= 0.0)
        ordered = sorted([*ends, score], key=lambda score: score.objective or 0.0)
        ends = [ordered[0], ordered[-1]]
    if not runs or not len(best := front_of_run(ledger, ends[1].key)):
        return None
    if not outside:
        return misfit(objectives, best)
    box = box_around(objectives, np.vstack([best, front_of_run(ledger, ends[0].key)]))
    return (
        f"In {outside:,} of {runs:,} feasible runs, no point of the front lies inside the "
        "box. Such a run has no hypervolume, and scores minus its distance from the box. This box "
        f"holds the best front and the worst: `{as_yaml(box)}`."
    )

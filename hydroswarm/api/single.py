"""One run, in this process."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.problem import Problem
from hydroswarm.runs.mismatch import SEARCH_OBJECTIVE, mismatch
from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.solvers.solver import Solver
from hydroswarm.study.plan import make_plan
from hydroswarm.study.writing import as_if_read

if TYPE_CHECKING:
    import pandas as pd

ProblemLike = str | Mapping[str, Any] | Problem
SolverLike = str | Mapping[str, Any] | Solver

_log = logging.getLogger("hydroswarm")
_notices_given: set[str] = set()


@dataclass(frozen=True, eq=False)
class Solution:
    """What one run found."""

    objective: float
    """Recomputed from `x`, and free of penalties."""
    feasible: bool
    evaluations: int
    seconds: float
    x: Floats = field(repr=False)
    curve: Floats = field(repr=False)
    """(points, 2): evaluations, and the best score so far."""
    _problem: Problem = field(repr=False)

    def tables(self) -> "dict[str, pd.DataFrame]":
        """The solution as an engineer wants it: its schedule, rule or design."""
        return dict(self._problem.answer(self.x).tables)


def solve(problem: ProblemLike, solver: SolverLike, *, budget: int, seed: int = 0) -> Solution:
    """Run one solver once, and store nothing. It equals that seed's run in a study.

    `problem` and `solver` are written as in a study file, or are your own objects.
    """
    data = {"name": "solve", "problem": problem, "solver": solver, "budget": budget, "seed": seed}
    with _notices_once():
        plan = make_plan(as_if_read({**data, "seeds": 1}), "", Path.cwd())
    if plan.most_runs > 1:
        raise InputError("solve takes one problem and one solver. A Study takes several.")
    (labelled,), (configured,) = plan.problems, plan.solvers
    setting = replace(plan.setting(labelled, configured), root_seed=0)
    result = Runner(plan.inputs).solve(Run(setting, plan.keys.seed))
    if result.error:
        raise HydroswarmError(result.error)
    if SEARCH_OBJECTIVE in result.metrics:
        _log.warning("In this run, %s", mismatch(result.metrics))
    return Solution(
        result.objective, result.feasible, result.evaluations, result.seconds,
        result.solution, result.curve, labelled.problem,
    )  # fmt: skip


@contextmanager
def _notices_once() -> Iterator[None]:
    """`solve` is called in loops, where a notice is news only the first time."""

    def is_news(record: logging.LogRecord) -> bool:
        news = record.getMessage() not in _notices_given
        _notices_given.add(record.getMessage())
        return news

    _log.addFilter(is_news)
    try:
        yield
    finally:
        _log.removeFilter(is_news)

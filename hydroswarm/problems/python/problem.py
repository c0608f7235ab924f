"""A user's function of variables between bounds, as a problem."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from hydroswarm.digests import digest
from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.problem import Assessment, Problem, Sense
from hydroswarm.problems.python.compiled import Compiled, compiled
from hydroswarm.problems.python.interpreted import Interpreted
from hydroswarm.problems.python.terms import Terms
from hydroswarm.problems.reference import Reference
from hydroswarm.sections import parse
from hydroswarm.spaces.space import Box
from hydroswarm.user_code.function import UserFunction


class Objective(Problem):
    """Minimise or maximise ``function(x)``, which may be plain Python or Numba.

    `x` is a NumPy vector with a value for each ``(low, high)`` in `bounds`; with `integer`, these
    are whole numbers. `optimum`, if you know it, gives every run its gap.
    """

    def __init__(
        self,
        function: Callable[[Any], Any],
        bounds: ArrayLike,
        *,
        sense: Sense = "min",
        integer: bool = False,
        optimum: float | None = None,
        name: str | None = None,
    ) -> None:
        _require_one_argument(function)
        pairs = bounds.tolist() if isinstance(bounds, np.ndarray) else bounds
        self._terms = parse(
            Terms, {"bounds": pairs, "sense": sense, "integer": integer, "optimum": optimum}
        )
        self._function = UserFunction(function)
        self._scorer: Compiled | Interpreted | None = None
        self.name: str = name or str(getattr(function, "__name__", "objective")).strip("<>")
        self.source: str | None = None
        """Where a study file found the function, as "file.py:name"."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_scorer": None}

    def __repr__(self) -> str:
        return f"<Objective: {self.sense}imise {self.name} of {len(self._terms.bounds)} variables>"

    @property
    def sense(self) -> Sense:
        return self._terms.sense

    @property
    def objective_name(self) -> str:
        return self.name

    def definition(self) -> dict[str, Any]:
        """Only a function that came from a file can be built again from this."""
        source = self.source or f"<{self.name}, given in Python>"
        terms = self._terms.model_dump(mode="json", exclude_defaults=True)
        return {"type": "python", "name": self.name, "objective": source, **terms}

    def fingerprint(self) -> str:
        return digest(self._function.digest(), self._terms.model_dump(mode="json"), self.revision)

    def space(self) -> Box:
        scorer = self._scorer = self._new_scorer()
        lower, upper = np.array(self._terms.bounds).T.copy()
        model = scorer.model(1.0 if self.sense == "min" else -1.0)
        return Box(lower, upper, scorer.kernel, model, integer=self._terms.integer, penalised=False)

    def assess(self, solution: Floats) -> Assessment:
        self._scorer = self._scorer or self._new_scorer()
        point = self._rounded(solution)
        lower, upper = np.array(self._terms.bounds).T
        outside = float(np.abs(point - point.clip(lower, upper)).sum())
        return Assessment(float(self._scorer.value(point)), outside == 0, outside)

    def references(self) -> list[Reference]:
        if self._terms.optimum is None:
            return []
        return [Reference(self._terms.optimum, "stated with the objective", "exact")]

    def answer(self, solution: Floats) -> Answer:
        import pandas as pd

        table = pd.DataFrame(self._terms.bounds, columns=["lower", "upper"])
        table.insert(0, "variable", [f"x[{index}]" for index in range(len(table))])
        table.insert(1, "value", self._rounded(solution))
        return Answer({"solution": table})

    def _new_scorer(self) -> Compiled | Interpreted:
        function = self._function.function
        if is_jitted(function) and function.targetoptions.get("nopython"):
            return compiled(self._function, self._terms.integer)
        return Interpreted(function, self._terms.integer)

    def _rounded(self, solution: Floats) -> Floats:
        point = np.asarray(solution, dtype=np.float64)
        return np.rint(point) if self._terms.integer else point


def _require_one_argument(function: object) -> None:
    if not callable(function):
        raise InputError(
            f"is of the type {type(function).__name__}; it must be a function.", "objective"
        )
    try:
        with suppress(ValueError):  # some compiled functions do not tell
            inspect.signature(function, follow_wrapped=is_jitted(function)).bind(None)
    except TypeError as error:
        cause = (
            f"must take the variables as one array, as in cost(x): {error}. "
            "Give any other argument a default, or bind it with functools.partial."
        )
        raise InputError(cause, "objective") from None

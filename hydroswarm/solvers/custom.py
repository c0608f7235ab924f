"""A user's own solver: a function, with its parameters declared above it."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydroswarm.digests import digest
from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.notices import notify
from hydroswarm.solvers.box_solver import BoxSolver
from hydroswarm.solvers.catalogue import RESERVED
from hydroswarm.solvers.numerics.evaluator import Evaluator, prepare_evaluator
from hydroswarm.solvers.parameter import Parameter, Settings
from hydroswarm.solvers.solver import Outcome, Solver
from hydroswarm.spaces.space import Box, Space
from hydroswarm.user_code.former_digests import released_digest
from hydroswarm.user_code.function import UserFunction
from hydroswarm.user_code.loading import load
from hydroswarm.user_code.origin import UserCodeError, explain

Search = Callable[..., object]

_ENTRY_KEYS = ("name", "label", "budget", "solver")


class _BudgetSpent(BaseException):
    """A signal that ends a search from inside `evaluate`, past the user's ``except Exception``."""


class Task:
    """What a search is given: bounds, and a cost to minimise within a budget.

    The best point that it evaluates is the run's result, so the search returns nothing. With
    several objectives, the result is the front of all that it evaluates.

    `lower`, `upper`: the bounds, by variable.
    `whole`: whether each variable is rounded before it is scored. `integer`: whether all are.
    `start`: the problem's known point, or None. If the search does not evaluate it first, that is
    done for it, at the price of one evaluation.
    `objectives`: how many costs a point has. All are minimised.
    `evaluator`: what keeps the budget. hydroswarm makes each task, so you need none.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.lower: Floats = evaluator.box.lower.copy()
        self.upper: Floats = evaluator.box.upper.copy()
        self.integer = bool(evaluator.box.whole.all())
        self.whole = evaluator.box.whole.copy()
        self.start = None if evaluator.box.start is None else evaluator.box.start.copy()
        self.objectives = evaluator.box.objectives

    @property
    def remaining(self) -> int:
        """The evaluations left in the budget."""
        return self._evaluator.remaining

    def evaluate(self, points: ArrayLike) -> Any:
        """The cost of one point, or an array of costs if `points` is a matrix with one in each row.

        Points are cut to the bounds. A cost that is not finite is inf, as is that of a row past the
        budget. A call with no budget left ends the search. With several objectives, a point's cost
        is a vector, and that of a matrix is (points, objectives).
        """
        if not self.remaining:
            raise _BudgetSpent
        costs = self._evaluator.costs(np.atleast_2d(points))
        if np.ndim(points) == 2:
            return costs
        return costs[0] if self.objectives > 1 else float(costs[0])


class CustomSolver(BoxSolver):
    finds_fronts = True

    def __init__(self, search: Search, parameters: tuple[Parameter, ...]) -> None:
        self.name = getattr(search, "__name__", type(search).__name__)
        self.summary = (inspect.getdoc(search) or "Your own solver").splitlines()[0]
        self.parameters = parameters
        self.function = UserFunction(search)
        self.__module__ = getattr(search, "__module__", __name__)
        self._check_declarations()

    @property
    def revision(self) -> str:  # type: ignore[override]
        """The search's digest, taken late since what it calls may be defined, or edited, later."""
        idle = [(p.name, p.default) for p in self.parameters if p.only_if]
        # Unlike a model, a solver is not looked up under former keys, so its hash must stay.
        return digest(released_digest(self.function.function), idle)

    def prepare(self, space: Space, settings: Settings) -> None:
        prepare_evaluator(space)

    def search(
        self, box: Box, settings: Settings, budget: int, seed: np.random.SeedSequence
    ) -> Outcome:
        evaluator = Evaluator(box, budget)
        values = {p.name: settings.get(p.name, p.default) for p in self.parameters}
        try:
            with suppress(_BudgetSpent):
                self.function.function(Task(evaluator), np.random.default_rng(seed), **values)
        except UserCodeError:  # the objective's, and explained already
            raise
        except (Exception, SystemExit) as error:
            vectors = f" Here task.evaluate gives {box.objectives} costs for each point."
            raise UserCodeError(explain(error) + (vectors if box.objectives > 1 else "")) from error
        if not evaluator.evaluations:
            raise UserCodeError(f"The solver {self.name} ended without calling task.evaluate.")
        return evaluator.outcome()

    def _check_declarations(self) -> None:
        if self.name in RESERVED:
            raise InputError(f"A built-in solver is called {self.name}. Rename your function.")
        names: list[str] = []
        for parameter in self.parameters:
            if fault := _fault(parameter, names):
                raise InputError(f"The parameter {parameter.name} of {self.name} {fault}")
            names.append(parameter.name)
            if parameter.only_if:
                self._note_impossible_condition(parameter, self.parameter(parameter.only_if[0]))
        try:
            inspect.signature(self.function.function).bind(None, None, **dict.fromkeys(names))
        except TypeError as error:
            wanted = ", ".join(["task", "rng", *names])
            raise InputError(f"The solver {self.name} must take ({wanted}): {error}.") from None

    def _note_impossible_condition(self, parameter: Parameter, switch: Parameter) -> None:
        try:
            for value in parameter.enabling_values:
                switch.checked(value)
        except InputError as error:
            notify(
                "The only_if of %s in %s names a value that %s never has: it %s",
                parameter.name, self.name, switch.name, error.cause,
            )  # fmt: skip


def _fault(parameter: Parameter, earlier: list[str]) -> str | None:
    if parameter.name in earlier:
        return "is declared twice."
    if parameter.name in _ENTRY_KEYS:
        return "has a name that study files use for something else. Rename it."
    if parameter.only_if and parameter.only_if[0] not in earlier:
        return f"depends on {parameter.only_if[0]}, which must be declared before it."
    if isinstance(parameter.default, str) and not parameter.choices:
        return "is a word, so it needs `choices`."
    try:
        for value in (parameter.default, *(parameter.tune or ())):
            parameter.checked(value)
    except InputError as error:
        return f"has a default or a tuning range that {error.cause}"
    return None


def solver(*parameters: Parameter) -> Callable[[Search], Solver]:
    """Make a solver of ``search(task, rng, **parameters)``.

    `task` is a `Task`. `rng` is a NumPy generator, which must be the only source of randomness.
    Each of `parameters` declares a keyword of the search, which studies can set, sweep and tune.
    """
    if not all(isinstance(parameter, Parameter) for parameter in parameters):
        raise InputError("Write @solver(Parameter(...), ...), or @solver() with its brackets.")
    return lambda search: CustomSolver(search, parameters)


def load_solver(reference: str, folder: Path) -> Solver:
    """The solver that a study file names as "file.py:name"."""
    found = load(reference, folder)
    if not isinstance(found, CustomSolver):
        raise InputError(
            f"is {reference!r}, which is not a solver. Put @hydroswarm.solver() on it."
        )
    # The copy is what a worker gets, so whatever cannot travel is refused here and now.
    return CustomSolver(found.function.copy().function, found.parameters)

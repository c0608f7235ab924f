"""The evaluations of one run: counting those that fail, and getting help with slow ones.

A run is a pure function of its evaluations. So it resumes by starting again with the ones that it
saved, and gives the same bits whichever worker made each.
"""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from hashlib import blake2b
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

from hydroswarm.evaluation.model import CAUSES, Cause, Evaluation, Failure, Model
from hydroswarm.notices import notify
from hydroswarm.user_code.origin import UserCodeError

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats

FAILED_EVALUATIONS = "failed_evaluations"
"""A run's metric. Each cause has one too, as `failed_timeout`."""

_FAILURE_COUNTS = {FAILED_EVALUATIONS, *(f"failed_{cause}" for cause in CAUSES)}
_SLOW_SECONDS = 0.001
"""Quicker evaluations are made again rather than saved or sent away."""
_PATIENCE = 100
_IMPATIENCE: dict[Cause, int] = {"start": _PATIENCE, "timeout": 10, "too_much_output": 10}
"""A run gives up after _PATIENCE failures with no success. Some causes count several times."""


class NeverWorkedError(UserCodeError):
    """A run had nothing but failed evaluations."""


class Checkpointing(NamedTuple):
    """What an executor offers a slow run. A checkpoint is a line of text with evaluations."""

    checkpoints: Sequence[str]
    """Those that an earlier attempt at the run saved."""
    exchange: "Callable[[str, Floats, float], Sequence[str]]"
    """Takes a checkpoint to save, the rows to evaluate next, and the seconds that each may take.

    It returns the checkpoints of any that idle workers evaluated.
    """
    interval: float = 0.2
    """The seconds that should pass between exchanges."""


class RunEvaluations:
    def __init__(self, checkpointing: Checkpointing | None = None) -> None:
        self._checkpointing = checkpointing
        self._known = _decoded(checkpointing.checkpoints) if checkpointing else {}
        self._unsaved: dict[str, Evaluation] = {}
        self._exchanged_at = perf_counter()
        self._pace, self._last_seconds = 0.0, math.inf
        self._failures: Counter[Cause] = Counter()
        self._first_failure: Failure | None = None
        self._worked = False
        self.notices: dict[str, None] = {}
        """Each once, in order."""

    def of(self, model: Model, points: "Floats") -> list[Evaluation]:
        """Evaluate the rows of `points`, in order."""
        if self._pace >= _SLOW_SECONDS or self._known or not self._worked:
            return self._one_by_one(model, points)
        started = perf_counter()
        evaluations = model.evaluate_all(points)
        self._note_time((perf_counter() - started) / len(points))
        for failure in [each for each in evaluations if isinstance(each, Failure)]:
            self._count(failure)
        return evaluations

    def _one_by_one(self, model: Model, points: "Floats") -> list[Evaluation]:
        evaluations, offered = [], False
        for index, point in enumerate(points):
            evaluation = self._known.get(_key(point)) if self._known else None
            if evaluation is None and self._pace >= _SLOW_SECONDS:
                offered = self._exchange(points[index:], offered)
                evaluation = self._known.get(_key(point))
            if evaluation is None:
                started = perf_counter()
                evaluation = model.evaluate(point)
                self._note_time(perf_counter() - started)
                if self._pace >= _SLOW_SECONDS and self._checkpointing:
                    self._unsaved[_key(point)] = evaluation
            if isinstance(evaluation, Failure):
                self._count(evaluation)
            else:
                self._worked = True
            evaluations.append(evaluation)
        return evaluations

    def forget(self) -> None:
        """From now on every point is evaluated afresh, though still with help."""
        self._known, self._unsaved = {}, {}

    def metrics(self) -> dict[str, float]:
        counts = {f"failed_{cause}": float(n) for cause, n in sorted(self._failures.items())}
        return {FAILED_EVALUATIONS: float(self._failures.total()), **counts} if counts else {}

    def refuse_if_never_worked(self) -> None:
        if self._first_failure and not self._worked:
            tries = self._failures.total()
            which = "its first evaluation" if tries == 1 else f"the first of {tries:,} evaluations"
            detail = self._first_failure.detail
            raise NeverWorkedError(f"The model never worked. In {which}, {detail}")

    def _note_time(self, seconds: float) -> None:
        """The lesser of two in a row counts, so that a hiccup does not make a model look slow."""
        self._pace, self._last_seconds = min(seconds, self._last_seconds), seconds

    def _count(self, failure: Failure) -> None:
        self._failures[failure.cause] += 1
        if failure.detail and not self._worked:
            self._first_failure = self._first_failure or failure
            if (
                sum(_IMPATIENCE.get(cause, 1) * n for cause, n in self._failures.items())
                >= _PATIENCE
            ):
                self.refuse_if_never_worked()

    def _exchange(self, rest: "Floats", helped: bool) -> bool:
        """Save and ask for help, if either is due. Returns whether this batch has had help.

        What helpers leave undone is done here, so that the run itself meets whatever stopped them.
        """
        if self._checkpointing is None:
            return helped
        saving_is_due = perf_counter() - self._exchanged_at >= self._checkpointing.interval
        batch_is_long = not self._unsaved and self._pace * len(rest) >= self._checkpointing.interval
        if saving_is_due or batch_is_long:
            unknown = {
                key: at for at, row in enumerate(rest) if (key := _key(row)) not in self._known
            }
            wanted = rest[list(unknown.values()) if self._worked and not helped else []]
            made = self._checkpointing.exchange(_encoded(self._unsaved), wanted, self._pace)
            self._known |= _decoded(made)
            self._unsaved, self._exchanged_at = {}, perf_counter()
            return helped or bool(made)
        return helped


_current: ContextVar[RunEvaluations | None] = ContextVar("evaluations", default=None)


@contextmanager
def evaluations_of_a_run(checkpointing: Checkpointing | None) -> Iterator[RunEvaluations]:
    """A compiled solver stands between a run and its model, so they meet in a context variable."""
    evaluations = RunEvaluations(checkpointing)
    token = _current.set(evaluations)
    try:
        yield evaluations
    finally:
        _current.reset(token)


def evaluate_in_run(model: Model, points: "Floats") -> list[Evaluation]:
    return (_current.get() or RunEvaluations()).of(model, points)


def notify_of_run(notice: str) -> None:
    """Give a notice with the present run's result, since a worker's log reaches no one."""
    if evaluations := _current.get():
        evaluations.notices[notice] = None
    else:
        notify("%s", notice)


def evaluate_as_checkpoint(model: Model, points: "Floats") -> str:
    """A checkpoint for another worker's run. It ends before any point at which the model raises."""
    made: dict[str, Evaluation] = {}
    for point in points:
        try:
            made[_key(point)] = model.evaluate(point)
        except Exception:
            break
    return _encoded(made)


def is_failure_count(metric: str) -> bool:
    return metric in _FAILURE_COUNTS


def _key(point: "Floats") -> str:
    return blake2b(point.tobytes(), digest_size=12).hexdigest()


def _encoded(evaluations: dict[str, Evaluation]) -> str:
    return json.dumps(evaluations) if evaluations else ""


def _decoded(checkpoints: Iterable[str]) -> dict[str, Evaluation]:
    return {
        key: Failure(*evaluation) if isinstance(evaluation, list) else evaluation
        for checkpoint in checkpoints
        for key, evaluation in json.loads(checkpoint or "{}").items()
    }

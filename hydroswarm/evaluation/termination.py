"""Keeping a SIGTERM that was meant for a whole job from counting against the model.

Slurm and a machine that shuts down signal every process, in no fixed order. A model's program may
thus end a moment before its worker does. That failure must not be saved in the meantime.
"""

import functools
import signal
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from hydroswarm.evaluation.model import Failure

TERMINATED_STATUSES = (-signal.SIGTERM, 128 + signal.SIGTERM)
"""The exit status of a program that SIGTERM ended, and of a shell whose program it ended."""

_GRACE_SECONDS = 1.0
_GRACE_SHARE = 0.1
_Arguments = ParamSpec("_Arguments")
_Outcome = TypeVar("_Outcome")


class Terminated(Failure):
    """The failure of a program that SIGTERM ended."""


def await_own_end() -> None:
    """Give the signal that ended a program the time to reach this process too."""
    time.sleep(_GRACE_SECONDS)


def heeding_termination(evaluate: Callable[_Arguments, _Outcome]) -> Callable[_Arguments, _Outcome]:
    """Make a call of a user's code hold a failure back, while this process may be next to end.

    A terminated program is then run once more, and only a second such end is its own. Any other
    failure waits for a share of its own time, since some programs catch the signal and exit with 1.
    """

    @functools.wraps(evaluate)
    def heeding(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Outcome:
        started = time.perf_counter()
        evaluation = evaluate(*arguments, **keywords)
        if isinstance(evaluation, Terminated):
            await_own_end()
            evaluation = evaluate(*arguments, **keywords)
        if isinstance(evaluation, Failure):
            wait = min(_GRACE_SHARE * (time.perf_counter() - started), _GRACE_SECONDS)
            if wait > 0.001:  # a sleep costs more than a quick function does
                time.sleep(wait)
        return evaluation

    return heeding

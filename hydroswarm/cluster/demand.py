"""How many cores a study can use, which is what it asks of the autoscaler."""

import math

_RUNS_A_SECOND = 1000
"""Of the order of what a driver records. Cores that would deliver more are paid for in vain."""
_MEMORY_SECONDS = 60
"""Tuning submits in bursts, and cores are not given up between two of them."""


class Demand:
    def __init__(self, limit: int | None) -> None:
        self._limit = limit
        self._peak = 0
        self._peak_time = -math.inf

    def note(self, unfinished_runs: int, now: float) -> None:
        if unfinished_runs >= self._peak or now - self._peak_time > _MEMORY_SECONDS:
            self._peak, self._peak_time = unfinished_runs, now

    @property
    def workers(self) -> int:
        """How many can be kept busy."""
        return min(self._peak, self._limit or self._peak)

    def worth_starting(self, run_seconds: float) -> int:
        """The cores to start machines for: as many as the user named, or as pay off."""
        if self._limit:
            return self.workers
        return min(self.workers, max(math.ceil(run_seconds * _RUNS_A_SECOND), 1))

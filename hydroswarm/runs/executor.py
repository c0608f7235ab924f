"""What the driver asks of whatever carries out its runs."""

from collections.abc import Iterable
from typing import Protocol

from hydroswarm.runs.run import Result, Run


class Executor(Protocol):
    """Every run submitted comes back exactly once, as a result or a failure, in any order."""

    def submit(self, runs: Iterable[Run]) -> None:
        """Queue runs, to be started in about this order. Returns at once."""

    def collect(self, timeout: float) -> list[Result]:
        """The results that are ready, waiting up to `timeout` seconds for the first."""

    def cores(self) -> int:
        """How many runs it can carry out at once now. It is 0 until that is known."""

    def expect(self, runs: int) -> None:
        """Say how many runs could go at once, submitted or not, so that a cluster grows to them."""

    def close(self) -> None:
        """Stop within seconds, abandoning the runs in flight."""

"""Where a design gets its results: from the ledger if they are there, else from the executor."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from hydroswarm.ledger.rows import Placement
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.executor import Executor
from hydroswarm.runs.run import Result, Run, Setting

_CHUNK = 2000
_BACKLOG = 20_000
"""Runs handed out and not yet back. It bounds the driver's memory, whatever the study's size."""


@dataclass
class Request:
    """Some seeds of one setting, whose results arrive as the scheduler works."""

    seeds: range
    arrived: dict[int, Result] = field(default_factory=dict)

    @property
    def done(self) -> bool:
        return len(self.arrived) == len(self.seeds)

    def results(self) -> list[Result]:
        return [self.arrived[seed] for seed in self.seeds]


@dataclass
class Progress:
    """How far a study has come."""

    expected: int
    """Runs in all: an estimate, while tuning."""
    stage: str = ""
    carried_out: int = 0
    reused: int = 0
    failed: int = 0
    best: float = math.nan
    """The best feasible objective on the study's first problem."""

    @property
    def done(self) -> int:
        return self.carried_out + self.reused


class RunScheduler:
    def __init__(
        self,
        ledger: LedgerWriter,
        executor: Executor,
        progress: Progress,
        show: Callable[[Progress], None] = lambda _: None,
        *,
        retry_failed: bool = False,
    ) -> None:
        self.ledger = ledger
        self.progress = progress
        self._executor = executor
        self._show = show
        self._retry_failed = retry_failed
        self._awaited: dict[str, tuple[Run, list[Request]]] = {}
        self._seeds_requested: dict[str, int] = {}
        self._first_problem: str | None = None

    def request(self, setting: Setting, placement: Placement, seeds: range) -> Request:
        """Ask for runs, and return at once. A setting's new seeds must be requested in order."""
        self._first_problem = self._first_problem or setting.problem
        if setting.key not in self._seeds_requested:
            self.ledger.place(setting, placement)
        known = self._seeds_requested.get(setting.key, 0)
        self._seeds_requested[setting.key] = max(known, seeds.stop)
        stored = self.ledger.adopt(setting, seeds)
        request, new = Request(seeds), []
        for seed in seeds:
            run, first_time = Run(setting, seed), seed >= known
            result = stored.get(seed)
            if run.key in self._awaited:
                self._awaited[run.key][1].append(request)
            elif result is None or (result.error and self._retry_failed and first_time):
                self._awaited[run.key] = (run, [request])
                new.append(run)
            else:
                request.arrived[seed] = result
                if first_time:
                    self.progress.reused += 1
                    self._count(setting, result)
        if new:
            self._executor.submit(new)
        self._show(self.progress)
        return request

    def replicate(self, placed: Iterable[tuple[Setting, Placement]], seeds: int) -> None:
        """Have every setting's runs in the ledger, keeping none of them in memory."""
        for setting, placement in placed:
            for first in range(0, seeds, _CHUNK):
                while len(self._awaited) > _BACKLOG - _CHUNK:
                    self.work()
                self.request(setting, placement, range(first, min(first + _CHUNK, seeds)))
        while self._awaited:
            self.work()

    def finish(self, requests: Iterable[Request]) -> None:
        """Work until these requests are done."""
        for request in requests:
            while not request.done:
                self.work()

    def work(self) -> None:
        """Wait a moment for results, and record those that come."""
        results = self._executor.collect(timeout=0.2)
        if results:
            self.ledger.record((self._awaited[result.key][0], result) for result in results)
        for result in results:
            run, requests = self._awaited.pop(result.key)
            for request in requests:
                request.arrived[run.seed] = result
            self.progress.carried_out += 1
            self._count(run.setting, result)
        self._show(self.progress)

    def _count(self, setting: Setting, result: Result) -> None:
        self.progress.failed += result.error is not None
        if result.feasible and setting.problem == self._first_problem:
            sign = self.ledger.problem_of(setting).sign
            if not sign * self.progress.best <= sign * result.objective:
                self.progress.best = result.objective

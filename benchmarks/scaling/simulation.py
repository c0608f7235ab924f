"""A cluster on a simulated clock. The study, its driver, its ledger and its results are real."""

import heapq
import random
import tempfile
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from hydroswarm.driver.execution import begin, carry_out
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import make_plan
from hydroswarm.study.scheduler import Progress, RunScheduler
from hydroswarm.study.tuning.design import tune

UNLIMITED = 10**6


@dataclass(frozen=True)
class Timing:
    seconds: float
    needed_runs: int
    spare_runs: int
    one_worker_seconds: float
    """The needed runs, end to end."""
    driver_seconds: float

    @property
    def speed_up(self):
        return self.one_worker_seconds / self.seconds


class SimulatedCluster:
    """Workers take runs in the order given. Starting them and sending to them take no time."""

    def __init__(self, solve, workers, length_of, *, driver_time):
        self._solve, self._workers, self._length_of = solve, workers, length_of
        self._waiting, self._running, self._done = deque(), [], []
        self._driver_time, self._mark = driver_time, time.process_time()
        self.now = self.driver_seconds = 0.0

    def cores(self):
        return self._workers

    def expect(self, runs):
        pass

    def submit(self, runs):
        self.catch_up()
        self._waiting.extend(runs)
        self._start_waiting(self.now)

    def collect(self, timeout):
        self.catch_up()
        if timeout and not self._done:
            self.now = self._running[0][0]
            self._finish_due()
        results, self._done = [self._solve(run) for run in self._done], []
        self._mark = time.process_time()  # solving is the workers' time
        return results

    def catch_up(self):
        """Let the clock pass the time that the driver has spent since it last called."""
        spent, self._mark = time.process_time() - self._mark, time.process_time()
        self.driver_seconds += spent
        if self._driver_time:
            self.now += spent
            self._finish_due()

    def _finish_due(self):
        while self._running and self._running[0][0] <= self.now:
            end, _, run = heapq.heappop(self._running)
            self._done.append(run)
            self._start_waiting(end)

    def _start_waiting(self, moment):
        while self._waiting and len(self._running) < self._workers:
            run = self._waiting.popleft()
            heapq.heappush(self._running, (moment + self._length_of(run.key), run.key, run))


class Simulator:
    """Times a study on any number of workers, and solves each run once for all of them."""

    def __init__(self):
        self._results = {}

    def time(self, keys, workers, run_seconds, *, spread=0.0, driver_time=False):
        """Runs differ in length by up to the share `spread`, either way."""
        plan = make_plan({"name": "simulated", **keys}, "", Path())
        runner = Runner(plan.inputs)

        def solve(run):
            if run.key not in self._results:
                self._results[run.key] = runner.carry_out(run)
            return self._results[run.key]

        def length_of(key):
            return run_seconds * (1 + random.Random(key).uniform(-spread, spread))

        with (
            tempfile.TemporaryDirectory() as folder,
            LedgerWriter(Workspace(folder), plan.keys.name, plan.edition()) as ledger,
        ):
            begin(plan, ledger)
            cluster = SimulatedCluster(solve, workers, length_of, driver_time=driver_time)
            scheduler = RunScheduler(ledger, cluster, Progress(plan.most_runs))
            if plan.tuning and not driver_time:
                tune(plan, plan.tuning, scheduler)  # without the files, whose time would not count
            else:
                carry_out(plan, scheduler)
            cluster.catch_up()
            needed = [s.key for row in ledger.settings(plan.keys.name) for s in ledger.scores(row)]
        return Timing(
            cluster.now,
            len(needed),
            scheduler.progress.spare,
            sum(map(length_of, needed)),
            cluster.driver_seconds,
        )

"""Answers the benchmark's calls, a line of JSON each. Runs in the peers' environment."""

import contextlib
import json
import signal
import sys
import time
import warnings

import numpy as np

from benchmarks.speed.peer_algorithms import PEERS
from benchmarks.speed.peer_objective import FinishedError, Objective

LEAST_GENERATIONS = 10
"""In a run without a goal, so that the first population does not pass for a slow peer's rate."""


class Server:
    def __init__(self):
        self.objectives = {}

    def names(self):
        return list(PEERS)

    def add_problem(self, problem, box, points):
        """Compile a problem. Returns the costs of `points`, one at a time and as a batch."""
        objective = self.objectives[problem] = Objective(**box)
        objective.start()
        rows = np.array(points)
        alone = [objective.one(row, objective.state)[0] for row in rows]
        return alone, objective.many(rows.ravel(), objective.state).tolist()

    def run(self, problem, peer, size, seed, cap, goal=None):
        """Search until the cost is down to `goal`, or for `cap` seconds of the processor."""
        objective = self.objectives[problem]
        objective.start(-np.inf if goal is None else goal)
        least = LEAST_GENERATIONS * size if goal is None else 0

        def stop_if_due(*_):
            if time.thread_time() - started >= cap:  # the timer counts in ticks, and may be early
                objective.stop_after(least)

        started = time.thread_time()  # the process's clock turns coarse while its timer runs
        signal.signal(signal.SIGPROF, stop_if_due)
        signal.setitimer(signal.ITIMER_PROF, cap, 0.005)
        with contextlib.suppress(FinishedError):
            while True:  # a peer that gives up starts afresh
                PEERS[peer](objective, size, seed)
                seed += 1_000_003
        seconds = time.thread_time() - started
        signal.setitimer(signal.ITIMER_PROF, 0)
        return {"seconds": seconds, **objective.progress()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    server, answers, sys.stdout = Server(), sys.stdout, sys.stderr
    for line in sys.stdin:
        method, arguments = json.loads(line)
        print(json.dumps(getattr(server, method)(**arguments)), file=answers, flush=True)

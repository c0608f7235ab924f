"""The runs that wait for a worker, and how they are cut into batches."""

import math
from collections import deque
from collections.abc import Hashable, Iterable, Sequence

from hydroswarm.cluster.messages import Task

_SHORTEST_BATCH_SECONDS = 0.05
"""About fifty times the cost of a call."""
_CALLS_A_SECOND = 400
"""Batches grow with the cluster, so that the dispatcher makes no more calls than this."""
_LONGEST_BATCH = 2000


def batch_seconds(workers: int) -> float:
    return max(_SHORTEST_BATCH_SECONDS, workers / _CALLS_A_SECOND)


class Backlog:
    def __init__(self) -> None:
        self._tasks: deque[Task] = deque()
        self._paces: dict[Hashable, float] = {}  # seconds a run, by family

    def __len__(self) -> int:
        return len(self._tasks)

    def add(self, tasks: Iterable[Task]) -> None:
        self._tasks.extend(tasks)

    def put_back(self, tasks: Sequence[Task]) -> None:
        self._tasks.extendleft(reversed(tasks))

    def measured(self, task: Task, seconds: float) -> None:
        """Note how long runs like this one take. The latest measurement counts most."""
        self._paces[task.family] = (self._paces.get(task.family, seconds) + seconds) / 2

    def slowest_pace(self) -> float:
        return max(self._paces.values(), default=0.0)

    def take(self, workers: int) -> list[Task]:
        """The next batch, of one family. A run goes alone if unmeasured or under suspicion."""
        fair_share = math.ceil(len(self._tasks) / (2 * workers))
        first = self._tasks.popleft()
        size = min(batch_seconds(workers) / self._pace(first), fair_share, _LONGEST_BATCH)
        batch = [first]
        while len(batch) + 1 <= size and self._tasks:
            if self._tasks[0].family != first.family or self._tasks[0].deaths:
                break
            batch.append(self._tasks.popleft())
        return batch

    def can_follow(self, running: Sequence[Task], workers: int) -> bool:
        """Whether to queue the next batch behind this one, and so hide the time of a call.

        Not behind a long run, nor near the end, where another worker may be free sooner.
        """
        return (
            len(self._tasks) >= workers
            and all(self._pace(task) < 10 * batch_seconds(workers) for task in running[:1])
            and math.isfinite(self._pace(self._tasks[0]))
        )

    def _pace(self, task: Task) -> float:
        return math.inf if task.deaths else max(self._paces.get(task.family, math.inf), 1e-9)

"""Spreading a slow run's population over the workers that would be idle.

The run pauses to offer the rest of its generation. Its own worker and any idle ones evaluate that
a few points at a time, and it resumes with what they made. Runs that wait for a worker go first.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from hydroswarm.cluster.messages import Checkpoint, Paused, QueuedRun, Send
from hydroswarm.cluster.worker_set import Call, Callback, WorkerHandle, WorkerSet

_SHARE_SECONDS = 0.05
"""The least work that is worth a call to another worker."""


@dataclass(eq=False)
class _Generation:
    owner: WorkerHandle
    paused: Paused
    resume: Callable[[list[str]], None]
    given_out: int = 0
    busy: set[WorkerHandle] = field(default_factory=set)
    checkpoints: list[str] = field(default_factory=list)

    @property
    def left(self) -> int:
        return len(self.paused.points) - self.given_out


class Spreader:
    def __init__(
        self, workers: WorkerSet, when_done: Callable[[Any, Callback], None], send: Send
    ) -> None:
        self._workers, self._when_done, self._send = workers, when_done, send
        self._generations: dict[WorkerHandle, _Generation] = {}
        self._saved: dict[str, list[str]] = {}
        self._helpers_wanted: dict[str, int] = {}

    @property
    def helpers_wanted(self) -> int:
        return sum(self._helpers_wanted.values())

    def checkpoints_of(self, run: QueuedRun) -> list[str]:
        """A run's checkpoints, with those that it saved here before it lost its worker."""
        return [*run.checkpoints, *self._saved.get(run.key, ())]

    def forget(self, runs: Iterable[QueuedRun]) -> None:
        for run in runs if self._saved or self._helpers_wanted else ():
            self._saved.pop(run.key, None)
            self._helpers_wanted.pop(run.key, None)

    def offer(
        self, owner: WorkerHandle, paused: Paused, resume: Callable[[list[str]], None]
    ) -> None:
        self._save(paused.key, paused.checkpoint)
        helpers = math.ceil(len(paused.points) / _share(paused)) - 1
        self._helpers_wanted[paused.key] = max(helpers, self._helpers_wanted.get(paused.key, 0))
        if helpers > 0 and self._idle():
            self._generations[owner] = _Generation(owner, paused, resume)
        else:
            resume([])

    def feed(self) -> None:
        if not self._generations:
            return
        for generation in self._generations.values():
            if generation.left and generation.owner not in generation.busy:
                self._give(generation, generation.owner)
        waiting = [generation for generation in self._generations.values() if generation.left]
        for helper in self._idle() if waiting else ():
            neediest = max(waiting, key=lambda generation: generation.left)
            if not neediest.left:
                break
            helper.calls.append(Call([]))
            self._workers.with_room.pop(helper, None)
            self._give(neediest, helper)

    def drop(self, owner: WorkerHandle) -> None:
        """The run has lost its worker. Its helpers go too, since the model may hang."""
        if generation := self._generations.pop(owner, None):
            for helper in generation.busy - {owner}:
                self._workers.remove(helper)

    def _idle(self) -> list[WorkerHandle]:
        return [handle for handle in self._workers.with_room if not handle.calls]

    def _give(self, generation: _Generation, worker: WorkerHandle) -> None:
        paused, first = generation.paused, generation.given_out
        points = paused.points[first : first + _share(paused)]
        generation.given_out += len(points)
        generation.busy.add(worker)
        call = worker.actor.evaluate.remote(paused.problem, points)
        self._when_done(call, partial(self._on_reply, generation, worker))

    def _on_reply(self, generation: _Generation, worker: WorkerHandle, reply: Future[Any]) -> None:
        """Save a share. After a death the run does the rest, and meets the cause if it is its."""
        if self._generations.get(generation.owner) is not generation:
            return
        generation.busy.remove(worker)
        if reply.exception():
            generation.given_out = len(generation.paused.points)
        else:
            generation.checkpoints.append(reply.result())
            self._save(generation.paused.key, reply.result())
        if worker is not generation.owner:
            worker.calls.clear()
            if reply.exception():
                self._workers.remove(worker)
            else:
                self._workers.with_room[worker] = None
        if not generation.left and not generation.busy:
            del self._generations[generation.owner]
            generation.resume(generation.checkpoints or [""])

    def _save(self, key: str, checkpoint: str) -> None:
        if checkpoint:
            self._saved.setdefault(key, []).append(checkpoint)
            self._send(Checkpoint(key, checkpoint))


def _share(paused: Paused) -> int:
    """The points that go to a worker at once."""
    return math.ceil(_SHARE_SECONDS / paused.seconds_each)

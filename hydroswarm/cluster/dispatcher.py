"""Keeping the workers fed, and finding out whose fault it was when one dies.

One thread reacts to one queue of events: messages from the pool and replies from Ray.
"""

import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from ray.autoscaler.sdk import request_resources
from ray.exceptions import OutOfMemoryError

from hydroswarm.cluster.backlog import Backlog, batch_seconds
from hydroswarm.cluster.demand import Demand
from hydroswarm.cluster.messages import (
    Closed,
    Cores,
    Crashed,
    Expected,
    Fatal,
    Finished,
    Notice,
    PoolConfig,
    QueuedRun,
    Send,
    TimedOut,
)
from hydroswarm.cluster.worker_set import Call, Callback, WorkerHandle, WorkerSet
from hydroswarm.errors import HydroswarmError

MOST_DEATHS = 3
"""A run fails when this many workers have died while running it, on nodes that lived on."""

_POLL_SECONDS = 0.5
_GRACE_SECONDS = 1.0
"""Beyond the time limit, for the assessment and the reply."""
_QUIET_WAIT_SECONDS = 20


def serve(
    config: PoolConfig, inbox: SimpleQueue[object], send: Send, connect: Callable[[], None]
) -> None:
    """Carry out what the pool sends, until it closes or the study cannot go on."""
    try:
        connect()
        dispatcher = Dispatcher(config, inbox, send)
        try:
            dispatcher.run()
        finally:
            with suppress(Exception):  # the cluster may be gone
                dispatcher.withdraw()
    except HydroswarmError as error:
        send(Fatal(str(error)))
    except Exception as error:
        send(Fatal(f"Ray failed: {type(error).__name__}: {error}"))


class Dispatcher:
    def __init__(self, config: PoolConfig, inbox: SimpleQueue[object], send: Send) -> None:
        self._time_limit = config.time_limit
        self._inbox = inbox
        self._send = send
        self._backlog = Backlog()
        self._demand = Demand(config.workers)
        self._worker_set = WorkerSet(config, self._when_done, send)
        self._unfinished = self._expected = self._cores_told = 0
        self._most_workers = config.workers
        self._cores_requested = 0
        self._no_worker_since: float | None = time.monotonic()

    def run(self) -> None:
        next_poll = 0.0
        while True:
            try:
                event = self._inbox.get(timeout=_POLL_SECONDS)
            except Empty:
                event = None
            if isinstance(event, Closed):
                return
            if isinstance(event, list):
                self._backlog.add(event)
                self._unfinished += len(event)
            elif isinstance(event, Expected):
                self._expected = event.runs
            elif callable(event):
                event()
            now = time.monotonic()
            self._demand.note(max(self._unfinished, self._expected), now)
            if now >= next_poll:
                self._poll(now)
                next_poll = now + _POLL_SECONDS
            self._worker_set.grow(self._demand.workers)
            self._feed()

    def withdraw(self) -> None:
        self._request_cores(0)
        for handle in list(self._worker_set.handles):
            self._worker_set.remove(handle)

    def _when_done(self, reference: Any, callback: Callback) -> None:
        reference.future().add_done_callback(
            lambda reply: self._inbox.put(partial(callback, reply))
        )

    def _feed(self) -> None:
        """Give a batch to each worker with none, and then a second to those with room for it."""
        with_room, workers = self._worker_set.with_room, len(self._worker_set.handles)
        if not self._backlog:
            return
        for handle in [handle for handle in with_room if not handle.calls]:
            if self._backlog:
                self._send_batch(handle, self._backlog.take(workers))
        while with_room and self._backlog:
            handle = next(iter(with_room))
            del with_room[handle]
            if self._backlog.can_follow(handle.calls[-1].batch, workers):
                self._send_batch(handle, self._backlog.take(workers))

    def _send_batch(self, handle: WorkerHandle, batch: list[QueuedRun]) -> None:
        if not handle.calls:
            handle.since = time.monotonic()
        # A call of its own keeps compilation off the runs' clock. A time limit needs that exactly.
        needs = {run.setting if self._time_limit else run.family: run.setting for run in batch}
        if unknown := [setting for need, setting in needs.items() if need not in handle.prepared]:
            handle.prepared.update(needs)
            self._track(handle, Call([]), handle.actor.prepare.remote(unknown))
        call = Call(batch, cutoff_seconds=2 * batch_seconds(len(self._worker_set.handles)))
        runs = [(run.setting, run.seed) for run in batch]
        self._track(handle, call, handle.actor.carry_out.remote(runs, call.cutoff_seconds))

    def _track(self, handle: WorkerHandle, call: Call, reference: Any) -> None:
        handle.calls.append(call)
        self._when_done(reference, partial(self._on_reply, handle, call))

    def _on_reply(self, handle: WorkerHandle, call: Call, reply: Future[Any]) -> None:
        if handle not in self._worker_set.handles:
            return  # its runs were given to others
        if error := reply.exception():
            self._lose(handle, partial(self._blame_for_death, error))
            return
        handle.calls.remove(call)
        handle.since = time.monotonic()
        if call.batch:
            results, count, seconds = reply.result()
            self._finish(Finished(results), count)
            self._backlog.record_time(call.batch[0], seconds / count)
            self._backlog.put_back(call.batch[count:])
            self._worker_set.with_room[handle] = None

    def _finish(self, message: object, runs: int = 1) -> None:
        self._unfinished -= runs
        self._send(message)

    def _lose(self, handle: WorkerHandle, blame: Callable[[list[QueuedRun]], None]) -> None:
        """Queue the worker's runs again. If its node lives, the batch it had begun is blamed."""
        self._worker_set.remove(handle)
        batches = [call.batch for call in handle.calls if call.batch]
        for unstarted in batches[1:]:
            self._backlog.put_back(unstarted)
        if batches:
            self._worker_set.ask_if_node_lives(
                handle, lambda lives: (blame if lives else self._backlog.put_back)(batches[0])
            )

    def _blame_for_death(self, error: BaseException, batch: list[QueuedRun]) -> None:
        if batch[0].deaths + 1 < MOST_DEATHS:
            self._retry_singly(batch)
            return
        how = (
            "ran out of memory" if isinstance(error, OutOfMemoryError) else "crashed or was killed"
        )
        cause = f"The run took down {MOST_DEATHS} workers in turn; the last {how}."
        self._finish(Crashed(batch[0].key, cause))

    def _blame_for_timeout(self, batch: list[QueuedRun]) -> None:
        if len(batch) > 1:
            self._retry_singly(batch)
        else:
            self._finish(TimedOut(batch[0].key))

    def _retry_singly(self, batch: list[QueuedRun]) -> None:
        self._backlog.put_back([run._replace(deaths=run.deaths + 1) for run in batch])

    def _poll(self, now: float) -> None:
        self._worker_set.refresh_nodes()
        cores = min(self._worker_set.cores, self._most_workers or self._worker_set.cores)
        if cores != self._cores_told:
            self._cores_told = cores
            self._send(Cores(cores))
        self._worker_set.shrink(self._demand.workers)
        solving = [
            handle for handle in self._worker_set.handles if handle.calls and handle.calls[0].batch
        ]
        longest = max((now - handle.since for handle in solving), default=0.0)
        self._request_cores(
            self._demand.worth_starting(max(self._backlog.slowest_run_seconds(), longest))
        )
        if self._time_limit and self._inbox.empty():  # or the reply may be in already
            for handle in solving:
                if (
                    now - handle.since
                    > handle.calls[0].cutoff_seconds + self._time_limit + _GRACE_SECONDS
                ):
                    self._lose(handle, self._blame_for_timeout)
        self._tell_of_waiting(now)

    def _request_cores(self, cores: int) -> None:
        if cores != self._cores_requested:
            self._cores_requested = cores
            request_resources(num_cpus=cores)

    def _tell_of_waiting(self, now: float) -> None:
        if not self._backlog or any(handle.node_id for handle in self._worker_set.handles):
            self._no_worker_since = now
        elif self._no_worker_since and now - self._no_worker_since > _QUIET_WAIT_SECONDS:
            self._no_worker_since = None
            self._send(Notice("Waiting for a free core. `ray status` shows the cluster's nodes."))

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
from hydroswarm.cluster.crew import Call, Crew, Hand, Reaction
from hydroswarm.cluster.demand import Demand
from hydroswarm.cluster.messages import (
    Crashed,
    Fatal,
    Finished,
    HungUp,
    Notice,
    Orders,
    Send,
    Stopped,
    Task,
)
from hydroswarm.errors import HydroswarmError

MOST_DEATHS = 3
"""A run fails when this many workers have died with it in hand, on nodes that lived on."""

_ROUND_SECONDS = 0.5
_GRACE_SECONDS = 1.0
"""Beyond the time limit, for the assessment and the reply."""
_QUIET_WAIT_SECONDS = 20


def serve(
    orders: Orders, inbox: SimpleQueue[object], send: Send, connect: Callable[[], None]
) -> None:
    """Carry out what the pool sends, until it hangs up or the study cannot go on."""
    try:
        connect()
        dispatcher = Dispatcher(orders, inbox, send)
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
    def __init__(self, orders: Orders, inbox: SimpleQueue[object], send: Send) -> None:
        self._time_limit = orders.time_limit
        self._inbox = inbox
        self._send = send
        self._backlog = Backlog()
        self._demand = Demand(orders.workers)
        self._crew = Crew(orders, self._when_done, send)
        self._unfinished = 0
        self._cores_requested = 0
        self._unstaffed_since: float | None = time.monotonic()

    def run(self) -> None:
        next_round = 0.0
        while True:
            try:
                event = self._inbox.get(timeout=_ROUND_SECONDS)
            except Empty:
                event = None
            if isinstance(event, HungUp):
                return
            if isinstance(event, list):
                self._backlog.add(event)
                self._unfinished += len(event)
            elif callable(event):
                event()
            now = time.monotonic()
            self._demand.note(self._unfinished, now)
            if now >= next_round:
                self._make_round(now)
                next_round = now + _ROUND_SECONDS
            self._crew.hire(self._demand.workers)
            self._feed()

    def withdraw(self) -> None:
        self._request_cores(0)
        for hand in list(self._crew.hands):
            self._crew.dismiss(hand)

    def _when_done(self, reference: Any, react: Reaction) -> None:
        reference.future().add_done_callback(lambda reply: self._inbox.put(partial(react, reply)))

    def _feed(self) -> None:
        """Give a batch to each hand with none, and then a second to those with room for it."""
        idle, workers = self._crew.idle, len(self._crew.hands)
        if not self._backlog:
            return
        for hand in [hand for hand in idle if not hand.calls]:
            if self._backlog:
                self._hand_over(hand, self._backlog.take(workers))
        while idle and self._backlog:
            hand = next(iter(idle))
            del idle[hand]
            if self._backlog.can_follow(hand.calls[-1].tasks, workers):
                self._hand_over(hand, self._backlog.take(workers))

    def _hand_over(self, hand: Hand, tasks: list[Task]) -> None:
        if not hand.calls:
            hand.since = time.monotonic()
        # A call of its own keeps compilation off the runs' clock. A time limit needs that exactly.
        needs = {task.setting if self._time_limit else task.family: task.setting for task in tasks}
        if unknown := [setting for need, setting in needs.items() if need not in hand.prepared]:
            hand.prepared.update(needs)
            self._await(hand, Call([]), hand.actor.prepare.remote(unknown))
        call = Call(tasks, patience=2 * batch_seconds(len(self._crew.hands)))
        runs = [(task.setting, task.seed) for task in tasks]
        self._await(hand, call, hand.actor.carry_out.remote(runs, call.patience))

    def _await(self, hand: Hand, call: Call, reference: Any) -> None:
        hand.calls.append(call)
        self._when_done(reference, partial(self._replied, hand, call))

    def _replied(self, hand: Hand, call: Call, reply: Future[Any]) -> None:
        if hand not in self._crew.hands:
            return  # its runs were given to others
        if error := reply.exception():
            self._lose(hand, partial(self._blame_for_death, error))
            return
        hand.calls.remove(call)
        hand.since = time.monotonic()
        if call.tasks:
            results, count, seconds = reply.result()
            self._finish(Finished(results), count)
            self._backlog.measured(call.tasks[0], seconds / count)
            self._backlog.put_back(call.tasks[count:])
            self._crew.idle[hand] = None

    def _finish(self, message: object, runs: int = 1) -> None:
        self._unfinished -= runs
        self._send(message)

    def _lose(self, hand: Hand, blame: Callable[[list[Task]], None]) -> None:
        """Hand out the worker's runs again. Those that it had begun answer for its end."""
        self._crew.dismiss(hand)
        batches = [call.tasks for call in hand.calls if call.tasks]
        for queued in batches[1:]:
            self._backlog.put_back(queued)
        if batches:
            self._crew.ask_if_node_lives(
                hand, lambda lives: (blame if lives else self._backlog.put_back)(batches[0])
            )

    def _blame_for_death(self, error: BaseException, tasks: list[Task]) -> None:
        if tasks[0].deaths + 1 < MOST_DEATHS:
            self._retry_singly(tasks)
            return
        how = (
            "ran out of memory" if isinstance(error, OutOfMemoryError) else "crashed or was killed"
        )
        cause = f"The run took down {MOST_DEATHS} workers in turn; the last {how}."
        self._finish(Crashed(tasks[0].key, cause))

    def _blame_for_overrun(self, tasks: list[Task]) -> None:
        if len(tasks) > 1:
            self._retry_singly(tasks)
        else:
            self._finish(Stopped(tasks[0].key))

    def _retry_singly(self, tasks: list[Task]) -> None:
        self._backlog.put_back([task._replace(deaths=task.deaths + 1) for task in tasks])

    def _make_round(self, now: float) -> None:
        self._crew.survey()
        self._crew.shed(self._demand.workers)
        solving = [hand for hand in self._crew.hands if hand.calls and hand.calls[0].tasks]
        longest = max((now - hand.since for hand in solving), default=0.0)
        self._request_cores(self._demand.worth_starting(max(self._backlog.slowest_pace(), longest)))
        if self._time_limit and self._inbox.empty():  # or the reply may be in already
            for hand in solving:
                if now - hand.since > hand.calls[0].patience + self._time_limit + _GRACE_SECONDS:
                    self._lose(hand, self._blame_for_overrun)
        self._tell_of_waiting(now)

    def _request_cores(self, cores: int) -> None:
        if cores != self._cores_requested:
            self._cores_requested = cores
            request_resources(num_cpus=cores)

    def _tell_of_waiting(self, now: float) -> None:
        if not self._backlog or any(hand.node_id for hand in self._crew.hands):
            self._unstaffed_since = now
        elif self._unstaffed_since and now - self._unstaffed_since > _QUIET_WAIT_SECONDS:
            self._unstaffed_since = None
            self._send(Notice("Waiting for a free core. `ray status` shows the cluster's nodes."))

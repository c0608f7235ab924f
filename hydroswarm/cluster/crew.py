"""Hiring workers wherever the cluster has a core, and refusing the nodes that cannot serve."""

from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from hydroswarm.cluster import worker
from hydroswarm.cluster.messages import Notice, Orders, Send, Task
from hydroswarm.errors import HydroswarmError

_MOST_FALSE_STARTS = 5
"""Waves of workers that may die in a row before one is ready. A lost node ends only one wave."""

Reaction = Callable[[Future[Any]], None]


class Call(NamedTuple):
    """A call in flight: a batch of runs, or with no runs, the compilation that precedes one."""

    tasks: list[Task]
    patience: float = 0.0


@dataclass(eq=False)
class Hand:
    """A worker, as the dispatcher knows it."""

    actor: Any
    wave: int
    """How many false starts there had been when it was hired."""
    node_id: str = ""
    node_name: str = ""
    ready: bool = False
    calls: deque[Call] = field(default_factory=deque)
    since: float = 0.0
    """When the first of the calls began."""
    prepared: set[Hashable] = field(default_factory=set)


class Crew:
    def __init__(
        self, orders: Orders, when_done: Callable[[Any, Reaction], None], send: Send
    ) -> None:
        ray.cloudpickle.register_pickle_by_value(worker)
        self.hands: set[Hand] = set()
        self.idle: dict[Hand, None] = {}
        """The ready hands with room for a batch, in the order in which they made it."""
        self._orders = orders
        self._when_done = when_done
        self._send = send
        self._kit = ray.put(orders.kit)
        self._worker = ray.remote(worker.Worker)
        self._cores: dict[str, int] = {}
        self._refusals: dict[str, str] = {}
        self._false_starts = 0

    @property
    def cores(self) -> int:
        return sum(n for node, n in self._cores.items() if node not in self._refusals)

    def survey(self) -> None:
        """Learn of the nodes that have joined or left."""
        alive = [node for node in ray.nodes() if node["Alive"]]
        self._cores = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in alive}

    def hire(self, wanted: int) -> None:
        for _ in range(min(wanted, self.cores) - len(self.hands)):
            refused = ",".join(self._refusals)
            elsewhere = {"ray.io/node-id": f"!in({refused})"} if refused else None
            actor = self._worker.options(num_cpus=1, label_selector=elsewhere).remote()
            hand = Hand(actor, self._false_starts)
            self.hands.add(hand)
            own_path = None if self._orders.version else self._orders.import_path
            self._when_done(hand.actor.greet.remote(own_path), partial(self._greeted, hand))

    def shed(self, wanted: int) -> None:
        """Dismiss the spare hands, whose machines the autoscaler may then stop."""
        spare = sorted((hand for hand in self.hands if not hand.calls), key=lambda h: h.node_id)
        for hand in spare[: max(len(self.hands) - wanted, 0)]:
            self.dismiss(hand)

    def dismiss(self, hand: Hand) -> None:
        self.hands.discard(hand)
        self.idle.pop(hand, None)
        ray.kill(hand.actor)

    def ask_if_node_lives(self, hand: Hand, answer: Callable[[bool], None]) -> None:
        """Ray notices a dead worker long before a dead node. A live node can still run a task."""
        there = NodeAffinitySchedulingStrategy(hand.node_id, soft=False)
        probe = ray.remote(lambda: None).options(num_cpus=0, scheduling_strategy=there)
        self._when_done(probe.remote(), lambda reply: answer(reply.exception() is None))

    def _greeted(self, hand: Hand, reply: Future[Any]) -> None:
        if not self._survived(hand, reply):
            return
        hand.node_id, hand.node_name, version = reply.result()
        orders = self._orders
        if orders.version not in (None, version):
            cause = f"it has {version}, and this study runs on {orders.version}"
            self._refuse(hand, f"{cause}. Install the same on every node.")
        else:
            call = hand.actor.equip.remote(self._kit, orders.import_path, orders.time_limit)
            self._when_done(call, partial(self._equipped, hand))

    def _equipped(self, hand: Hand, reply: Future[Any]) -> None:
        if not self._survived(hand, reply):
            return
        if cause := reply.result():
            remedy = "Install there what your own code imports."
            self._refuse(hand, f"it cannot load the study ({cause}). {remedy}")
        else:
            self._false_starts = 0
            hand.ready = True
            self.idle[hand] = None

    def _survived(self, hand: Hand, reply: Future[Any]) -> bool:
        if hand in self.hands and (error := reply.exception()):
            self.dismiss(hand)
            self._false_starts = max(self._false_starts, hand.wave + 1)
            nobody_ready = not any(other.ready for other in self.hands)
            if nobody_ready and self._false_starts >= _MOST_FALSE_STARTS:
                raise HydroswarmError(f"Ray's workers keep dying as they start: {error}")
        return hand in self.hands

    def _refuse(self, hand: Hand, cause: str) -> None:
        self.dismiss(hand)
        if hand.node_id in self._refusals:
            return
        refusal = f"Node {hand.node_name} is refused: {cause}"
        self._refusals[hand.node_id] = refusal
        self.survey()
        if not self.cores:
            raise HydroswarmError(f"{refusal} No other node has cores to offer.")
        self._send(Notice(refusal))

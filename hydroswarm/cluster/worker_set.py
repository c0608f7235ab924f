"""Starting workers wherever the cluster has or gains a core, and refusing unfit nodes."""

from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import ray
from ray.exceptions import ActorUnschedulableError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from hydroswarm.cluster import worker
from hydroswarm.cluster.messages import Installed, Notice, PoolConfig, QueuedRun, Send
from hydroswarm.errors import HydroswarmError

_MAX_FAILED_STARTS = 5
"""Times in a row that starting may fail. Workers started together, as on a node, count once."""

Callback = Callable[[Future[Any]], None]


class Call(NamedTuple):
    """A call in flight: a batch of runs, or with none, a compilation or help for a run."""

    batch: list[QueuedRun]
    cutoff_seconds: float = 0.0
    may_pause: bool = False
    """Its runs may be slow enough to save their evaluations and ask for help."""


@dataclass(eq=False)
class WorkerHandle:
    """A worker, as the dispatcher knows it."""

    actor: Any
    failed_starts: int
    """How many there had been in a row when it was started."""
    node_id: str = ""
    """Empty while the worker is pending."""
    node_name: str = ""
    calls: deque[Call] = field(default_factory=deque)
    since: float = 0.0
    """When the first of the calls began."""
    prepared: set[Hashable] = field(default_factory=set)


class WorkerSet:
    def __init__(
        self, config: PoolConfig, when_done: Callable[[Any, Callback], None], send: Send
    ) -> None:
        ray.cloudpickle.register_pickle_by_value(worker)
        self.handles: set[WorkerHandle] = set()
        self.ready: set[WorkerHandle] = set()
        self.with_room: dict[WorkerHandle, None] = {}
        """The ready workers with room for a batch, in the order in which they made it."""
        self.cores = 0
        """The cores of the nodes that are not refused, whoever holds them."""
        self._config = config
        self._when_done = when_done
        self._send = send
        self._inputs = ray.put(config.inputs)
        self._actor_class = ray.remote(worker.Worker)
        self._free_cores = 0
        self._inspected_nodes: set[str] = set()
        self._refused_nodes: set[str] = set()
        self._failed_starts = 0

    @property
    def size(self) -> int:
        """The workers that the cluster has cores for, ready or starting. At least 1."""
        return max(min(len(self.handles), self.cores), 1)

    @property
    def capacity(self) -> int:
        """The ready workers, and the free cores that no worker is on its way to."""
        return len(self.ready) + max(min(self._free_cores, self.cores - len(self.handles)), 0)

    def refresh_nodes(self) -> None:
        """Learn of the nodes that have joined or left, and of the cores that nobody holds."""
        cores = {
            node["NodeID"]: int(node["Resources"].get("CPU", 0))
            for node in ray.nodes()
            if node["Alive"]
        }
        refused_cores = sum(cores.get(node, 0) for node in self._refused_nodes)
        self.cores = sum(cores.values()) - refused_cores
        self._free_cores = int(ray.available_resources().get("CPU", 0)) - refused_cores

    def grow(self, wanted: int) -> None:
        if self._failed_starts and not self.ready:  # no more nodes for workers that cannot start
            wanted = min(wanted, max(self.cores, 1))
        for _ in range(wanted - len(self.handles)):
            refused = ",".join(self._refused_nodes)
            elsewhere = {"ray.io/node-id": f"!in({refused})"} if refused else None
            actor: Any = self._actor_class.options(num_cpus=1, label_selector=elsewhere).remote()
            handle = WorkerHandle(actor, self._failed_starts)
            self.handles.add(handle)
            own_path = self._config.import_path if self._config.private else None
            self._when_done(actor.identify.remote(own_path), partial(self._on_identified, handle))

    def shrink(self, wanted: int) -> None:
        """Remove spare workers, the pending first. The autoscaler may then stop their nodes."""
        spare = sorted(
            (handle for handle in self.handles if not handle.calls),
            key=lambda handle: (handle in self.ready, handle.node_id),
        )
        for handle in spare[: max(len(self.handles) - wanted, 0)]:
            self.remove(handle)

    def remove(self, handle: WorkerHandle) -> None:
        self.handles.discard(handle)
        self.ready.discard(handle)
        self.with_room.pop(handle, None)
        ray.kill(handle.actor)

    def ask_if_node_lives(self, handle: WorkerHandle, answer: Callable[[bool], None]) -> None:
        """Probe the node with a task, since Ray notices a dead worker long before a dead node."""
        there = NodeAffinitySchedulingStrategy(handle.node_id, soft=False)
        probe = ray.remote(lambda: None).options(num_cpus=0, scheduling_strategy=there)
        self._when_done(probe.remote(), lambda reply: answer(reply.exception() is None))

    def _on_identified(self, handle: WorkerHandle, reply: Future[Any]) -> None:
        if not self._survived(handle, reply):
            return
        handle.node_id, handle.node_name, version = reply.result()
        config = self._config
        if config.version not in (None, version):
            cause = f"it has {version}, and this study runs on {config.version}"
            self._refuse(handle, f"{cause}. Install the same on every node.")
        else:
            loaded = handle.actor.load.remote(self._inputs, config.import_path, config.time_limit)
            self._when_done(loaded, partial(self._on_loaded, handle))

    def _on_loaded(self, handle: WorkerHandle, reply: Future[Any]) -> None:
        if not self._survived(handle, reply):
            return
        if cause := reply.result():
            remedy = "Install there what your own code imports."
            self._refuse(handle, f"it cannot load the study ({cause}). {remedy}")
        else:
            self._inspect(handle)

    def _inspect(self, handle: WorkerHandle) -> None:
        """The driver learns what a node has installed before any result comes from there."""
        if self._config.private or handle.node_id in self._inspected_nodes:
            self._admit(handle)
        else:
            self._when_done(handle.actor.software.remote(), partial(self._on_inspected, handle))

    def _on_inspected(self, handle: WorkerHandle, reply: Future[Any]) -> None:
        if self._survived(handle, reply):
            self._inspected_nodes.add(handle.node_id)
            self._send(Installed(reply.result()))
            self._admit(handle)

    def _admit(self, handle: WorkerHandle) -> None:
        self._failed_starts = 0
        self.ready.add(handle)
        self.with_room[handle] = None

    def _survived(self, handle: WorkerHandle, reply: Future[Any]) -> bool:
        if handle in self.handles and (error := reply.exception()):
            self.remove(handle)
            if isinstance(error, ActorUnschedulableError):
                return False  # Ray can be set to cancel what the autoscaler has no room for
            if handle.failed_starts == self._failed_starts and not self.ready:
                self._remove_pending()  # or each would have to fail in its turn
            self._failed_starts = max(self._failed_starts, handle.failed_starts + 1)
            if not self.ready and self._failed_starts >= _MAX_FAILED_STARTS:
                raise HydroswarmError(f"Ray's workers keep dying as they start: {error}")
        return handle in self.handles

    def _refuse(self, handle: WorkerHandle, cause: str) -> None:
        self.remove(handle)
        if handle.node_id in self._refused_nodes:
            return
        refusal = f"Node {handle.node_name} is refused: {cause}"
        self._refused_nodes.add(handle.node_id)
        self._remove_pending()  # their replacements avoid the node
        self.refresh_nodes()
        if not self.cores:
            raise HydroswarmError(f"{refusal} No other node has cores to offer.")
        self._send(Notice(refusal))

    def _remove_pending(self) -> None:
        for handle in [handle for handle in self.handles if not handle.node_id]:
            self.remove(handle)

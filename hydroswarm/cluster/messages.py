"""What the pool and its dispatcher say to each other, and the pipe that carries it.

The dispatcher passes inputs, settings and results on unopened, so it never imports a solver.
"""

import pickle
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import IO, Any, NamedTuple


@dataclass(frozen=True)
class PoolConfig:
    """The pool's first message. Lists of queued runs follow."""

    inputs: tuple[bytes, list[Any]]
    """The pickle, and apart from it the large files, which a node's workers share in memory."""
    workers: int | None
    address: str | None
    time_limit: float | None
    version: str | None
    """What every node must have. A private Ray shares the driver's install, and needs no check."""
    import_path: list[str]
    """The driver's, so that a worker that sees the same disk finds the user's modules."""

    @property
    def private(self) -> bool:
        """Whether Ray was started for this pool alone."""
        return self.version is None


class QueuedRun(NamedTuple):
    """A run on its way to a worker."""

    key: str
    seed: int
    setting: bytes
    family: tuple[str, str, int]
    """Problem, solver and budget: runs that share these take about as long."""
    checkpoints: Sequence[str] = ()
    """What an earlier attempt at it saved."""
    deaths: int = 0
    """How many workers died while running it, since it last saved an evaluation."""
    saved_at_death: int = 0
    """How many checkpoints it had when the last of them died."""


class Expected(NamedTuple):
    """How many runs the study could keep going at once."""

    runs: int


class Cores(NamedTuple):
    """How many runs the cluster can carry out for the study at once."""

    number: int


class Paused(NamedTuple):
    """A worker's reply in the middle of a slow run."""

    key: str
    problem: str
    checkpoint: str
    points: Any
    """(candidates, variables): what the run is about to evaluate."""
    seconds_each: float


class Checkpoint(NamedTuple):
    key: str
    text: str


class Finished(NamedTuple):
    results: bytes


class Crashed(NamedTuple):
    key: str
    cause: str


class TimedOut(NamedTuple):
    """The run passed the time limit."""

    key: str


class Installed(NamedTuple):
    """What a node has of the programs and packages that the study's problems need."""

    software: dict[str, Any]
    """Each problem's software, by its fingerprint, and each solver's, by its name."""


class Notice(NamedTuple):
    text: str


class Fatal(NamedTuple):
    """The study cannot go on."""

    text: str


class Closed:
    """The other end has closed the pipe, or died."""


Send = Callable[[object], None]


def start_reader(stream: IO[bytes], deliver: Send) -> None:
    """Deliver each message as it arrives, from a thread, and Closed after the last."""

    def read() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
            while True:
                deliver(pickle.load(stream))
        deliver(Closed())

    threading.Thread(target=read, name="hydroswarm-reader", daemon=True).start()


def start_writer(stream: IO[bytes]) -> Send:
    """A way to send messages that never waits. Sending Closed closes the stream."""
    outbox: SimpleQueue[object] = SimpleQueue()

    def write() -> None:
        with suppress(OSError), stream:
            while not isinstance(message := outbox.get(), Closed):
                stream.write(pickle.dumps(message))
                stream.flush()

    threading.Thread(target=write, name="hydroswarm-writer", daemon=True).start()
    return outbox.put

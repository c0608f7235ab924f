"""What the mirror writes, and what it asks of a place that holds MLflow runs."""

import getpass
import math
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, TypeVar

from hydroswarm.digests import digest
from hydroswarm.tracking.uri import TrackingUri

# MLflow's pages hide the tags that begin with "mlflow.", as befits bookkeeping.
OWN_TAGS = "mlflow.hydroswarm."
IDENTITY = f"{OWN_TAGS}identity"
CHECKSUM = f"{OWN_TAGS}stamp"
NOTE_CHECKSUM = f"{OWN_TAGS}stamp.note"
NAME = "mlflow.runName"
NOTE = "mlflow.note.content"
PARENT = "mlflow.parentRunId"
USER = "mlflow.user"

CURVE = "best_so_far"
STUDY = "study"
"""The key of a study's own run. Settings and seeds have the ledger's keys."""

ARTIFACTS_MISSING = "artifacts_missing"
_OPTIONAL_TAGS = {
    "seed": ("best_of_winner", "best_run", "error", "history", "mismatch", "spare", "trial"),
    "setting": ("best", "history", "spare", "trial", "winner"),
    "study": (
        "best_run_key", "git_commit", "git_dirty", "headline", "held_out_verdict",
        "mlflow.source.git.commit", "problem", "problem_id", "progress", "verdict",
    ),
    "problem": ("best_run_key", "best_run_study", "history"),
}  # fmt: skip

DATASET_TYPE = "hydroswarm"

_OF_RUNNING = " running"
"""What the checksum of a run has that is meant to be RUNNING."""
_UNSENT = " without artifacts"
_BEST = " best"

Item = TypeVar("Item")
Curve = Sequence[tuple[int, float]]
RunStatus = Literal["RUNNING", "FINISHED", "FAILED", "KILLED"]


class Dataset(NamedTuple):
    """A run's input. An experiment keeps one of each name and digest."""

    name: str
    digest: str
    source: str
    profile: str


@dataclass(frozen=True, eq=False)
class MlflowRun:
    """One MLflow run as it should stand. Times are milliseconds since the epoch."""

    identity: str
    name: str
    status: RunStatus
    start: int
    end: int | None
    timestamp: int
    """The time that the metrics carry."""
    tags: Mapping[str, str]
    parameters: Mapping[str, str] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    datasets: Sequence[Dataset] = ()
    curve: Curve = ()
    """The metric CURVE, whose steps ascend."""
    artifacts: Mapping[str, str | bytes | Path] = field(default_factory=dict)
    """By relative path: the content, or the file to copy."""
    version: object = None
    """A value that differs whenever the curve or the artifacts do."""
    only_gains: bool = False
    """No metric or artifact ever ceases to apply, so those that a user added can stay."""

    def points(self) -> list[tuple[str, int, float]]:
        """Key, step and value of every metric and curve. A key's last point is its latest."""
        single = [(key, 0, value) for key, value in self.metrics.items()]
        return single + [(CURVE, *point) for point in self.curve]

    @property
    def optional_tags(self) -> tuple[str, ...]:
        """The tags that are taken off when they no longer apply. Those that a user adds stay."""
        return ARTIFACTS_MISSING, *_OPTIONAL_TAGS.get(self.tags["level"], ())

    @property
    def is_best(self) -> bool:
        """Whether it is tagged as the best run of its problem, or of a tuning's winner."""
        return "best_run" in self.tags or "best_of_winner" in self.tags

    @cached_property
    def checksum(self) -> str:
        names = [dataset[:2] for dataset in self.datasets]
        parts = self.tags, self.parameters, self.metrics, names, self.version
        marks = _BEST * self.is_best + _OF_RUNNING * (self.status == "RUNNING")
        return digest(self.name, self.status, self.end, *parts) + marks

    def is_new_since(self, end: int | None) -> bool:
        """Whether work has ended that the stored run, which has this `end`, does not show.

        That alone brings back what a user has deleted. New wording or columns do not.
        """
        return self.end not in (None, end)


class StoredRun(NamedTuple):
    """A run that a store holds. Its checksum is empty unless it was written to the end."""

    run_id: str
    checksum: str
    end: int | None = None
    deleted: bool = False

    @classmethod
    def of(cls, run_id: str, run: MlflowRun, *, lacks_artifacts: bool) -> "StoredRun":
        return cls(run_id, run.checksum + _UNSENT * lacks_artifacts, run.end)

    @classmethod
    def found(
        cls, run_id: str, checksum: str | None, status: str, end: int | None, stage: str
    ) -> "StoredRun":
        """A run as a store gives it. One that is RUNNING and not meant to be was cut short."""
        is_cut_short = status == "RUNNING" and _OF_RUNNING not in (checksum or "")
        return cls(run_id, "" if is_cut_short else checksum or "", end, stage != "active")

    @property
    def lacks_artifacts(self) -> bool:
        return self.checksum.endswith(_UNSENT) and not self.deleted

    @property
    def may_be_marked(self) -> bool:
        """Whether the run is tagged as a best one, or was cut short while it was written."""
        return _BEST in self.checksum or not self.checksum

    def is_behind(self, run: MlflowRun) -> bool:
        return run.is_new_since(self.end) if self.deleted else self.checksum != run.checksum


RunsToLog = Sequence[tuple[MlflowRun, StoredRun | None]]
"""Each run, with the stored one that it replaces."""


@dataclass(frozen=True)
class Experiment:
    id: str
    name: str
    deleted: bool
    tags: Mapping[str, str]


Upload = Callable[[MlflowRun, Callable[[], None]], dict[str, str]]
"""Tries a way to send a run's artifacts. If they are missing, it returns a tag that says why."""


class Store(Protocol):
    uri: TrackingUri

    @property
    def batch_size(self) -> int:
        """How many runs to give it next, which it writes in seconds."""

    def may_hold_duplicates(self) -> bool:
        """Whether a request has been sent again, and so may have made its run twice."""

    def search_experiments(self, tag: tuple[str, str] | None = None) -> list[Experiment]:
        """All experiments or those with a tag, deleted ones too."""

    def get_or_create_experiment(self, name: str) -> Experiment: ...

    def restore_experiment(self, experiment: str) -> None:
        """Bring back a deleted experiment with its runs."""

    def set_experiment_tags(self, experiment: str, tags: Mapping[str, str]) -> None: ...

    def search_runs(self, experiment: str, prefix: str) -> Iterator[tuple[str, StoredRun]]:
        """The runs whose identities have this prefix, each with that, deleted ones too."""

    def discard_runs(self, run_ids: Sequence[str]) -> None:
        """Delete duplicates, so that no search finds them again."""

    def find_runs(self, wanted: Mapping[str, Collection[str]]) -> dict[tuple[str, str], StoredRun]:
        """Some runs by experiment and identity, given the identities wanted of each experiment."""

    def run_names(self, experiments: Sequence[str], identity: str) -> dict[str, str]:
        """By experiment, the name of its run with this identity."""

    def log_runs(
        self, experiment: str, runs: RunsToLog, upload: Upload
    ) -> Sequence[StoredRun | None]:
        """Write runs. One that a user has deleted is left so, unless it is new since.

        A slow store that is told to stop gives None for the runs that it has not begun.
        """

    def close(self) -> None: ...


def batches(store: Store, items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Cut items into batches, each of the size that the store asks for at that time."""
    first = 0
    while some := items[first : first + store.batch_size]:
        first += len(some)
        yield some


def identity(prefix: str, key: str) -> str:
    """What tells a run from the others in its experiment, whatever a user does to its name."""
    return f"{prefix}-{key}"


def key_of(identity: str) -> str:
    return identity.partition("-")[2]


def milliseconds(seconds: float) -> int:
    return int(seconds * 1000)


def value_and_nan(value: float) -> tuple[float, bool]:
    """A metric as MLflow's tables keep it."""
    if math.isfinite(value):
        return value, False
    return (0.0, True) if math.isnan(value) else (math.copysign(sys.float_info.max, value), False)


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"

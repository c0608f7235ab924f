"""What the mirror writes, and what it asks of a place that holds MLflow runs."""

import getpass
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from hydroswarm.digests import digest

# MLflow's pages hide the tags that begin with "mlflow.", as befits bookkeeping.
IDENTITY = "mlflow.hydroswarm.identity"
CHECKSUM = "mlflow.hydroswarm.stamp"
NAME = "mlflow.runName"
NOTE = "mlflow.note.content"
PARENT = "mlflow.parentRunId"
USER = "mlflow.user"

CURVE = "best_so_far"
STUDY = "study"
"""The key of a study's own run. Settings and seeds have the ledger's keys."""

OPTIONAL_TAGS = ("best", "error", "headline", "history", "trial", "verdict")
"""Taken off a run when they no longer apply. Tags that a user adds stay."""

RunStatus = Literal["RUNNING", "FINISHED", "FAILED", "KILLED"]
Curve = Sequence[tuple[int, float]]


@dataclass(frozen=True, eq=False)
class MlflowRun:
    """One MLflow run as it should stand. Times are milliseconds since the epoch."""

    identity: str
    """The ledger's id, a hyphen, and a key that is unique within the study."""
    name: str
    status: RunStatus
    start: int
    end: int | None
    timestamp: int
    """The time that the metrics carry."""
    tags: Mapping[str, str]
    parameters: Mapping[str, str] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    curve: Curve = ()
    """The metric CURVE, whose steps ascend."""
    artifacts: Mapping[str, str | Path] = field(default_factory=dict)
    """By relative path: the text, or the file to copy."""
    version: object = None
    """Differs whenever the curve or the artifacts do."""

    def points(self) -> list[tuple[str, int, float]]:
        """Key, step and value of every metric and curve. A key's last point is its latest."""
        single = [(key, 0, value) for key, value in self.metrics.items()]
        return single + [(CURVE, *point) for point in self.curve]

    @cached_property
    def checksum(self) -> str:
        return digest(self.name, self.status, self.end, self.tags, self.metrics, self.version)


class StoredRun(NamedTuple):
    """A run that a store holds. Its checksum is empty unless it was written to the end."""

    run_id: str
    checksum: str


@dataclass(frozen=True)
class Experiment:
    id: str
    deleted: bool
    tags: Mapping[str, str]


class Store(Protocol):
    """Holds the runs of one ledger, perhaps among those of others."""

    batch_size: int
    """How many runs it writes in a moment."""
    atomic: bool
    """Whether a write that seemed to fail is sure to have left nothing."""

    def get_or_create_experiment(self, name: str) -> Experiment: ...

    def restore_experiment(self, experiment: str) -> None:
        """Bring back a deleted experiment with its runs."""

    def set_experiment_tags(self, experiment: str, tags: Mapping[str, str]) -> None: ...

    def search_runs(self, experiment: str) -> dict[str, StoredRun]:
        """This ledger's runs by identity, deleted ones too."""

    def log_runs(self, experiment: str, runs: Sequence[tuple[MlflowRun, str | None]]) -> list[str]:
        """Write each run over the one with the given id, or as a new one. Returns the ids."""

    def close(self) -> None: ...


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"

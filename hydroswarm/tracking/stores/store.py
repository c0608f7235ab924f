"""What the mirror writes, and what it asks of a place that holds MLflow runs."""

import getpass
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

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
OPTIONAL_TAGS = (
    ARTIFACTS_MISSING, "best", "error", "headline", "held_out_verdict", "history", "mismatch",
    "spare", "trial", "verdict",
)  # fmt: skip
"""The tags that are taken off a run when they no longer apply. Those that a user adds stay."""

_UNSENT = " without artifacts"

Curve = Sequence[tuple[int, float]]


@dataclass(frozen=True, eq=False)
class MlflowRun:
    """One MLflow run as it should stand. Times are milliseconds since the epoch."""

    identity: str
    name: str
    status: Literal["RUNNING", "FINISHED", "FAILED", "KILLED"]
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
    """A value that differs whenever the curve or the artifacts do."""

    def points(self) -> list[tuple[str, int, float]]:
        """Key, step and value of every metric and curve. A key's last point is its latest."""
        single = [(key, 0, value) for key, value in self.metrics.items()]
        return single + [(CURVE, *point) for point in self.curve]

    @cached_property
    def checksum(self) -> str:
        # The first release left a violation of 0 out. Its runs are not logged again for that.
        metrics = {k: v for k, v in self.metrics.items() if (k, v) != ("violation", 0)}
        return digest(self.name, self.status, self.end, self.tags, metrics, self.version)


class StoredRun(NamedTuple):
    """A run that a store holds. Its checksum is empty unless it was written to the end."""

    run_id: str
    checksum: str

    @classmethod
    def of(cls, run_id: str, run: MlflowRun, *, lacks_artifacts: bool) -> "StoredRun":
        return cls(run_id, run.checksum + (_UNSENT if lacks_artifacts else ""))

    @classmethod
    def found(cls, run_id: str, checksum: str | None, *, deleted: bool) -> "StoredRun":
        """A run that a user has deleted does not come back for the sake of its artifacts."""
        return cls(run_id, (checksum or "").removesuffix(_UNSENT if deleted else ""))

    @property
    def lacks_artifacts(self) -> bool:
        return self.checksum.endswith(_UNSENT)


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
    batch_size: int
    """How many runs it writes in a moment."""
    atomic: bool
    """Whether a write that seemed to fail is sure to have left nothing."""

    def search_experiments(self, tag: tuple[str, str] | None = None) -> list[Experiment]:
        """All experiments or those with a tag, deleted ones too."""

    def get_or_create_experiment(self, name: str) -> Experiment: ...

    def restore_experiment(self, experiment: str) -> None:
        """Bring back a deleted experiment with its runs."""

    def set_experiment_tags(self, experiment: str, tags: Mapping[str, str]) -> None: ...

    def search_runs(self, experiment: str, prefix: str) -> dict[str, StoredRun]:
        """The runs whose identities have this prefix, by identity, deleted ones too."""

    def run_names(self, experiments: Sequence[str], identity: str) -> dict[str, str]:
        """By experiment, the name of its run with this identity."""

    def log_runs(self, experiment: str, runs: RunsToLog, upload: Upload) -> list[StoredRun]: ...

    def close(self) -> None: ...


def identity(prefix: str, key: str) -> str:
    """What tells a run from the others in its experiment, whatever a user does to its name."""
    return f"{prefix}-{key}"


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

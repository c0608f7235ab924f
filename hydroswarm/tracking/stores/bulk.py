"""Writing many runs in one transaction, straight into MLflow's tables."""

import math
import secrets
import sys
import time
from collections.abc import Mapping, Sequence

from hydroswarm.tracking.stores.artifacts import remove_stale_artifacts, write_artifacts
from hydroswarm.tracking.stores.database import Database, Row
from hydroswarm.tracking.stores.store import (
    CHECKSUM,
    IDENTITY,
    NAME,
    OPTIONAL_TAGS,
    USER,
    Experiment,
    MlflowRun,
    StoredRun,
    current_user,
)
from hydroswarm.tracking.uri import TrackingUri

REVISIONS = frozenset({"f4a9b2c7d1e6"})
"""The revisions of MLflow's schema on which the tests compare this store with MLflow's client."""

_RUNS = """runs (
    run_uuid, name, status, start_time, end_time, artifact_uri, experiment_id, user_id,
    lifecycle_stage, source_type, source_name, entry_point_name, source_version
)"""
_RUN_CONSTANTS = ("active", "UNKNOWN", "", "", "")
_RUN_AGAIN = """ON CONFLICT (run_uuid) DO UPDATE SET
    name = excluded.name, status = excluded.status, start_time = excluded.start_time,
    end_time = excluded.end_time, artifact_uri = excluded.artifact_uri,
    lifecycle_stage = 'active', deleted_time = NULL
"""
_POINT = "(run_uuid, key, step, timestamp, value, is_nan)"
_NEW_VALUE = "ON CONFLICT (key, {}) DO UPDATE SET value = excluded.value"
_INDEX = """
SELECT own.value, runs.run_uuid, checksum.value FROM runs
JOIN tags AS own ON own.run_uuid = runs.run_uuid AND own.key = ?
LEFT JOIN tags AS checksum ON checksum.run_uuid = runs.run_uuid AND checksum.key = ?
WHERE runs.experiment_id = ? AND own.value LIKE ?
"""


class BulkStore:
    """A run's files lie in the workspace, and are written before the run that points to them."""

    batch_size = 500
    atomic = True

    def __init__(self, database: Database, uri: TrackingUri, ledger_id: str) -> None:
        self._db = database
        self._ledger_id = ledger_id
        self._folder = uri.artifact_folder
        self._root = self._folder.as_uri()
        self._user = current_user()

    def get_or_create_experiment(self, name: str) -> Experiment:
        query = """SELECT experiment_id, lifecycle_stage FROM experiments
            WHERE name = ? AND workspace = 'default'"""
        with self._db.transaction():
            if not self._db.run(query, name):
                now = time.time_ns() // 1_000_000
                columns = (
                    "name, artifact_location, lifecycle_stage, creation_time, last_update_time"
                )
                row = (name, self._root, "active", now, now)
                self._db.insert(f"experiments ({columns})", [row], "ON CONFLICT DO NOTHING")
            ((number, stage),) = self._db.run(query, name)
            rows = self._db.run(
                "SELECT key, value FROM experiment_tags WHERE experiment_id = ?", number
            )
            tags = {row[0]: row[1] for row in rows}
            self._follow_move(number, tags)
        return Experiment(str(number), stage != "active", tags)

    def restore_experiment(self, experiment: str) -> None:
        change = "SET lifecycle_stage = 'active'{} WHERE experiment_id = ?"
        with self._db.transaction():
            self._db.run(f"UPDATE experiments {change.format('')}", int(experiment))
            self._db.run(f"UPDATE runs {change.format(', deleted_time = NULL')}", int(experiment))

    def set_experiment_tags(self, experiment: str, tags: Mapping[str, str]) -> None:
        with self._db.transaction():
            self._tag(int(experiment), tags)

    def search_runs(self, experiment: str) -> dict[str, StoredRun]:
        with self._db.transaction():
            rows = self._db.run(_INDEX, IDENTITY, CHECKSUM, int(experiment), f"{self._ledger_id}-%")
        return {identity: StoredRun(run_id, checksum or "") for identity, run_id, checksum in rows}

    def log_runs(self, experiment: str, runs: Sequence[tuple[MlflowRun, str | None]]) -> list[str]:
        infos: list[Row] = []
        tags: list[Row] = []
        parameters: list[Row] = []
        points: list[Row] = []
        latest: list[Row] = []
        for run, known in runs:
            run_id = known or _new_run_id()
            uri = self._log_artifacts(experiment, run, again=known is not None)
            info = (run_id, run.name, run.status, run.start, run.end, uri)
            infos.append((*info, int(experiment), self._user, *_RUN_CONSTANTS))
            own = {NAME: run.name, IDENTITY: run.identity, CHECKSUM: run.checksum, USER: self._user}
            tags += [(run_id, *pair) for pair in (*own.items(), *run.tags.items())]
            parameters += [(run_id, *pair) for pair in run.parameters.items()]
            rows = [
                (run_id, key, x, run.timestamp, *_value_and_nan(y)) for key, x, y in run.points()
            ]
            points += rows
            latest += {row[1]: row for row in rows}.values()
        with self._db.transaction():
            self._clear([known for _, known in runs if known])
            self._db.insert(_RUNS, infos, _RUN_AGAIN)
            self._db.insert("tags (run_uuid, key, value)", tags, _NEW_VALUE.format("run_uuid"))
            self._db.insert("params (run_uuid, key, value)", parameters, "ON CONFLICT DO NOTHING")
            self._db.insert(f"metrics {_POINT}", points)
            self._db.insert(f"latest_metrics {_POINT}", latest)
        return [info[0] for info in infos]

    def close(self) -> None:
        self._db.close()

    def _log_artifacts(self, experiment: str, run: MlflowRun, *, again: bool) -> str:
        """Named by the run's key and not by its id, so that a crash leaves no stray folder."""
        key = run.identity.partition("-")[2]
        relative = f"{self._ledger_id[:8]}-{experiment}/{key[:2]}/{key}"
        write_artifacts(run, self._folder / relative)
        if again:
            remove_stale_artifacts(run, self._folder / relative)
        return f"{self._root}/{relative}"

    def _clear(self, run_ids: Sequence[str]) -> None:
        if not run_ids:
            return
        among = f"run_uuid IN ({', '.join('?' * len(run_ids))})"
        self._db.run(f"DELETE FROM metrics WHERE {among}", *run_ids)
        self._db.run(f"DELETE FROM latest_metrics WHERE {among}", *run_ids)
        keys = ", ".join("?" * len(OPTIONAL_TAGS))
        self._db.run(
            f"DELETE FROM tags WHERE {among} AND key IN ({keys})", *run_ids, *OPTIONAL_TAGS
        )

    def _tag(self, experiment: int, tags: Mapping[str, str]) -> None:
        rows = [(experiment, *pair) for pair in tags.items()]
        target = "experiment_tags (experiment_id, key, value)"
        self._db.insert(target, rows, _NEW_VALUE.format("experiment_id"))

    def _follow_move(self, experiment: int, tags: Mapping[str, str]) -> None:
        """MLflow keeps absolute paths, so point them at where the workspace is now."""
        key = f"mlflow.hydroswarm.artifacts.{self._ledger_id}"
        if (old := tags.get(key)) == self._root:
            return
        if old:
            for table, column in (("runs", "artifact_uri"), ("experiments", "artifact_location")):
                self._db.run(
                    f"""UPDATE {table} SET {column} = ? || substr({column}, ?)
                    WHERE experiment_id = ? AND substr({column}, 1, ?) = ?""",
                    self._root, len(old) + 1, experiment, len(old), old,
                )  # fmt: skip
        self._tag(experiment, {key: self._root})


def _new_run_id() -> str:
    """Ids that ascend go to the end of every index, which keeps the cost of a run flat."""
    return f"{time.time_ns():016x}{secrets.token_hex(8)}"


def _value_and_nan(value: float) -> tuple[float, bool]:
    if math.isfinite(value):
        return value, False
    return (0.0, True) if math.isnan(value) else (math.copysign(sys.float_info.max, value), False)

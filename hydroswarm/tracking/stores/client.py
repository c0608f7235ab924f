"""Writing runs one by one through MLflow's public client, which reaches any store."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag, ViewType
from mlflow.exceptions import MlflowException

from hydroswarm.tracking.stores.artifacts import write_artifacts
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


class ClientStore:
    """A run gets its identity first and its checksum last, so a half-written one is completed."""

    batch_size = 12
    atomic = False

    def __init__(self, uri: TrackingUri, ledger_id: str) -> None:
        if uri.is_server and (uri.user or uri.password):
            os.environ["MLFLOW_TRACKING_USERNAME"] = uri.user
            os.environ["MLFLOW_TRACKING_PASSWORD"] = uri.password
        self._client = MlflowClient(uri.for_connecting())
        self._ledger_id = ledger_id
        self._location = None if uri.is_server else uri.artifact_folder.as_uri()
        # A run takes half a dozen requests, and most of their time is spent waiting.
        self._at_once = 3 if uri.is_server else 1

    def get_or_create_experiment(self, name: str) -> Experiment:
        found = self._client.get_experiment_by_name(name)
        if found is None:
            try:
                self._client.create_experiment(name, self._location)
            except MlflowException as error:
                if error.error_code != "RESOURCE_ALREADY_EXISTS":  # a colleague came first
                    raise
            found = self._client.get_experiment_by_name(name)
            assert found is not None
        return Experiment(found.experiment_id, found.lifecycle_stage != "active", found.tags)

    def restore_experiment(self, experiment: str) -> None:
        self._client.restore_experiment(experiment)

    def set_experiment_tags(self, experiment: str, tags: Mapping[str, str]) -> None:
        for key, value in tags.items():
            self._client.set_experiment_tag(experiment, key, value)

    def search_runs(self, experiment: str) -> dict[str, StoredRun]:
        """A request that timed out may still have made its run: such a duplicate is deleted."""
        found: dict[str, StoredRun] = {}
        duplicates = []
        for run in self._own_runs(experiment):
            identity = run.data.tags[IDENTITY]
            written = StoredRun(run.info.run_id, run.data.tags.get(CHECKSUM, ""))
            kept = found.setdefault(identity, written)
            if kept is not written:
                found[identity], duplicate = (kept, written) if kept.checksum else (written, kept)
                duplicates.append(duplicate.run_id)
        for run_id in duplicates:
            with suppress(MlflowException):  # a user may have deleted it already
                self._client.set_terminated(run_id, "KILLED")
                self._client.delete_tag(run_id, IDENTITY)
                self._client.delete_run(run_id)
        return found

    def log_runs(self, experiment: str, runs: Sequence[tuple[MlflowRun, str | None]]) -> list[str]:
        with ThreadPoolExecutor(self._at_once) as threads:
            return list(threads.map(lambda pair: self._log_run(experiment, *pair), runs))

    def close(self) -> None:
        """The client holds nothing that needs closing."""

    def _own_runs(self, experiment: str) -> Iterator[Run]:
        own = f"tags.`{IDENTITY}` LIKE '{self._ledger_id}-%'"
        token = None
        while True:
            page = self._client.search_runs([experiment], own, ViewType.ALL, 1000, None, token)
            yield from page
            if not (token := page.token):
                return

    def _log_run(self, experiment: str, run: MlflowRun, known: str | None) -> str:
        if known is None:
            tags = {IDENTITY: run.identity, USER: current_user()}
            found = self._client.create_run(experiment, run.start, tags, run.name)
        else:
            found = self._reopen(known, run)
        run_id: str = found.info.run_id
        self._client.log_batch(
            run_id,
            _changed_metrics(run, found.data.metrics),
            [Param(*pair) for pair in run.parameters.items()],
            [RunTag(*pair) for pair in {NAME: run.name, **run.tags}.items()],
            synchronous=True,
        )
        if run.artifacts:
            with tempfile.TemporaryDirectory() as folder:
                write_artifacts(run, Path(folder))
                self._client.log_artifacts(run_id, folder)
        if run.status == "RUNNING":
            self._client.update_run(run_id, run.status)
        else:
            self._client.set_terminated(run_id, run.status, run.end)
        self._client.set_tag(run_id, CHECKSUM, run.checksum, synchronous=True)
        return run_id

    def _reopen(self, run_id: str, run: MlflowRun) -> Run:
        found = self._client.get_run(run_id)
        if found.info.lifecycle_stage != "active":
            self._client.restore_run(run_id)
        for key in (CHECKSUM, *OPTIONAL_TAGS):
            if key in found.data.tags and key not in run.tags:
                self._client.delete_tag(run_id, key)
        return found


def _changed_metrics(run: MlflowRun, logged: Mapping[str, float]) -> list[Metric]:
    """The client cannot take a point back, so a metric is logged again only if it has changed."""
    points = run.points()
    latest = {key: value for key, _, value in points}
    return [
        Metric(key, value, run.timestamp, step)
        for key, step, value in points
        if logged.get(key) != latest[key]
    ]

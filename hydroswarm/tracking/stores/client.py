"""Writing runs one by one through MLflow's public client, which reaches any store."""

import os
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, Metric, Param, Run, RunTag, ViewType
from mlflow.exceptions import MlflowException

from hydroswarm.errors import HydroswarmError
from hydroswarm.tracking.stores.artifacts import write_artifacts
from hydroswarm.tracking.stores.notes import spared_name, sparing_edits
from hydroswarm.tracking.stores.store import (
    CHECKSUM,
    DATASET_TYPE,
    IDENTITY,
    NAME,
    USER,
    Experiment,
    MlflowRun,
    RunsToLog,
    StoredRun,
    Upload,
    current_user,
    value_and_nan,
)
from hydroswarm.tracking.uri import TrackingUri

_PAGE = 1000
_EXPERIMENTS_A_SEARCH = 100
_RUNS_FOUND_SINGLY = 30
_LAST_METRICS, _LAST_PARAMETERS = 700, 100  # what one request takes beside the tags


class ClientStore:
    """A store that writes a run's identity first and checksum last, to complete any half run."""

    batch_size = 12
    atomic = False

    def __init__(self, uri: TrackingUri) -> None:
        if uri.is_server and (uri.user or uri.password):
            os.environ["MLFLOW_TRACKING_USERNAME"] = uri.user
            os.environ["MLFLOW_TRACKING_PASSWORD"] = uri.password
        self._client = MlflowClient(uri.for_connecting())
        self.uri = uri
        self._location = None if uri.is_server else uri.artifact_folder.as_uri()
        # A run takes half a dozen requests, and most of their time is spent waiting.
        self._at_once = 3 if uri.is_server else 1
        self._datasets: set[tuple[str, ...]] = set()
        self._making_dataset = threading.Lock()

    def search_experiments(self, tag: tuple[str, str] | None = None) -> list[Experiment]:
        condition = "tags.`{}` = '{}'".format(*tag) if tag else None
        search = partial(self._client.search_experiments, ViewType.ALL, _PAGE, condition)
        return [_experiment(found) for found in _all_pages(search)]

    def get_or_create_experiment(self, name: str) -> Experiment:
        with _needing_permission():
            if (found := self._client.get_experiment_by_name(name)) is None:
                try:
                    self._client.create_experiment(name, self._location)
                except MlflowException as error:
                    if error.error_code != "RESOURCE_ALREADY_EXISTS":  # a colleague came first
                        raise
                found = self._client.get_experiment_by_name(name)
        return _experiment(found)

    def restore_experiment(self, experiment: str) -> None:
        with _needing_permission():
            self._client.restore_experiment(experiment)

    def set_experiment_tags(self, experiment: str, tags: Mapping[str, str]) -> None:
        with _needing_permission():
            for key, value in tags.items():
                self._client.set_experiment_tag(experiment, key, value)

    def search_runs(self, experiment: str, prefix: str) -> dict[str, StoredRun]:
        """Find the stored runs, and delete any duplicate left by a request that seemed to fail."""
        found: dict[str, StoredRun] = {}
        duplicates = []
        for run in self._search([experiment], f"LIKE '{prefix}-%'"):
            identity, stored = run.data.tags[IDENTITY], _stored(run)
            kept = found.setdefault(identity, stored)
            if kept is not stored:
                found[identity], duplicate = (kept, stored) if kept.checksum else (stored, kept)
                duplicates.append(duplicate.run_id)
        for run_id in duplicates:
            with suppress(MlflowException):  # a user may have deleted it already
                self._client.set_terminated(run_id, "KILLED")
                self._client.delete_tag(run_id, IDENTITY)
                self._client.delete_run(run_id)
        return found

    def find_runs(self, wanted: Mapping[str, Collection[str]]) -> dict[tuple[str, str], StoredRun]:
        found = {}
        for experiment, identities in wanted.items():
            comparisons = [f"= '{identity}'" for identity in identities]
            if len(comparisons) > _RUNS_FOUND_SINGLY:
                comparisons = [*{f"LIKE '{each.partition('-')[0]}-%'" for each in identities}]
            for comparison in comparisons:
                for run in self._search([experiment], comparison):
                    found[experiment, run.data.tags[IDENTITY]] = _stored(run)
        return found

    def run_names(self, experiments: Sequence[str], identity: str) -> dict[str, str]:
        return {
            run.info.experiment_id: run.info.run_name
            for first in range(0, len(experiments), _EXPERIMENTS_A_SEARCH)
            for run in self._search(experiments[first:][:_EXPERIMENTS_A_SEARCH], f"= '{identity}'")
        }

    def log_runs(self, experiment: str, runs: RunsToLog, upload: Upload) -> list[StoredRun]:
        with ThreadPoolExecutor(self._at_once) as threads:
            return list(threads.map(lambda pair: self._log_run(experiment, upload, *pair), runs))

    def close(self) -> None:
        """The client holds nothing that needs closing."""

    def _search(self, experiments: Sequence[str], comparison: str) -> Iterator[Run]:
        condition = f"tags.`{IDENTITY}` {comparison}"
        search = partial(self._client.search_runs, [*experiments], condition, ViewType.ALL, _PAGE)
        return _all_pages(search)

    def _log_run(
        self, experiment: str, upload: Upload, run: MlflowRun, stored: StoredRun | None
    ) -> StoredRun:
        if stored is None:
            tags = {IDENTITY: run.identity, USER: current_user()}
            found = self._client.create_run(experiment, run.start, tags, run.name)
        else:
            found = self._client.get_run(stored.run_id)
            if (stored := _stored(found)).deleted:
                if not stored.is_behind(run):
                    return stored
                self._client.restore_run(stored.run_id)
        run_id: str = found.info.run_id
        missing = upload(run, partial(self._log_artifacts, run_id, run))
        logged = StoredRun.of(run_id, run, lacks_artifacts=bool(missing))
        if stored and logged.checksum == stored.checksum:
            return logged
        for key in (CHECKSUM, *run.optional_tags):
            if key in found.data.tags and key not in run.tags:
                self._client.delete_tag(run_id, key)
        self._log_inputs(found, run)
        if run.status != "RUNNING":
            self._client.set_terminated(run_id, run.status, run.end)
        elif found.info.status != run.status:
            self._client.update_run(run_id, run.status)
        tags = {NAME: spared_name(run, found.info.run_name), **run.tags, **missing}
        tags = sparing_edits(tags, found.data.tags) | {CHECKSUM: logged.checksum}
        metrics = _changed_metrics(run, found.data.metrics)
        parameters = [Param(*pair) for pair in run.parameters.items()]
        # MLflow stores a request's tags last, so the last request can carry the checksum.
        log = partial(self._client.log_batch, run_id, synchronous=True)
        if len(metrics) > _LAST_METRICS or len(parameters) > _LAST_PARAMETERS:
            log(metrics, parameters)
            metrics, parameters = [], []
        log(metrics, parameters, [RunTag(*pair) for pair in tags.items()])
        return logged

    def _log_inputs(self, found: Run, run: MlflowRun) -> None:
        inputs = found.inputs.dataset_inputs if found.inputs else []
        held = {(each.dataset.name, each.dataset.digest) for each in inputs}
        if new := [dataset for dataset in run.datasets if dataset[:2] not in held]:
            names = {(found.info.experiment_id, *dataset[:2]) for dataset in new}
            datasets = [
                DatasetInput(Dataset(name, digest, DATASET_TYPE, source, profile=profile))
                for name, digest, source, profile in new
            ]
            # Two requests that make the same dataset at once would collide.
            with nullcontext() if names <= self._datasets else self._making_dataset:
                self._client.log_inputs(found.info.run_id, datasets)
                self._datasets |= names

    def _log_artifacts(self, run_id: str, run: MlflowRun) -> None:
        with tempfile.TemporaryDirectory() as folder:
            write_artifacts(run, Path(folder))
            self._client.log_artifacts(run_id, folder)


@contextmanager
def _needing_permission() -> Iterator[None]:
    try:
        yield
    except MlflowException as error:
        if error.error_code != "PERMISSION_DENIED":
            raise
        raise HydroswarmError(
            "the server denies access to its experiment, which may be a colleague's. Ask for "
            "access, or name another with `experiment:` in the study file and run it again, "
            "which repeats no run"
        ) from None


def _all_pages(search: Callable[..., Any]) -> Iterator[Any]:
    token = None
    while True:
        yield from (page := search(page_token=token))
        if not (token := page.token):
            return


def _stored(run: Run) -> StoredRun:
    info, checksum = run.info, run.data.tags.get(CHECKSUM, "")
    return StoredRun(info.run_id, checksum, info.end_time, info.lifecycle_stage != "active")


def _experiment(found: Any) -> Experiment:
    return Experiment(
        found.experiment_id, found.name, found.lifecycle_stage != "active", found.tags
    )


def _changed_metrics(run: MlflowRun, logged: Mapping[str, float]) -> list[Metric]:
    """The points of the metrics that have changed, since the client cannot take a point back."""
    points = run.points()
    latest = {key: value for key, _, value in points}
    return [
        Metric(key, value, run.timestamp, step)
        for key, step, value in points
        if key not in logged or value_and_nan(logged[key]) != value_and_nan(latest[key])
    ]

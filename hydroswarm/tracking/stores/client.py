"""Writing runs one by one through MLflow's public client, which reaches any store."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, Metric, Param, Run, RunTag, ViewType
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository
from mlflow.utils.uri import add_databricks_profile_info_to_artifact_uri

from hydroswarm.errors import HydroswarmError
from hydroswarm.evaluation.evaluations import FAILURE_COUNTS
from hydroswarm.tracking.stores.artifacts import write_artifacts
from hydroswarm.tracking.stores.backoff import MOST_IN_FLIGHT, may_have_repeated_a_request
from hydroswarm.tracking.stores.notes import spared_name, sparing_edits
from hydroswarm.tracking.stores.pace import Pace
from hydroswarm.tracking.stores.store import (
    CHECKSUM,
    DATASET_TYPE,
    IDENTITY,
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

_MOST_NESTED = 12
"""A server's process has 15 connections to its database, and some requests hold one while they
wait for a second. With 15 of those at once, none could go on."""
_PAGE = 1000
_EXPERIMENTS_A_SEARCH = 100
_RUNS_FOUND_SINGLY = 30
_LAST_METRICS, _LAST_PARAMETERS = 700, 100  # what one request takes beside the tags


class ClientStore:
    """A store in which a run that was cut short has no valid checksum, and so is completed later.

    A new run is made with all its tags, which costs a server least, and its checksum counts once
    the run has ended. Any other run gets its checksum last, and loses its old one first.
    """

    def __init__(self, uri: TrackingUri, must_stop: Callable[[], bool] = lambda: False) -> None:
        if uri.is_server and (uri.user or uri.password):
            os.environ["MLFLOW_TRACKING_USERNAME"] = uri.user
            os.environ["MLFLOW_TRACKING_PASSWORD"] = uri.password
        self._client = MlflowClient(uri.for_connecting())
        self.uri, self._must_stop = uri, must_stop
        self._location = None if uri.is_server else uri.artifact_folder.as_uri()
        self._at_once = MOST_IN_FLIGHT if uri.is_server else 1
        self._pace = Pace(least=MOST_IN_FLIGHT)
        self._datasets: set[tuple[str, ...]] = set()
        self._making_dataset = threading.Lock()
        self._nested = threading.Semaphore(_MOST_NESTED)

    @property
    def batch_size(self) -> int:
        return self._pace.batch_size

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

    def search_runs(self, experiment: str, prefix: str) -> Iterator[tuple[str, StoredRun]]:
        found = self._search([experiment], f"LIKE '{prefix}-%'")
        return ((run.data.tags[IDENTITY], _stored(run)) for run in found)

    def may_hold_duplicates(self) -> bool:
        return self.uri.is_server and may_have_repeated_a_request()

    def discard_runs(self, run_ids: Sequence[str]) -> None:
        for run_id in run_ids:
            with suppress(MlflowException):  # a user may have deleted it already
                self._client.set_tag(run_id, CHECKSUM, "")
                self._client.set_terminated(run_id, "KILLED")
                self._client.delete_tag(run_id, IDENTITY)
                self._client.delete_run(run_id)

    def find_runs(self, wanted: Mapping[str, Collection[str]]) -> dict[tuple[str, str], StoredRun]:
        found = {}
        for experiment, identities in wanted.items():
            comparisons = [f"= '{identity}'" for identity in identities]
            if len(comparisons) > _RUNS_FOUND_SINGLY:
                comparisons = [*{f"LIKE '{each.partition('-')[0]}-%'" for each in identities}]
            for comparison in comparisons:
                for run in self._search([experiment], comparison):
                    if (identity := run.data.tags[IDENTITY]) in identities:
                        found[experiment, identity] = _stored(run)
        return found

    def run_names(self, experiments: Sequence[str], identity: str) -> dict[str, str]:
        return {
            run.info.experiment_id: run.info.run_name
            for first in range(0, len(experiments), _EXPERIMENTS_A_SEARCH)
            for run in self._search(experiments[first:][:_EXPERIMENTS_A_SEARCH], f"= '{identity}'")
        }

    def log_runs(self, experiment: str, runs: RunsToLog, upload: Upload) -> list[StoredRun | None]:
        def log(place: int, run: MlflowRun, stored: StoredRun | None) -> StoredRun | None:
            if place >= self._at_once and self._must_stop():  # a study's own run always goes
                return None
            if stored is None:
                return self._create_run(experiment, run, upload)
            return self._renew_run(stored.run_id, run, upload)

        started = time.monotonic()
        with ThreadPoolExecutor(self._at_once) as threads:
            logged = list(threads.map(log, range(len(runs)), *zip(*runs, strict=True)))
        self._pace.note(len(runs) - logged.count(None), time.monotonic() - started)
        return logged

    def close(self) -> None:
        """The client holds nothing that needs closing."""

    def _search(self, experiments: Sequence[str], comparison: str) -> Iterator[Run]:
        condition = f"tags.`{IDENTITY}` {comparison}"
        search = partial(self._client.search_runs, [*experiments], condition, ViewType.ALL, _PAGE)
        return _all_pages(search)

    def _create_run(self, experiment: str, run: MlflowRun, upload: Upload) -> StoredRun:
        has_ended = run.status != "RUNNING"
        tags = {IDENTITY: run.identity, USER: current_user(), **sparing_edits(run.tags, {})}
        tags |= {CHECKSUM: run.checksum} if has_ended else {}
        with self._nested:
            found = self._client.create_run(experiment, run.start, tags, run.name)
        missing = upload(run, partial(self._log_artifacts, found, run))
        logged = StoredRun.of(found.info.run_id, run, lacks_artifacts=bool(missing))
        self._log_inputs(found, run)
        last = missing | {CHECKSUM: logged.checksum}
        self._log_batch(found, run, {k: v for k, v in last.items() if tags.get(k) != v})
        if has_ended:
            self._client.set_terminated(logged.run_id, run.status, run.end)
        return logged

    def _renew_run(self, run_id: str, run: MlflowRun, upload: Upload) -> StoredRun:
        found = self._client.get_run(run_id)
        if (stored := _stored(found)).deleted:
            if not stored.is_behind(run):
                return stored
            self._client.restore_run(run_id)
        missing = upload(run, partial(self._log_artifacts, found, run))
        logged = StoredRun.of(run_id, run, lacks_artifacts=bool(missing))
        if logged.checksum == stored.checksum:
            return logged
        held = found.data.tags
        gone = [
            key for key in (CHECKSUM, *run.optional_tags) if key in held and key not in run.tags
        ]
        for key in gone:
            self._client.delete_tag(run_id, key)
        self._log_inputs(found, run)
        info, name = found.info, spared_name(run, found.info.run_name)
        if name != info.run_name or info.status != run.status == "RUNNING":
            self._client.update_run(run_id, run.status, name)
        if run.status != "RUNNING" and (info.status, info.end_time) != (run.status, run.end):
            self._client.set_terminated(run_id, run.status, run.end)
        tags = sparing_edits({**run.tags, **missing}, held) | {CHECKSUM: logged.checksum}
        self._log_batch(
            found, run, {k: v for k, v in tags.items() if k in gone or held.get(k) != v}
        )
        return logged

    def _log_batch(self, found: Run, run: MlflowRun, tags: Mapping[str, str]) -> None:
        """Log the metrics and parameters that are new, and last of all the tags."""
        metrics = _changed_metrics(run, found.data.metrics)
        parameters = [Param(k, v) for k, v in run.parameters.items() if k not in found.data.params]
        log = partial(self._client.log_batch, found.info.run_id, synchronous=True)
        with self._nested:
            if tags and (len(metrics) > _LAST_METRICS or len(parameters) > _LAST_PARAMETERS):
                log(metrics, parameters)
                metrics, parameters = [], []
            log(metrics, parameters, [RunTag(*pair) for pair in tags.items()])

    def _log_inputs(self, found: Run, run: MlflowRun) -> None:
        """Log the datasets that are new, but spare a server that request for an ordinary seed.

        It would be a fifth of the server's work on the run, whose tag `problem_id` says the same.
        """
        if self.uri.is_server and run.tags["level"] == "seed" and not run.is_best:
            return
        inputs = found.inputs.dataset_inputs if found.inputs else []
        held = {(each.dataset.name, each.dataset.digest) for each in inputs}
        if new := [dataset for dataset in run.datasets if dataset[:2] not in held]:
            names = {(found.info.experiment_id, *dataset[:2]) for dataset in new}
            datasets = [
                DatasetInput(Dataset(name, digest, DATASET_TYPE, source, profile=profile))
                for name, digest, source, profile in new
            ]
            # Two requests that make the same dataset at once would collide.
            with nullcontext() if names <= self._datasets else self._making_dataset, self._nested:
                self._client.log_inputs(found.info.run_id, datasets)
                self._datasets |= names

    def _log_artifacts(self, found: Run, run: MlflowRun) -> None:
        # The client's own `log_artifacts` would ask the server once more where they go.
        server = self._client.tracking_uri
        place = add_databricks_profile_info_to_artifact_uri(found.info.artifact_uri, server)
        with tempfile.TemporaryDirectory() as folder:
            write_artifacts(run, Path(folder))
            get_artifact_repository(place, tracking_uri=server).log_artifacts(folder)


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
    info, checksum = run.info, run.data.tags.get(CHECKSUM)
    return StoredRun.found(info.run_id, checksum, info.status, info.end_time, info.lifecycle_stage)


def _experiment(found: Any) -> Experiment:
    return Experiment(
        found.experiment_id, found.name, found.lifecycle_stage != "active", found.tags
    )


def _changed_metrics(run: MlflowRun, logged: Mapping[str, float]) -> list[Metric]:
    """The points of the metrics that have changed, since the client cannot take a point back."""
    mended = (FAILURE_COUNTS & logged.keys()) - run.metrics.keys()  # by a retry
    points = [*run.points(), *((key, 0, 0.0) for key in sorted(mended))]
    latest = {key: value for key, _, value in points}
    return [
        Metric(key, value, run.timestamp, step)
        for key, step, value in points
        if key not in logged or value_and_nan(logged[key]) != value_and_nan(latest[key])
    ]

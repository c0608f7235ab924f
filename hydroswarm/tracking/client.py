"""Writing runs one by one through MLflow's public client, which reaches any store."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag, ViewType
from mlflow.exceptions import MlflowException

from hydroswarm.tracking import artifacts
from hydroswarm.tracking.store import (
    IDENTITY,
    NAME,
    OPTIONAL_TAGS,
    STAMP,
    USER,
    Entry,
    Experiment,
    Written,
)

_REQUESTS_AT_ONCE = 3


class ClientStore:
    """A run gets its identity first and its stamp last, so a half-written one is completed."""

    batch = 12
    atomic = False

    def __init__(self, uri: str, ledger_id: str, folder: Path | None, user: str) -> None:
        """`folder` takes the artifacts, unless a server has a place for them."""
        self._client = MlflowClient(uri)
        self._ledger_id = ledger_id
        self._location = folder.as_uri() if folder else None
        self._user = user
        # A run takes half a dozen requests, and most of their time is spent waiting.
        self._at_once = 1 if folder else _REQUESTS_AT_ONCE

    def experiment(self, name: str) -> Experiment:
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

    def restore(self, experiment: str) -> None:
        self._client.restore_experiment(experiment)

    def tag(self, experiment: str, tags: Mapping[str, str]) -> None:
        for key, value in tags.items():
            self._client.set_experiment_tag(experiment, key, value)

    def index(self, experiment: str) -> dict[str, Written]:
        """A request that timed out may still have made its run: such a twin is deleted."""
        found: dict[str, Written] = {}
        twins = []
        for run in self._own_runs(experiment):
            identity = run.data.tags[IDENTITY]
            written = Written(run.info.run_id, run.data.tags.get(STAMP, ""))
            kept = found.setdefault(identity, written)
            if kept is not written:
                found[identity], twin = (kept, written) if kept.stamp else (written, kept)
                twins.append(twin.run_id)
        for run_id in twins:
            with suppress(MlflowException):  # a user may have deleted it already
                self._client.set_terminated(run_id, "KILLED")
                self._client.delete_tag(run_id, IDENTITY)
                self._client.delete_run(run_id)
        return found

    def write(self, experiment: str, entries: Sequence[tuple[Entry, str | None]]) -> list[str]:
        with ThreadPoolExecutor(self._at_once) as threads:
            return list(threads.map(lambda pair: self._write(experiment, *pair), entries))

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

    def _write(self, experiment: str, entry: Entry, known: str | None) -> str:
        if known is None:
            tags = {IDENTITY: entry.identity, USER: self._user}
            run = self._client.create_run(experiment, entry.start, tags, entry.name)
        else:
            run = self._reopen(known, entry)
        run_id: str = run.info.run_id
        self._client.log_batch(
            run_id,
            _news(entry, run.data.metrics),
            [Param(*pair) for pair in entry.parameters.items()],
            [RunTag(*pair) for pair in {NAME: entry.name, **entry.tags}.items()],
            synchronous=True,
        )
        if entry.files:
            with tempfile.TemporaryDirectory() as folder:
                artifacts.lay_out(entry, Path(folder))
                self._client.log_artifacts(run_id, folder)
        if entry.status == "RUNNING":
            self._client.update_run(run_id, entry.status)
        else:
            self._client.set_terminated(run_id, entry.status, entry.end)
        self._client.set_tag(run_id, STAMP, entry.stamp, synchronous=True)
        return run_id

    def _reopen(self, run_id: str, entry: Entry) -> Run:
        run = self._client.get_run(run_id)
        if run.info.lifecycle_stage != "active":
            self._client.restore_run(run_id)
        for key in (STAMP, *OPTIONAL_TAGS):
            if key in run.data.tags and key not in entry.tags:
                self._client.delete_tag(run_id, key)
        return run


def _news(entry: Entry, logged: Mapping[str, float]) -> list[Metric]:
    """The client cannot take a point back, so a metric is logged again only if it has changed."""
    points = entry.points()
    latest = {key: value for key, _, value in points}
    return [
        Metric(key, value, entry.measured, step)
        for key, step, value in points
        if logged.get(key) != latest[key]
    ]

"""Bringing one study's experiment up to date with the ledger.

Every step may be cut short and done again. A run is known by its identity and is written only if
its checksum has changed, and the bookmark, which the store itself holds, moves after the runs.
"""

import json
import platform
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace

from hydroswarm.digests import digest
from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import RunRow, StudyRow, Summary
from hydroswarm.tracking.builder import RunBuilder, file_stats, study_files
from hydroswarm.tracking.descriptions import Descriptions
from hydroswarm.tracking.experiments import Destination, find_destination
from hydroswarm.tracking.stores.artifacts import Uploads
from hydroswarm.tracking.stores.notes import sparing_edits
from hydroswarm.tracking.stores.store import (
    NOTE,
    OWN_TAGS,
    Experiment,
    MlflowRun,
    Store,
    StoredRun,
    identity,
)
from hydroswarm.tracking.views import EXPERIMENT_KIND, Links
from hydroswarm.wording import counted

_SUMMARY_SECONDS = 5.0
_SUMMARY_SHARE = 0.03  # of the time, at most: a summary costs as much as its setting has runs


@dataclass(frozen=True)
class Bookmark:
    serial: int = 0
    """The ledger's changes are mirrored up to here."""
    settled: str = ""
    """The state of the study for which its parent runs were last completed."""
    history: str = ""
    """Which runs were marked as history then."""
    writer: str = ""
    """Who wrote last. Anyone else must search the runs afresh."""


class StudyMirror:
    """One study's mirror. The caller lets no other process mirror its workspace meanwhile."""

    def __init__(self, ledger: Ledger, store: Store, name: str) -> None:
        self._ledger, self._store, self._name = ledger, store, name
        self._token = uuid.uuid4().hex
        self._experiment = self._prefix = ""
        self._uploads = Uploads(store.uri)
        self._bookmark = Bookmark()
        self._stored: dict[str, StoredRun] = {}
        self._summaries: dict[str, Summary] = {}
        self._unsummed: set[str] = set()
        self._summaries_due = 0.0
        self._seen: object = None
        self.seeds_written = 0

    def catch_up(self, *, live: bool) -> Iterator[int]:
        """Mirror what the ledger holds now. Yields the serial reached, after each short step."""
        with self._ledger.snapshot():
            study, end = self._ledger.study(self._name), self._ledger.serial()
        live = live and study.status == "running"
        if live and self._seen == end and not self._summaries_are_due():
            return
        files = {} if live else study_files(self._ledger.workspace.study_folder(self._name))
        state = "" if live else digest(study.edition, study.ended, study.source, file_stats(files))
        destination = find_destination(self._store, self._ledger, study)
        experiment = destination.experiment
        self._experiment, self._prefix = experiment.id, destination.prefix
        self._bookmark = self._read_bookmark(experiment, end)
        if state and state == self._bookmark.settled and self._next_change(end) is None:
            return
        self._claim(destination)
        self._uploads = Uploads(self._store.uri)
        links = Links(experiment.id, self._prefix if study.outline.experiment else "")
        describe = Descriptions(self._ledger, study, links, self._run_id)
        build = RunBuilder(self._ledger, study, self._prefix, describe)
        if not live or self._seen is None:  # first, so that it does not stay RUNNING for long
            self._log([build.study(self._summaries, files, live=live)])
        history = self._bookmark.history if live else self._history(study)
        unsent = not live and any(run.lacks_artifacts for run in self._stored.values())
        # Runs enter and leave the history with no serial.
        if unsent or history != self._bookmark.history:
            self._move_bookmark(serial=0, history=history)
        yield from self._mirror_changes(build, end)
        if not live or self._summaries_are_due():
            yield from self._sum_up(build, final=not live)
        if not live and not self._store.atomic:
            self._stored = self._store.search_runs(experiment.id, self._prefix)
        whole = build.study(self._summaries, files, live=live)
        self._log([whole])
        self._tag(experiment, sparing_edits(describe.experiment(whole.tags[NOTE]), experiment.tags))
        self._move_bookmark(serial=end, settled="" if self._uploads.missing else state)
        self._seen = end if live else None
        if self._uploads.missing and not live:
            raise HydroswarmError(
                f"all metrics are logged, but the artifacts of "
                f"{counted(len(self._uploads.missing), 'run')} are missing "
                f"({self._uploads.cause}). `hydroswarm sync` sends them once that is mended"
            )

    @property
    def _bookmark_tag(self) -> str:
        # Copies of a workspace share the ledger's id, but may go on to differ.
        place = digest(self._prefix, platform.node(), str(self._ledger.workspace.root))
        return f"{OWN_TAGS}bookmark.{place}"

    def _read_bookmark(self, experiment: Experiment, end: int) -> Bookmark:
        try:
            bookmark = Bookmark(**json.loads(experiment.tags[self._bookmark_tag]))
        except (KeyError, TypeError, ValueError):
            return Bookmark()
        return bookmark if bookmark.serial <= end else Bookmark()  # a ledger from a backup

    def _claim(self, destination: Destination) -> None:
        experiment = destination.experiment
        if experiment.deleted:
            self._store.restore_experiment(experiment.id)
        kind = {key: experiment.tags.get(key, value) for key, value in EXPERIMENT_KIND.items()}
        self._tag(experiment, destination.tags | kind)
        if self._bookmark.writer != self._token:
            self._stored, self._seen = self._store.search_runs(experiment.id, self._prefix), None
        self._move_bookmark(writer=self._token, settled="")

    def _tag(self, experiment: Experiment, tags: dict[str, str]) -> None:
        changed = {key: value for key, value in tags.items() if experiment.tags.get(key) != value}
        self._store.set_experiment_tags(experiment.id, changed)

    def _move_bookmark(self, **changes: str | int) -> None:
        bookmark = replace(self._bookmark, **changes)  # type: ignore[arg-type]
        if bookmark != self._bookmark:
            self._store.set_experiment_tags(
                self._experiment, {self._bookmark_tag: json.dumps(asdict(bookmark))}
            )
            self._bookmark = bookmark

    def _history(self, study: StudyRow) -> str:
        serials = self._ledger.history(study)
        edited = len(self._ledger.sources(study.name)) > 1
        return digest(study.edition, serials) if serials or edited else ""

    def _next_change(self, end: int) -> int | None:
        serial = self._ledger.next_change(self._name, self._bookmark.serial)
        return serial if serial is not None and serial <= end else None

    def _mirror_changes(self, build: RunBuilder, end: int) -> Iterator[int]:
        while (first := self._next_change(end)) is not None:
            until = min(first - 1 + self._store.batch_size, self._ledger.serial())
            rows = self._ledger.changed_runs(first - 1, until)
            self._log_seeds(build, (row for row in rows if row.study == self._name))
            self._move_bookmark(serial=until)
            yield until

    def _log_seeds(self, build: RunBuilder, rows: Iterable[RunRow]) -> None:
        by_setting: dict[str, list[RunRow]] = defaultdict(list)
        for row in rows:
            by_setting[row.setting_key].append(row)
        self._unsummed.update(by_setting)
        settings = {key: self._ledger.setting(self._name, key) for key in by_setting}
        self._log(
            build.setting(row, None) for key, row in settings.items() if not self._run_id(key)
        )
        self.seeds_written += self._log(
            run for key, row in settings.items() for run in build.seeds(row, by_setting[key])
        )

    def _summaries_are_due(self) -> bool:
        return bool(self._unsummed) and time.monotonic() >= self._summaries_due

    def _lacks_summary(self, key: str) -> bool:
        return key in self._unsummed or (key not in self._summaries and bool(self._run_id(key)))

    def _sum_up(self, build: RunBuilder, *, final: bool) -> Iterator[int]:
        started = time.monotonic()
        rows = [
            row
            for row in self._ledger.settings(self._name, history=final)
            if final or self._lacks_summary(row.setting.key)
        ]
        for first in range(0, len(rows), self._store.batch_size):
            written = []
            for row in rows[first : first + self._store.batch_size]:
                summary = None if row.spare else self._ledger.summary(row)
                written.append(build.setting(row, summary, final=final))
                if summary and row.current:
                    self._summaries[row.setting.key] = summary
            self._log(written)
            yield self._bookmark.serial
        self._unsummed.clear()
        now = time.monotonic()
        self._summaries_due = now + max(_SUMMARY_SECONDS, (now - started) / _SUMMARY_SHARE)

    def _run_id(self, key: str) -> str | None:
        written = self._stored.get(identity(self._prefix, key))
        return written.run_id if written else None

    def _log(self, runs: Iterable[MlflowRun]) -> int:
        """Log the runs that differ from those stored, and count them."""
        pairs = ((run, self._stored.get(run.identity)) for run in runs)
        due = [(run, old) for run, old in pairs if old is None or old.checksum != run.checksum]
        if due:
            logged = self._store.log_runs(self._experiment, due, self._uploads)
            self._stored.update(zip((run.identity for run, _ in due), logged, strict=True))
        return len(due)

"""Bringing one study's experiment up to date with the ledger.

Every step may be cut short and done again. A run is known by its identity and is written only if
its checksum has changed, and the bookmark, which the store itself holds, moves after the runs.
"""

import json
import platform
import time
import uuid
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from dataclasses import asdict, dataclass, replace

from hydroswarm.digests import digest
from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import RunRow, SettingRow, StudyRow, Summary
from hydroswarm.tracking.builder import RunBuilder
from hydroswarm.tracking.descriptions import Descriptions
from hydroswarm.tracking.experiments import Destination, find_destination
from hydroswarm.tracking.outcome import final_outcome
from hydroswarm.tracking.state import StudyState, file_stats
from hydroswarm.tracking.stores.artifacts import Uploads
from hydroswarm.tracking.stores.notes import sparing_edits
from hydroswarm.tracking.stores.store import (
    OWN_TAGS,
    STUDY,
    Experiment,
    MlflowRun,
    Store,
    StoredRun,
    identity,
    log_changed,
    milliseconds,
)
from hydroswarm.tracking.views import EXPERIMENT_KIND, Links, saved_views
from hydroswarm.wording import counted

_COLUMNS = 1
"""Raise this when runs gain a column or other wording, and stored ones are brought up to date."""
_PROGRESS_SECONDS = 2.0
_SUMMARY_SECONDS = 5.0
_SUMMARY_SHARE = 0.03  # of the time, at most: a summary costs as much as its setting has runs
_SUMMARIES_A_STEP = 500

_Summed = list[tuple[SettingRow, Summary | None]]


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
    columns: int = 0
    """The form in which the runs up to the serial are logged."""


class StudyMirror:
    """One study's mirror. The caller lets no other process mirror its workspace meanwhile."""

    def __init__(self, ledger: Ledger, store: Store, name: str) -> None:
        self._ledger, self._store, self._name = ledger, store, name
        self._token = uuid.uuid4().hex
        self.experiment = self.prefix = ""
        self._uploads = Uploads(store.uri)
        self._bookmark = Bookmark()
        self._stored: dict[str, StoredRun] = {}
        self._summaries: dict[str, Summary] = {}
        self._unsummed: set[str] = set()
        self._summaries_due = self._progress_due = 0.0
        self._running: StudyState | None = None
        self._files_sent: object = None
        self._seen: object = None
        self.seeds_written = 0

    def catch_up(self, *, live: bool) -> Iterator[int]:
        """Mirror what the ledger holds now. Yields the serial reached, after each short step."""
        with self._ledger.snapshot():
            study, end = self._ledger.study(self._name), self._ledger.serial()
        live = live and study.status == "running"
        if live and self._seen == end and not self._summaries_are_due():
            self.show_progress()
            return
        state, self._running = self._state_of(study, live=live), None
        stamp = "" if live else _stamp(state)
        destination = find_destination(self._store, self._ledger, study)
        experiment = destination.experiment
        self.experiment, self.prefix = experiment.id, destination.prefix
        self._bookmark = self._read_bookmark(experiment, end)
        if stamp and stamp == self._bookmark.settled and self._next_change(end) is None:
            return
        if experiment.deleted and not live and not self._ran_since_it_was_logged(state):
            return
        self._claim(destination)
        self._uploads = Uploads(self._store.uri)
        build = self._builder(state)
        if not live or self._seen is None:  # first, so that it does not stay RUNNING for long
            self._log_study(build)
        self._running = state if live else None
        summed = [] if live else (yield from self._conclude(state))
        history = self._bookmark.history if live else self._history(study)
        unsent = not live and any(run.lacks_artifacts for run in self._stored.values())
        # Runs enter and leave the history with no serial.
        if unsent or history != self._bookmark.history:
            self._move_bookmark(serial=0, history=history)
        yield from self._mirror_changes(build, end)
        is_news = not live or self._seen is None or self._summaries_are_due()
        if not live:
            self._mark_best_runs(state, build)
            yield from self._log_settings(build, summed)
        elif self._summaries_are_due():
            yield from self._sum_up(state, build)
        if not live and not self._store.atomic:
            self._stored = self._store.search_runs(experiment.id, self.prefix)
        if is_news:
            self._describe_study(build, experiment)
            self._tag(experiment, saved_views(state, self._links(state)))
        self.show_progress()
        self._move_bookmark(serial=end, settled="" if self._uploads.missing else stamp)
        self._seen = end if live else None
        if self._uploads.missing and not live:
            raise HydroswarmError(
                f"all metrics are logged, but the artifacts of "
                f"{counted(len(self._uploads.missing), 'run')} are missing "
                f"({self._uploads.cause}). `{self._store.uri.sync_command}` sends them once that "
                "is mended"
            )

    def show_progress(self) -> None:
        """Renew a running study's page if that is due. Call it often, however far runs lag."""
        if (state := self._running) and time.monotonic() >= self._progress_due:
            state.progress = self._ledger.progress(self._name) or state.progress
            experiment = find_destination(self._store, self._ledger, state.study).experiment
            if not experiment.deleted:
                self._describe_study(self._builder(state), experiment)

    def _state_of(self, study: StudyRow, *, live: bool) -> StudyState:
        if live and (state := self._running) and state.study == study:
            state.progress = self._ledger.progress(self._name)
            return state
        state = StudyState(self._ledger, study, live=live)
        state.outcome.summaries = self._summaries
        return state

    def _builder(self, state: StudyState) -> RunBuilder:
        return RunBuilder(state, self.prefix, Descriptions(state, self._links(state), self._run_id))

    def _links(self, state: StudyState) -> Links:
        return Links(self.experiment, self.prefix if state.study.outline.experiment else "")

    def _ran_since_it_was_logged(self, state: StudyState) -> bool:
        own = identity(self.prefix, STUDY)
        stored = self._store.find_runs({self.experiment: [own]}).get((self.experiment, own))
        return stored is None or stored.end != milliseconds(state.end)

    def _log_study(self, build: RunBuilder) -> None:
        run = build.study()
        self._log([replace(run, artifacts={}) if run.version == self._files_sent else run])
        stored = self._stored[run.identity]
        self._files_sent = None if stored.lacks_artifacts or stored.deleted else run.version

    def _describe_study(self, build: RunBuilder, experiment: Experiment) -> None:
        self._log_study(build)
        self._tag(experiment, sparing_edits(build.describe.experiment(experiment), experiment.tags))
        self._progress_due = time.monotonic() + _PROGRESS_SECONDS

    @property
    def _bookmark_tag(self) -> str:
        # Copies of a workspace share the ledger's id, but may go on to differ.
        place = digest(self.prefix, platform.node(), str(self._ledger.workspace.root))
        return f"{OWN_TAGS}bookmark.{place}"

    def _read_bookmark(self, experiment: Experiment, end: int) -> Bookmark:
        try:
            bookmark = Bookmark(**json.loads(experiment.tags[self._bookmark_tag]))
        except (KeyError, TypeError, ValueError):
            return Bookmark()
        # The serial is ahead if the ledger has come back from a backup.
        return bookmark if bookmark.serial <= end and bookmark.columns == _COLUMNS else Bookmark()

    def _claim(self, destination: Destination) -> None:
        experiment = destination.experiment
        if experiment.deleted:
            self._store.restore_experiment(experiment.id)
        kind = {key: experiment.tags.get(key, value) for key, value in EXPERIMENT_KIND.items()}
        self._tag(experiment, destination.tags | kind)
        if self._bookmark.writer != self._token:
            self._stored, self._seen = self._store.search_runs(experiment.id, self.prefix), None
            self._files_sent = None
        self._move_bookmark(writer=self._token, settled="", columns=_COLUMNS)

    def _tag(self, experiment: Experiment, tags: dict[str, str]) -> None:
        changed = {key: value for key, value in tags.items() if experiment.tags.get(key) != value}
        self._store.set_experiment_tags(experiment.id, changed)

    def _move_bookmark(self, **changes: str | int) -> None:
        bookmark = replace(self._bookmark, **changes)  # type: ignore[arg-type]
        if bookmark != self._bookmark:
            self._store.set_experiment_tags(
                self.experiment, {self._bookmark_tag: json.dumps(asdict(bookmark))}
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

    def _sum_up(self, state: StudyState, build: RunBuilder) -> Iterator[int]:
        """Renew the settings of a running study that have gained runs, or were unfinished."""
        started, unfinished = time.monotonic(), set()
        rows = [r for r in self._ledger.settings(self._name) if self._lacks_summary(r.setting.key)]
        for first in range(0, len(rows), self._store.batch_size):
            written = []
            with self._ledger.snapshot():
                state.progress = self._ledger.progress(self._name) or state.progress
                for row in rows[first : first + self._store.batch_size]:
                    summary = self._summaries[row.setting.key] = self._ledger.summary(row)
                    written.append(build.setting(row, summary))
                    if written[-1].status == "RUNNING":
                        unfinished.add(row.setting.key)
            self._log(written)
            yield self._bookmark.serial
        self._unsummed = unfinished
        now = time.monotonic()
        self._summaries_due = now + max(_SUMMARY_SECONDS, (now - started) / _SUMMARY_SHARE)

    def _conclude(self, state: StudyState) -> Generator[int, None, _Summed]:
        """Sum up every setting of a study that has ended, and give the state its outcome."""
        summed: _Summed = []
        for number, row in enumerate(self._ledger.settings(self._name, history=True), start=1):
            summed.append((row, None if row.spare else self._ledger.summary(row)))
            if number % _SUMMARIES_A_STEP == 0:
                yield self._bookmark.serial
        current = [(row, summary) for row, summary in summed if summary and row.current]
        state.conclude(final_outcome(self._ledger, state.study, current))
        return summed

    def _mark_best_runs(self, state: StudyState, build: RunBuilder) -> None:
        """Renew the seeds that are or were among the best: that changes with no serial."""
        marked = {each.partition("-")[2] for each, run in self._stored.items() if run.may_be_marked}
        keys = sorted({*state.marks, *state.keys_with_files, *marked})
        for first in range(0, len(keys), self._store.batch_size):
            some = keys[first : first + self._store.batch_size]
            self._log_seeds(build, filter(None, (self._ledger.run(self._name, k) for k in some)))

    def _log_settings(self, build: RunBuilder, summed: _Summed) -> Iterator[int]:
        for first in range(0, len(summed), self._store.batch_size):
            some = summed[first : first + self._store.batch_size]
            self._log(build.setting(row, summary) for row, summary in some)
            yield self._bookmark.serial
        self._unsummed.clear()

    def _run_id(self, key: str) -> str | None:
        written = self._stored.get(identity(self.prefix, key))
        return written.run_id if written else None

    def _log(self, runs: Iterable[MlflowRun]) -> int:
        return log_changed(self._store, self.experiment, runs, self._stored, self._uploads)


def _stamp(state: StudyState) -> str:
    """A value that differs whenever a study that has ended must be looked at again."""
    study = state.study
    files = file_stats(state.files), sorted(state.keys_with_files)
    return digest(study.edition, study.ended, study.source, *files)

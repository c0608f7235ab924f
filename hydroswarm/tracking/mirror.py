"""Bringing one study's experiment up to date with the ledger.

The study, its best runs and its settings go first, so that a slow store is useful at once. The
other seeds follow in the order of the ledger's changes.

Every step may be cut short and done again. A run is known by its identity and is written only if
its checksum has changed, and the bookmark, which the store itself holds, moves after the runs.
"""

import math
import time
import uuid
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace

from hydroswarm.comparison.best_runs import best_run
from hydroswarm.digests import digest
from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import RunRow, SettingRow, StudyRow
from hydroswarm.tracking.bookmark import COLUMNS, Bookmark, bookmark_tag
from hydroswarm.tracking.builder import RunBuilder
from hydroswarm.tracking.descriptions import Descriptions
from hydroswarm.tracking.experiments import Destination, find_destination
from hydroswarm.tracking.outcome import final_outcome
from hydroswarm.tracking.state import StudyState, file_stats
from hydroswarm.tracking.stores.artifacts import Uploads
from hydroswarm.tracking.stores.index import StoredRuns
from hydroswarm.tracking.stores.notes import sparing_edits
from hydroswarm.tracking.stores.store import (
    STUDY,
    Experiment,
    MlflowRun,
    Store,
    batches,
    identity,
    key_of,
    milliseconds,
)
from hydroswarm.tracking.tallies import Tallies
from hydroswarm.tracking.views import EXPERIMENT_KIND, Links, saved_views
from hydroswarm.wording import counted

_PROGRESS_SECONDS = 2.0
_SUMMARY_SECONDS = 5.0
_SUMMARY_SHARE = 0.03  # of a core, at most
_SUMMARY_SHARE_OF_TIME = 0.25  # at most, where that goes in waiting for a server
_SUMMARIES_A_STEP = 500
_CHANGES_A_STEP = 20_000

_Steps = Iterator[int]
"""Work in short steps, each of which yields the number of settings or seeds that it dealt with."""


class StudyMirror:
    """One study's mirror. The caller lets no other process mirror its workspace meanwhile."""

    def __init__(self, ledger: Ledger, store: Store, name: str) -> None:
        self._ledger, self._store, self._name = ledger, store, name
        self._token = uuid.uuid4().hex
        self.experiment = self.prefix = ""
        self._uploads = Uploads(store.uri)
        self._bookmark = Bookmark()
        self._stored = StoredRuns(store)
        self._tallies = Tallies(ledger)
        self._unfinished: set[str] = set()
        self._summed_to = 0
        self._summaries_due = self._progress_due = 0.0
        self._running: StudyState | None = None
        self._files_sent: object = None
        self._seen: int | None = None
        self.seeds_written = 0

    def catch_up(self, *, live: bool) -> Iterator[float]:
        """Mirror what the ledger holds now. Yields the share done, after each short step."""
        with self._ledger.snapshot():
            study, end = self._ledger.study(self._name), self._ledger.changes.last()
        live = live and study.status == "running"
        if live and self._seen == end and not self._summaries_are_due():
            self.show_progress()
            return
        earlier, self._running = self._running, None
        state = self._state_of(study, earlier, live=live)
        stamp = "" if live else _stamp(state)
        destination = find_destination(self._store, self._ledger, study)
        experiment = destination.experiment
        self.experiment, self.prefix = experiment.id, destination.prefix
        self._bookmark = Bookmark.read(experiment.tags.get(self._bookmark_tag, ""), end)
        if stamp and stamp == self._bookmark.settled and self._next_change(end) is None:
            return
        if experiment.deleted and not live and not self._ran_since_it_was_logged(state):
            return
        self._claim(destination, state)
        if state is not earlier or self._seen is None:
            held = (key_of(each) for each, run in self._stored.items() if not run.deleted)
            state.selection.add(held)
        self._uploads = Uploads(self._store.uri)
        build = self._builder(state)
        if not live or self._seen is None:  # first, so that it does not stay RUNNING for long
            self._log_study(build)
        self._running = state if live else None
        rows = [] if live else (yield from self._conclude(state))
        steps = self._follow(state, build, end) if live else self._finish(state, build, rows, end)
        done, work = 0, len(state.marks) + len(rows) + self._seeds_to_come(state, end)
        for count in steps:
            done += count
            yield min(1.0, done / max(work, 1))
        missing = self._lacking_artifacts() if self._uploads.cause and not live else 0
        self._move_bookmark(settled="" if missing else stamp)
        self._seen = end if live else None
        if missing:
            raise HydroswarmError(
                f"all metrics are logged, but the artifacts of "
                f"{counted(missing, 'run')} are missing "
                f"({self._uploads.cause}). `{self._store.uri.sync_command}` sends them once that "
                "is mended"
            )

    def show_progress(self) -> None:
        """Renew a running study's page if that is due. Call it often, however far runs lag."""
        if (state := self._running) and time.monotonic() >= self._progress_due:
            state.progress = self._ledger.progress(self._name) or state.progress
            self._describe_study(state, views=False)

    def _state_of(self, study: StudyRow, earlier: StudyState | None, *, live: bool) -> StudyState:
        if live and earlier and earlier.study == study:
            earlier.progress = self._ledger.progress(self._name)
            return earlier
        self._tallies.doubt()
        self._summed_to = 0
        return StudyState(self._ledger, study, self._tallies, live=live)

    def _builder(self, state: StudyState) -> RunBuilder:
        return RunBuilder(state, self.prefix, Descriptions(state, self._links(state), self._run_id))

    def _links(self, state: StudyState) -> Links:
        return Links(self.experiment, self.prefix if state.study.outline.experiment else "")

    def _ran_since_it_was_logged(self, state: StudyState) -> bool:
        own = identity(self.prefix, STUDY)
        stored = self._store.find_runs({self.experiment: [own]}).get((self.experiment, own))
        return stored is None or stored.end != milliseconds(state.end)

    def _claim(self, destination: Destination, state: StudyState) -> None:
        """Become the experiment's writer, and rewind if runs have changed with no serial."""
        experiment, limit = destination.experiment, state.selection.limit
        if experiment.deleted:
            self._store.restore_experiment(experiment.id)
        kind = {key: experiment.tags.get(key, value) for key, value in EXPERIMENT_KIND.items()}
        self._tag(experiment, destination.tags | kind)
        if self._bookmark.writer != self._token:
            self._stored = StoredRuns.search(self._store, experiment.id, self.prefix)
            self._seen = self._files_sent = None
        history = self._bookmark.history if state.live else self._history(state.study)
        unsent = not state.live and self._lacking_artifacts() > 0
        rewind = unsent or history != self._bookmark.history or not self._bookmark.covers(limit)
        self._move_bookmark(
            serial=0 if rewind else self._bookmark.serial,
            settled="", history=history, writer=self._token, columns=COLUMNS, log_seeds=limit,
        )  # fmt: skip

    def _follow(self, state: StudyState, build: RunBuilder, end: int) -> _Steps:
        """Mirror a running study. Its settings are renewed in turn, however far the seeds lag."""
        if self._seen is None:
            self._describe_study(state)
        yield from self._sum_up(state, build)
        for count in self._mirror_changes(state, build, end):
            yield count
            yield from self._sum_up(state, build)
        self.show_progress()

    def _finish(
        self, state: StudyState, build: RunBuilder, rows: Sequence[SettingRow], end: int
    ) -> _Steps:
        """Mirror a study that has ended, whose settings are `rows`."""
        # Runs enter and leave the best ones with no serial.
        state.selection.add(state.marks)
        marked = (key_of(each) for each, run in self._stored.items() if run.may_be_marked)
        for keys in batches(self._store, [*{*state.marks, *state.keys_with_files, *marked}]):
            self._log_seeds(state, build, (self._ledger.run(self._name, key) for key in keys))
            yield len(state.marks.keys() & keys)
        self._describe_study(state)
        for some in batches(self._store, rows):
            self._log_settings(state, build, some)
            yield len(some)
        self._log_study(build)  # with a link to a best setting that has no best run
        yield from self._mirror_changes(state, build, end)
        if self._store.may_hold_duplicates():
            self._stored = StoredRuns.search(self._store, self.experiment, self.prefix)

    def _conclude(self, state: StudyState) -> Generator[float, None, list[SettingRow]]:
        """Give a study that has ended its outcome, and return its settings, the best first."""
        rows = self._ledger.settings(self._name, history=True)
        current = []
        for number, row in enumerate(rows, start=1):
            if row.current:
                current.append((row, state.tallies.summary(row)))
            if number % _SUMMARIES_A_STEP == 0:
                yield 0.0
        state.conclude(final_outcome(self._ledger, state.study, current))
        if state.selection.limit is not None:
            rows = [row for row in rows if not row.spare or self._run_id(row.setting.key)]
        return sorted(rows, key=lambda row: state.outcome.ranks.get(row.setting.key, math.inf))

    def _seeds_to_come(self, state: StudyState, end: int) -> int:
        """About how many seeds lie beyond the bookmark."""
        changes, limit = end - self._bookmark.serial, state.selection.limit
        if state.live:
            return changes
        counts = (summary.runs for summary in state.outcome.summaries.values())
        return min(changes, sum(runs if limit is None else min(runs, limit) for runs in counts))

    def _log_study(self, build: RunBuilder) -> None:
        run = build.study()
        self._log([replace(run, artifacts={}) if run.version == self._files_sent else run])
        stored = self._stored[run.identity]
        self._files_sent = None if stored.lacks_artifacts or stored.deleted else run.version

    def _describe_study(self, state: StudyState, *, views: bool = True) -> None:
        experiment = find_destination(self._store, self._ledger, state.study).experiment
        if not experiment.deleted:
            self._log_study(build := self._builder(state))
            tags = sparing_edits(build.describe.experiment(experiment), experiment.tags)
            self._tag(experiment, tags | (saved_views(state, self._links(state)) if views else {}))
            self._progress_due = time.monotonic() + _PROGRESS_SECONDS

    def _tag(self, experiment: Experiment, tags: dict[str, str]) -> None:
        changed = {key: value for key, value in tags.items() if experiment.tags.get(key) != value}
        self._store.set_experiment_tags(experiment.id, changed)

    @property
    def _bookmark_tag(self) -> str:
        return bookmark_tag(self.prefix, self._ledger.workspace)

    def _move_bookmark(self, **changes: str | int | None) -> None:
        bookmark = replace(self._bookmark, **changes)  # type: ignore[arg-type]
        if bookmark != self._bookmark:
            self._store.set_experiment_tags(self.experiment, {self._bookmark_tag: str(bookmark)})
            self._bookmark = bookmark

    def _history(self, study: StudyRow) -> str:
        serials = self._ledger.changes.history(study)
        edited = len(self._ledger.sources.texts(study.name)) > 1
        return digest(study.edition, serials) if serials or edited else ""

    def _next_change(self, end: int) -> int | None:
        serial = self._ledger.changes.first_after(self._name, self._bookmark.serial)
        return serial if serial is not None and serial <= end else None

    def _mirror_changes(self, state: StudyState, build: RunBuilder, end: int) -> _Steps:
        ledger, selection = self._ledger, state.selection
        while (first := self._next_change(end)) is not None:
            until = min(first - 1 + _CHANGES_A_STEP, end)
            changes = ledger.changes.seeds(self._name, first - 1, until, selection.reach)
            due = sorted({change[0] for change in changes if selection.has(*change[1:])})
            for serials in batches(self._store, due):
                rows = (row for each in serials for row in ledger.changes.runs(each - 1, each))
                self._log_seeds(state, build, (row for row in rows if row.study == self._name))
                self._move_bookmark(serial=serials[-1])
                yield len(serials)
            self._move_bookmark(serial=until)
            yield 0
        self._move_bookmark(serial=end)

    def _log_seeds(
        self, state: StudyState, build: RunBuilder, rows: Iterable[RunRow | None]
    ) -> None:
        """Log those of these runs that are selected."""
        by_setting: dict[str, list[RunRow]] = defaultdict(list)
        for row in rows:
            if row and state.selection.has(row.setting_key, row.seed, row.spare):
                by_setting[row.setting_key].append(row)
        settings = {key: self._ledger.setting(self._name, key) for key in by_setting}
        self._make_parents(build, settings.values())
        self.seeds_written += self._log(
            run for key, row in settings.items() for run in build.seeds(row, by_setting[key])
        )

    def _make_parents(self, build: RunBuilder, rows: Iterable[SettingRow]) -> None:
        parents = (row for row in rows if not row.setting.is_point)
        self._log(build.setting(row, None) for row in parents if not self._run_id(row.setting.key))

    def _log_settings(
        self, state: StudyState, build: RunBuilder, rows: Sequence[SettingRow]
    ) -> None:
        """Log settings with their statistics, after the best runs to which they link."""
        if state.live:
            points = [row for row in rows if row.setting.is_point]
            state.outcome.summaries |= {
                row.setting.key: state.tallies.summary(row) for row in points
            }
        rows = [row for row in rows if not row.setting.is_point]  # a point has its run alone
        self._make_parents(build, rows)
        asked = [(row, state.tallies.summary(row)) for row in rows if not row.spare]
        bests = [best.key for pair in asked if (best := best_run(self._ledger, [pair]))]
        if not state.live:  # which runs led for a while depends on the order of their arrival
            state.selection.add(bests)
        unsent = (self._ledger.run(self._name, key) for key in bests if not self._run_id(key))
        self._log_seeds(state, build, unsent)
        runs = []
        with self._ledger.snapshot():
            state.progress = self._ledger.progress(self._name) or state.progress
            for row in rows:
                summary = None if row.spare else state.tallies.summary(row)
                if state.live and summary:
                    state.outcome.summaries[row.setting.key] = summary
                runs.append(build.setting(row, summary))
        self._log(runs)
        self._unfinished.update(key_of(run.identity) for run in runs if run.status == "RUNNING")

    def _summaries_are_due(self) -> bool:
        if time.monotonic() < self._summaries_due:
            return False
        return bool(
            self._unfinished or self._ledger.changes.first_after(self._name, self._summed_to)
        )

    def _sum_up(self, state: StudyState, build: RunBuilder) -> _Steps:
        """Renew the settings of a running study that have gained runs, if it is time for that."""
        if not self._summaries_are_due():
            return
        started, processor = time.monotonic(), time.process_time()
        with self._ledger.snapshot():
            keys = self._unfinished | self._ledger.changes.settings(self._name, self._summed_to)
            rows = [row for row in self._ledger.settings(self._name) if row.setting.key in keys]
            self._unfinished, self._summed_to = set(), self._ledger.changes.last()
        for some in batches(self._store, rows):
            self._log_settings(state, build, some)
            yield 0
        self._describe_study(state)
        self._summaries_due = started + max(
            _SUMMARY_SECONDS,
            (time.process_time() - processor) / _SUMMARY_SHARE,
            (time.monotonic() - started) / _SUMMARY_SHARE_OF_TIME,
        )

    def _lacking_artifacts(self) -> int:
        return sum(run.lacks_artifacts for _, run in self._stored.items())

    def _run_id(self, key: str) -> str | None:
        written = self._stored.get(identity(self.prefix, key))
        return written.run_id if written else None

    def _log(self, runs: Iterable[MlflowRun]) -> int:
        return self._stored.log(runs, self._uploads)


def _stamp(state: StudyState) -> str:
    """A value that differs whenever a study that has ended must be looked at again."""
    study = state.study
    files = file_stats(state.files), sorted(state.keys_with_files)
    return digest(study.edition, study.ended, study.source, *files)

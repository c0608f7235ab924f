"""The runs that a store holds, by identity, in a temporary file: there may be millions."""

import sqlite3
import weakref
from collections.abc import Iterable, Iterator

from hydroswarm.tracking.failures import CutShortError
from hydroswarm.tracking.stores.store import MlflowRun, Store, StoredRun, Upload, batches

_TABLE = """CREATE TABLE runs (
    identity TEXT PRIMARY KEY, run_id TEXT, checksum TEXT, end_time INTEGER, deleted INTEGER
) WITHOUT ROWID"""


class StoredRuns:
    """Some runs of one experiment. Runs that are logged through it are noted in it."""

    def __init__(self, store: Store, experiment: str = "") -> None:
        self._store, self._experiment = store, experiment
        # SQLite deletes a nameless file when it is closed, and writes it only if it grows large.
        self._db = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._db.close)
        self._db.execute("PRAGMA cache_size = -16000")
        self._db.execute(_TABLE)

    @classmethod
    def search(cls, store: Store, experiment: str, prefix: str) -> "StoredRuns":
        """Find the runs with this prefix, and delete any that a repeated request made twice."""
        found, duplicates = cls(store, experiment), []
        for identity, run in store.search_runs(experiment, prefix):
            if kept := found.get(identity):
                run, duplicate = (kept, run) if kept.checksum else (run, kept)
                duplicates += [duplicate.run_id] * (duplicate.run_id != run.run_id)
            found._note([(identity, run)])
        store.discard_runs(duplicates)
        return found

    def get(self, identity: str) -> StoredRun | None:
        row = self._db.execute("SELECT * FROM runs WHERE identity = ?", [identity]).fetchone()
        return row and StoredRun(*row[1:])

    def __getitem__(self, identity: str) -> StoredRun:
        if (run := self.get(identity)) is None:
            raise KeyError(identity)
        return run

    def items(self) -> Iterator[tuple[str, StoredRun]]:
        return ((row[0], StoredRun(*row[1:])) for row in self._db.execute("SELECT * FROM runs"))

    def log(self, runs: Iterable[MlflowRun], upload: Upload) -> int:
        """Log the runs that differ from those stored, and count them."""
        pairs = ((run, self.get(run.identity)) for run in runs)
        due, count = [(run, old) for run, old in pairs if old is None or old.is_behind(run)], 0
        for some in batches(self._store, due):
            logged = self._store.log_runs(self._experiment, some, upload)
            done = {run.identity: new for (run, _), new in zip(some, logged, strict=True) if new}
            self._note(done.items())
            if None in logged:
                raise CutShortError
            count += sum(not run.deleted for run in done.values())
        return count

    def _note(self, runs: Iterable[tuple[str, StoredRun]]) -> None:
        rows = ((identity, *run) for identity, run in runs)
        self._db.executemany("REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", rows)

"""Reading what has changed in the ledger since some moment, as its mirror must."""

import sqlite3

from hydroswarm.ledger import schema
from hydroswarm.ledger.decoding import run_row_from
from hydroswarm.ledger.queries import RUNS
from hydroswarm.ledger.rows import RunRow, StudyRow


class Changes:
    """A ledger's changes. Each has a serial, which is higher than those before it."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def last(self) -> int:
        """The serial of the latest change."""
        return int(self._db.execute("SELECT serial FROM ledger").fetchone()[0])

    def history(self, study: StudyRow) -> list[int]:
        """The serials of the runs that only an earlier form of the study had."""
        query = "SELECT serial FROM study_runs WHERE study = ? AND edition NOT IN (?, ?)"
        rows = self._db.execute(query, [study.name, study.edition, schema.SPARE])
        return [row[0] for row in rows]

    def first_after(self, study: str, after: int) -> int | None:
        """The first serial after `after` that lists a setting or a run in the study."""
        # The plus sign keeps SQLite on the index of serials.
        query = "SELECT serial FROM {} WHERE serial > ? AND +study = ? ORDER BY serial LIMIT 1"
        rows = [
            self._db.execute(query.format(table), [after, study]).fetchone()
            for table in ("study_settings", "study_runs")
        ]
        return min((row[0] for row in rows if row), default=None)

    def seeds(
        self, study: str, after: int, until: int, below: float
    ) -> list[tuple[int, str, int, bool]]:
        """What `runs` would give of one study's seeds below a bound, in short.

        Of each run it is the serial, the setting's key, the seed, and whether the run is spare.
        """
        query = """SELECT serial, setting, seed, edition = ? FROM study_runs
        WHERE serial > ? AND serial <= ? AND +study = ? AND seed < ?"""
        return self._db.execute(query, [schema.SPARE, after, until, study, below]).fetchall()

    def settings(self, study: str, after: int) -> set[str]:
        """The keys of a study's settings that have a run whose serial lies after `after`."""
        query = "SELECT DISTINCT +setting FROM study_runs WHERE serial > ? AND +study = ?"
        return {row[0] for row in self._db.execute(query, [after, study])}

    def runs(self, after: int, until: int) -> list[RunRow]:
        """The runs, as they stand now, whose serials lie after `after` and up to `until`."""
        query = f"{RUNS} WHERE listed.serial > ? AND listed.serial <= ? ORDER BY listed.serial"
        return [run_row_from(row) for row in self._db.execute(query, [after, until])]

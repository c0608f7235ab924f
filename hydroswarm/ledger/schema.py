"""The ledger's format, and opening a file of it.

Results are stored once, by key, whichever studies use them. A study lists its settings and runs in
`study_settings` and `study_runs`. Rows are never taken from those lists: the ones whose `edition`
differs from the study's belong to an earlier form of its file, and are its history. Every change
to a list's row or to a study gets the next `serial`, by which a mirror finds what is new.

A run that was carried out ahead of need is listed under the edition SPARE, until the study asks for
it. So is a setting that has no other runs.
"""

import sqlite3
import uuid
from pathlib import Path

from hydroswarm.errors import InputError
from hydroswarm.ledger.sqlite import open_existing

FORMAT = 1
SPARE = "spare"
_APPLICATION_ID = 0x48595357  # "HYSW"

_TABLES = """
CREATE TABLE ledger (id TEXT NOT NULL, serial INTEGER NOT NULL);
CREATE TABLE problems (
    fingerprint TEXT PRIMARY KEY, definition TEXT NOT NULL, sense TEXT NOT NULL,
    objective_name TEXT NOT NULL, refs TEXT NOT NULL
);
CREATE TABLE settings (
    key TEXT PRIMARY KEY, problem TEXT NOT NULL, solver TEXT NOT NULL, revision TEXT NOT NULL,
    parameters TEXT NOT NULL, budget INTEGER NOT NULL, root_seed INTEGER NOT NULL,
    stream INTEGER NOT NULL
);
CREATE TABLE versions (id INTEGER PRIMARY KEY, packages TEXT NOT NULL UNIQUE);
CREATE TABLE runs (
    key TEXT PRIMARY KEY, setting TEXT NOT NULL, seed INTEGER NOT NULL,
    objective REAL, feasible INTEGER NOT NULL, violation REAL, evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL, metrics TEXT NOT NULL, error TEXT, finished REAL NOT NULL,
    versions INTEGER NOT NULL, solution BLOB NOT NULL, curve BLOB NOT NULL
);
CREATE UNIQUE INDEX runs_by_setting ON runs (setting, seed);
CREATE TABLE studies (
    name TEXT PRIMARY KEY, edition TEXT NOT NULL, design TEXT NOT NULL, status TEXT NOT NULL,
    outline TEXT NOT NULL, findings TEXT, started REAL NOT NULL, ended REAL,
    serial INTEGER NOT NULL
);
CREATE TABLE sources (
    study TEXT NOT NULL, edition TEXT NOT NULL, text TEXT NOT NULL, PRIMARY KEY (study, edition)
);
CREATE TABLE study_settings (
    study TEXT NOT NULL, setting TEXT NOT NULL, edition TEXT NOT NULL, problem_label TEXT NOT NULL,
    label TEXT NOT NULL, phase TEXT NOT NULL, trial INTEGER, position INTEGER NOT NULL,
    serial INTEGER NOT NULL, PRIMARY KEY (study, setting)
);
CREATE INDEX study_settings_by_serial ON study_settings (serial);
CREATE TABLE study_runs (
    study TEXT NOT NULL, setting TEXT NOT NULL, seed INTEGER NOT NULL, edition TEXT NOT NULL,
    serial INTEGER NOT NULL, PRIMARY KEY (study, setting, seed)
) WITHOUT ROWID;
CREATE INDEX study_runs_by_serial ON study_runs (serial);
"""


def create(path: Path) -> None:
    """Make an empty ledger. It appears whole or not at all."""
    draft = path.with_suffix(".new")
    draft.unlink(missing_ok=True)
    connection = sqlite3.connect(draft)
    try:
        connection.executescript(
            f"PRAGMA journal_mode = OFF; BEGIN; {_TABLES}"
            f"INSERT INTO ledger VALUES ('{uuid.uuid4().hex}', 0);"
            f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT}; COMMIT;"
        )
    finally:
        connection.close()
    draft.replace(path)


def connect(path: Path, *, write: bool) -> sqlite3.Connection:
    """Open a ledger of this format. Any other file is refused untouched."""
    if not path.is_file():
        raise InputError(
            f"There are no results in {path.parent}. Run a study, or give --workspace."
        )
    connection = open_existing(path, write=write)
    try:
        _check_format(connection, path)
    except InputError:
        connection.close()
        raise
    connection.row_factory = sqlite3.Row
    return connection


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    try:
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (found,) = connection.execute("PRAGMA user_version").fetchone()
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} cannot be opened as a ledger: {error}.") from None
    if application != _APPLICATION_ID:
        raise InputError(f"{path} is not a hydroswarm ledger.")
    if found > FORMAT:
        raise InputError(
            f"{path} has format {found}, from a newer hydroswarm; this one reads format {FORMAT}. "
            "Upgrade hydroswarm. The file was not changed."
        )

"""Opening a ledger's file, whatever its format. Any other file is refused untouched."""

import sqlite3
import uuid
from contextlib import closing, suppress
from pathlib import Path

from hydroswarm.errors import InputError
from hydroswarm.ledger import schema
from hydroswarm.ledger.migrations import format_1
from hydroswarm.ledger.migrations.migrating import migrate
from hydroswarm.ledger.sqlite import open_existing


def open_to_read(path: Path) -> sqlite3.Connection:
    """Open a ledger without changing it. One of an earlier format is seen as if it were current."""
    if format_of(path) == schema.FORMAT:
        return open_existing(path, write=False)
    connection = sqlite3.connect("file::memory:", uri=True, timeout=30)
    schema.create_tables(connection)
    format_1.show_as_current(connection, path)
    return connection


def open_to_write(path: Path) -> sqlite3.Connection:
    """Open a ledger, which is first made or migrated if need be. The caller holds the workspace."""
    if not path.exists():
        with schema.drafting(path) as new:
            new.execute("INSERT INTO ledger VALUES (?, 0)", [uuid.uuid4().hex])
    if format_of(path) < schema.FORMAT:
        migrate(path)
    connection = open_existing(path, write=True)
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    return connection


def close_written(connection: sqlite3.Connection) -> None:
    """Leave one plain file where possible: it opens on a full or read-only disk too."""
    with suppress(sqlite3.OperationalError):
        connection.execute("PRAGMA busy_timeout = 0")
        connection.execute("PRAGMA main.journal_mode = DELETE")
    connection.close()


def format_of(path: Path) -> int:
    """The format of a ledger that this release can read. Any other file is refused."""
    if not path.is_file():
        raise InputError(
            f"There are no results in {path.parent}. Run a study, or give --workspace."
        )
    try:
        with closing(open_existing(path, write=False)) as connection:
            (application,) = connection.execute("PRAGMA application_id").fetchone()
            (found,) = connection.execute("PRAGMA user_version").fetchone()
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} cannot be opened as a ledger: {error}.") from None
    if application != schema.APPLICATION_ID:
        raise InputError(f"{path} is not a hydroswarm ledger.")
    if found > schema.FORMAT:
        raise InputError(
            f"{path} has format {found}, from a newer hydroswarm; this one reads format "
            f"{schema.FORMAT}. Upgrade hydroswarm. The file was not changed."
        )
    return int(found)

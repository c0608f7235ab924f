"""Changing whole studies in a ledger. The caller holds the workspace, so there is one writer."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from hydroswarm.ledger.opening import close_written, open_to_write
from hydroswarm.ledger.tables import drop_unneeded
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import disk_errors
from hydroswarm.notices import notify


@contextmanager
def changing(workspace: Workspace) -> Iterator[sqlite3.Connection]:
    """Open the ledger, made or migrated if need be, for one transaction that outlasts a crash."""
    with disk_errors(workspace):
        db = open_to_write(workspace.ledger_path)
        try:
            db.executescript("PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY")
            with db:
                yield db
        finally:
            close_written(db)


def drop_study(workspace: Workspace, name: str) -> int:
    """Delete a study, and all that no other study uses. Returns how many runs went."""
    with changing(workspace) as db:
        (before,) = db.execute("SELECT count(*) FROM runs").fetchone()
        db.execute("DELETE FROM studies WHERE name = ?", [name])
        drop_unneeded(db)
        db.execute("UPDATE ledger SET serial = serial + 1")
        return int(before - db.execute("SELECT count(*) FROM runs").fetchone()[0])


def compact(workspace: Workspace) -> None:
    """Give the room of deleted rows back to the disk. That takes room for a copy meanwhile."""
    with changing(workspace) as db:
        try:
            db.executescript("PRAGMA temp_store = DEFAULT; VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")
        except sqlite3.OperationalError as error:
            notify("The ledger could not be made smaller (%s). New runs will use its room.", error)

"""The SQLite files that hydroswarm makes: the only stores whose schema it ever changes."""

import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from hydroswarm.ledger.sqlite import open_existing
from hydroswarm.tracking.stores.schema import template
from hydroswarm.tracking.stores.store import IDENTITY
from hydroswarm.tracking.uri import ARTIFACTS, sqlalchemy_uri

# By table and index: its rows, then the rows that share each leading part of the index.
_LARGE_STORE = [
    ("runs", "sqlite_autoindex_runs_1", "100000 1"),
    ("metrics", "sqlite_autoindex_metrics_1", "3000000 400000 30 2 1 1 1"),
    ("metrics", "index_metrics_run_uuid", "3000000 30"),
    ("metrics", "index_metrics_run_uuid_key_step", "3000000 30 4 1"),
    *(
        statistics
        for table in ("latest_metrics", "params", "tags")
        for statistics in (
            (table, f"sqlite_autoindex_{table}_1", "1000000 50000 1"),
            (table, f"index_{table}_run_uuid", "1000000 10"),
        )
    ),
]
# MLflow itself ends the location of its default experiment with that experiment's id.
_MADE_HERE = """
SELECT 1 FROM experiments WHERE experiment_id = 0 AND artifact_location LIKE ?
OR nullif((SELECT count(*) FROM runs), 0) = (SELECT count(*) FROM tags WHERE key = ?) LIMIT 1
"""


def create_sqlite(path: Path) -> None:
    """Make an empty store. It appears whole or not at all."""
    with FileLock(f"{path}.lock"):
        if path.exists():
            return
        draft = Path(f"{path}.new")
        for leftover in (draft, *(Path(f"{path}-{end}") for end in ("wal", "shm", "journal"))):
            leftover.unlink(missing_ok=True)
        draft.write_bytes(template())
        with closing(sqlite3.connect(draft)) as connection, connection:
            location = (path.parent / ARTIFACTS).as_uri()
            connection.execute("UPDATE experiments SET artifact_location = ?", [location])
            _plan_for_many_runs(connection)
        draft.replace(path)
    with suppress(OSError):
        Path(f"{path}.lock").unlink()


def made_here(path: Path) -> bool:
    """Whether `create_sqlite` made the file, or it holds our runs and no others.

    Its place is no proof: MLflow's own default is a file of the same name in the current folder.
    """
    with closing(open_existing(path, write=True)) as connection:
        try:
            return bool(connection.execute(_MADE_HERE, [f"%/{ARTIFACTS}", IDENTITY]).fetchone())
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:  # else it has no such tables
                raise
            return False


def upgrade(path: Path) -> None:
    """Migrate a store to the installed MLflow, and keep its earlier form beside it.

    MLflow's migrations are no single transaction, so they run on a copy, which comes back in one.
    """
    from mlflow.db import commands

    for leftover in path.parent.glob(".mlflow-upgrade-*"):
        shutil.rmtree(leftover, ignore_errors=True)
    with (
        tempfile.TemporaryDirectory("", ".mlflow-upgrade-", path.parent, True) as folder,
        closing(open_existing(path, write=True)) as store,
    ):
        earlier, draft = Path(folder, "earlier.db"), Path(folder, "draft.db")
        with closing(sqlite3.connect(earlier)) as copy:
            store.backup(copy)
        shutil.copyfile(earlier, draft)
        commands.main(["upgrade", sqlalchemy_uri(draft)], standalone_mode=False)
        earlier.replace(f"{path}.before-{version('mlflow')}")
        with closing(sqlite3.connect(draft)) as upgraded:
            with upgraded:
                _plan_for_many_runs(upgraded)
            upgraded.backup(store)


def _plan_for_many_runs(connection: sqlite3.Connection) -> None:
    """Give the query planner statistics.

    Without them, MLflow's sorting by a metric takes time as the square of the number of runs.
    They are fixed, since an open UI would keep those measured while the store was small.
    """
    connection.execute("ANALYZE sqlite_master")  # makes the table, and measures nothing
    connection.execute("DELETE FROM sqlite_stat1")
    connection.executemany("INSERT INTO sqlite_stat1 VALUES (?, ?, ?)", _LARGE_STORE)

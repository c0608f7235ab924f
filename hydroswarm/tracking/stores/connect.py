"""Opening the store at a URI: in bulk where its schema is known, otherwise by the client.

MLflow takes seconds to import and more to make a database. A workspace's own store needs neither:
it is copied from an empty one, which is made once a machine.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from hydroswarm.tracking.stores.bulk import REVISIONS, BulkStore
from hydroswarm.tracking.stores.database import PostgreSQL, SQLite
from hydroswarm.tracking.stores.store import Store
from hydroswarm.tracking.uri import ARTIFACTS, TrackingUri, sqlalchemy_uri


def open_store(uri: TrackingUri, ledger_id: str) -> Store:
    if uri.file and not uri.file.exists():
        create_sqlite(uri.file)
    if uri.file or uri.kind == "postgresql":
        database = SQLite(uri.file) if uri.file else PostgreSQL(uri.for_connecting())
        if database.revision() is None:
            _migrate(uri.for_connecting())
        if isinstance(database, SQLite):
            database.plan_for_many_runs()
        if database.revision() in REVISIONS:
            return BulkStore(database, uri, ledger_id)
        database.close()
    from hydroswarm.tracking.stores.client import ClientStore

    return ClientStore(uri, ledger_id)


def create_sqlite(path: Path) -> None:
    """Make an empty store. It appears whole or not at all."""
    with FileLock(f"{path}.lock"):
        if path.exists():
            return
        draft = Path(f"{path}.new")
        for leftover in (draft, *(Path(f"{path}-{end}") for end in ("wal", "shm", "journal"))):
            leftover.unlink(missing_ok=True)
        try:
            shutil.copyfile(_template(), draft)
        except OSError:  # no cache to be had
            _build(draft)
        with closing(sqlite3.connect(draft)) as connection, connection:
            location = (path.parent / ARTIFACTS).as_uri()
            connection.execute("UPDATE experiments SET artifact_location = ?", [location])
        draft.replace(path)
    with suppress(OSError):
        Path(f"{path}.lock").unlink()


def _template() -> Path:
    cache = Path(os.environ.get("HYDROSWARM_CACHE") or user_cache_path("hydroswarm"))
    template = cache / f"mlflow-{version('mlflow')}.db"
    if not template.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with FileLock(template.with_suffix(".lock")):
            if not template.exists():
                _build(template.with_suffix(".new"))
                template.with_suffix(".new").replace(template)
    return template


def _build(path: Path) -> None:
    """MLflow keeps the file that it made open, so a copy is taken."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        made = Path(folder, "mlflow.db")
        _migrate(sqlalchemy_uri(made))
        shutil.copyfile(made, path)


def _migrate(uri: str) -> None:
    from mlflow import MlflowClient

    MlflowClient(uri).search_experiments(max_results=1)

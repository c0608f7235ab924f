"""Opening the store at an address: in bulk where its schema is known, otherwise by the client.

MLflow takes seconds to import and more to make a database. A workspace's own store needs neither:
it is copied from an empty one, which is made once a machine.
"""

import getpass
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.address import Address, sqlite_uri
from hydroswarm.tracking.database import Database, PostgreSQL, SQLite
from hydroswarm.tracking.store import ARTIFACTS, Store
from hydroswarm.tracking.tables import REVISIONS, TableStore


def open_store(address: Address, workspace: Workspace, ledger_id: str) -> Store:
    folder = workspace.root / ARTIFACTS
    if address.kind in ("http", "https", "databricks"):
        if address.user or address.password:  # MLflow repeats a URI in its errors
            os.environ["MLFLOW_TRACKING_USERNAME"] = address.user
            os.environ["MLFLOW_TRACKING_PASSWORD"] = address.password
        return _client_store(address.uri(login=False), ledger_id, None)
    uri = address.uri(login=True)
    database: Database
    if address.file:
        if not address.file.exists():
            create_sqlite(address.file)
        database = SQLite(address.file)
    elif address.kind == "postgresql":
        uri = _with_driver(uri)
        database = PostgreSQL(uri)
    else:
        return _client_store(uri, ledger_id, folder)
    if database.revision() is None:
        _migrate(uri)
    if isinstance(database, SQLite):
        database.plan_for_many_runs()
    if database.revision() in REVISIONS:
        return TableStore(database, ledger_id, folder, current_user())
    database.close()
    return _client_store(uri, ledger_id, folder)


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
        _migrate(sqlite_uri(made))
        shutil.copyfile(made, path)


def _migrate(uri: str) -> None:
    from mlflow import MlflowClient

    MlflowClient(uri).search_experiments(max_results=1)


def _client_store(uri: str, ledger_id: str, folder: Path | None) -> Store:
    from hydroswarm.tracking.client import ClientStore

    return ClientStore(uri, ledger_id, folder, current_user())


def _with_driver(uri: str) -> str:
    """Name a driver that is installed, where the user named none."""
    if not uri.startswith("postgresql://"):
        return uri
    for driver in ("psycopg2", "psycopg"):
        if find_spec(driver):
            return uri.replace("postgresql", f"postgresql+{driver}", 1)
    raise HydroswarmError("PostgreSQL needs a driver, which `pip install psycopg2-binary` provides")


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"

"""Telling whether a database has the installed MLflow's tables, without opening it with MLflow.

MLflow migrates any database that lacks one of its tables, after which the MLflow that made it can
no longer open it. So no database reaches MLflow before it has been compared with an empty store,
the template, which is made once a machine. That also spares most runs MLflow's slow import.
"""

import sqlite3
import tempfile
from contextlib import closing
from functools import cache
from importlib.metadata import distribution, version
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from hydroswarm.ledger.sqlite import open_existing
from hydroswarm.paths import cache_root
from hydroswarm.tracking.uri import sqlalchemy_uri

_REVISION = "SELECT max(version_num) FROM alembic_version"


class Schema(NamedTuple):
    tables: frozenset[str]
    revision: str | None

    def is_older(self) -> bool:
        """Whether the installed MLflow's migrations lead on from this revision."""
        folder = distribution("mlflow").locate_file("mlflow/store/db_migrations/versions")
        known = {path.name.partition("_")[0] for path in Path(str(folder)).glob("*.py")}
        return self.revision in known - {_installed().revision}

    def difference(self) -> str | None:
        """A clause on how it differs from the installed MLflow's schema, if it does."""
        installed = _installed()
        if self.revision is None or "runs" not in self.tables:
            return "it holds tables that are not those of an MLflow store"
        if self.revision != installed.revision:
            age = "an older" if self.is_older() else "a newer"
            return f"it was made by {age} MLflow than the {version('mlflow')} installed here"
        if missing := installed.tables - self.tables:
            return f"it lacks MLflow's table {min(missing)}"
        return None


def sqlite_schema(path: Path) -> Schema:
    # A connection that may not write would leave the side files of a write-ahead log behind.
    with closing(open_existing(path, write=True)) as connection:
        return _read(connection)


def database_schema(uri: str) -> Schema:
    import sqlalchemy

    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as connection:
        tables = frozenset(sqlalchemy.inspect(connection).get_table_names())
        versioned = "alembic_version" in tables
        return Schema(tables, connection.scalar(sqlalchemy.text(_REVISION)) if versioned else None)


def create_tables(uri: str) -> None:
    """Create MLflow's tables in a database that has no table at all."""
    from mlflow import MlflowClient

    MlflowClient(uri).search_experiments(max_results=1)


@cache
def template() -> bytes:
    """The file of an empty store."""
    folder = cache_root()
    path = folder / f"mlflow-{version('mlflow')}.db"
    try:
        if not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(path.with_suffix(".lock")):
                if not path.exists():
                    path.with_suffix(".new").write_bytes(_empty_store())
                    path.with_suffix(".new").replace(path)
        return path.read_bytes()
    except OSError:  # no cache to be had
        return _empty_store()


def _empty_store() -> bytes:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        create_tables(sqlalchemy_uri(Path(folder, "mlflow.db")))
        return Path(folder, "mlflow.db").read_bytes()


@cache
def _installed() -> Schema:
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(template())
        return _read(connection)


def _read(connection: sqlite3.Connection) -> Schema:
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"
    tables = frozenset(name for (name,) in connection.execute(query))
    versioned = "alembic_version" in tables
    return Schema(tables, connection.execute(_REVISION).fetchone()[0] if versioned else None)

"""Plain SQL on the two databases whose MLflow tables are written directly."""

import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

Row = Sequence[Any]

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


class Database(ABC):
    """Statements mark their values with "?"."""

    _connection: Any

    @abstractmethod
    def run(self, statement: str, *values: object) -> list[Row]: ...

    @abstractmethod
    def insert(self, target: str, rows: Sequence[Row], conflict: str = "") -> None:
        """`target` names a table and its columns; `conflict` is an ON CONFLICT clause."""

    @abstractmethod
    def revision(self) -> str | None:
        """The revision of MLflow's schema, or None where it has no tables yet."""

    @contextmanager
    def transaction(self) -> Iterator[None]:
        try:
            yield
            self._connection.commit()
        except BaseException:
            with suppress(Exception):  # the first error is the one to tell
                self._connection.rollback()
            raise

    def close(self) -> None:
        self._connection.close()


class SQLite(Database):
    def __init__(self, path: Path) -> None:
        self._path = path
        self._connection = sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True, timeout=60)
        self._inode = path.stat().st_ino
        self.run("PRAGMA journal_mode = WAL")  # so that the UI reads while a study writes
        self.run("PRAGMA synchronous = NORMAL")
        self.run("PRAGMA cache_size = -32000")
        self.run("PRAGMA wal_autocheckpoint = 8000")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        if self._path.stat().st_ino != self._inode:
            raise FileNotFoundError(f"{self._path} was replaced")
        with super().transaction():
            yield

    def run(self, statement: str, *values: object) -> list[Row]:
        return list(self._connection.execute(statement, values))

    def insert(self, target: str, rows: Sequence[Row], conflict: str = "") -> None:
        if rows:
            marks = ", ".join("?" * len(rows[0]))
            self._connection.executemany(f"INSERT INTO {target} VALUES ({marks}) {conflict}", rows)

    def revision(self) -> str | None:
        if not self.run("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'"):
            return None
        return str(self.run("SELECT max(version_num) FROM alembic_version")[0][0])

    def plan_for_many_runs(self) -> None:
        """Give the query planner statistics, unless it has some.

        Without them, MLflow's sorting by a metric takes time as the square of the number of runs.
        They are fixed, since an open UI would keep those measured while the store was small.
        """
        if not self.run("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_stat1'"):
            with self.transaction():
                self.run("BEGIN IMMEDIATE")
                self.run("ANALYZE sqlite_master")  # makes the table, and measures nothing
                self.insert("sqlite_stat1", _LARGE_STORE)
            self.run("ANALYZE sqlite_master")  # reads it

    def close(self) -> None:
        """Leave one plain file where possible: it can be copied, and opens on a read-only disk."""
        with suppress(sqlite3.Error):
            self.run("PRAGMA busy_timeout = 0")
            self.run("PRAGMA journal_mode = DELETE")
        super().close()


class PostgreSQL(Database):
    _ROWS_A_STATEMENT = 2000  # a statement takes at most 65,535 values

    def __init__(self, uri: str) -> None:
        import sqlalchemy

        engine = sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool)
        self._connection = engine.raw_connection()

    def run(self, statement: str, *values: object) -> list[Row]:
        cursor = self._connection.cursor()
        cursor.execute(statement.replace("?", "%s"), values)
        return list(cursor.fetchall()) if cursor.description else []

    def insert(self, target: str, rows: Sequence[Row], conflict: str = "") -> None:
        for first in range(0, len(rows), self._ROWS_A_STATEMENT):
            some = rows[first : first + self._ROWS_A_STATEMENT]
            marks = ",".join([f"({','.join('?' * len(some[0]))})"] * len(some))
            values = [value for row in some for value in row]
            self.run(f"INSERT INTO {target} VALUES {marks} {conflict}", *values)

    def revision(self) -> str | None:
        with self.transaction():
            if self.run("SELECT to_regclass('alembic_version')")[0][0] is None:
                return None
            return str(self.run("SELECT max(version_num) FROM alembic_version")[0][0])

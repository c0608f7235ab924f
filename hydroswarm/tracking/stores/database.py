"""Plain SQL on the two databases whose MLflow tables are written directly."""

import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hydroswarm.ledger.sqlite import open_existing

Row = Sequence[Any]


class Database(ABC):
    """A connection whose statements mark their values with "?"."""

    _connection: Any

    @abstractmethod
    def run(self, statement: str, *values: object) -> list[Row]: ...

    @abstractmethod
    def insert(self, target: str, rows: Sequence[Row], conflict: str = "") -> None:
        """Insert rows into `target`, a table with its columns, under an ON CONFLICT clause."""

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
    def __init__(self, path: Path, *, own: bool) -> None:
        """The journal's mode stays with the file, so it is chosen only for the workspace's own."""
        self._path, self._own = path, own
        self._connection = open_existing(path, write=True, timeout=60)
        self._inode = path.stat().st_ino
        self.run("PRAGMA cache_size = -32000")
        if own:
            self.run("PRAGMA journal_mode = WAL")  # so that the UI reads while a study writes
            self.run("PRAGMA synchronous = NORMAL")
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

    def close(self) -> None:
        """Leave one plain file where possible: it can be copied, and opens on a read-only disk."""
        if self._own:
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

"""Opening an SQLite file without creating it."""

import sqlite3
from pathlib import Path, PurePath
from urllib.parse import quote


def open_existing(path: Path, *, write: bool, timeout: float = 30) -> sqlite3.Connection:
    return sqlite3.connect(sqlite_uri(path, write=write), uri=True, timeout=timeout)


def sqlite_uri(path: PurePath, *, write: bool) -> str:
    """A file's URI. SQLite refuses a host there, so a Windows share's server stays in the path."""
    text = quote(path.as_posix(), safe="/:", errors="surrogateescape")
    return f"file://{'' if text.startswith('/') else '/'}{text}?mode={'rw' if write else 'ro'}"

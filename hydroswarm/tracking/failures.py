"""Why a store cannot be written, in a user's words and without the password."""

import errno
import re
import sqlite3

from hydroswarm.errors import HydroswarmError
from hydroswarm.tracking.text import clipped
from hydroswarm.tracking.uri import TrackingUri

_FULL = "the disk is full"
_KNOWN = {
    r"disk is full|No space left|quota exceeded": _FULL,
    r"Connection refused": "the connection was refused",
    r"timed out|timeout expired": "the server does not answer",
    r"Failed to resolve|could not translate host name": "its host name is unknown",
    r"password authentication failed|no password supplied|code 401|UNAUTHENTICATED": (
        "the user name or password was refused"
    ),
    r"code 403|PERMISSION_DENIED": "the server denies access",
    r"code 404": "no MLflow server answers there",
    r"character varying\(200\)": "the workspace's path is too long for MLflow's tables",
    r"out-of-date database schema": (
        "its tables belong to another version of MLflow (see `mlflow db upgrade`)"
    ),
}


def explain(error: Exception, uri: TrackingUri) -> str:
    """A clause, with no full stop."""
    text = str(error)
    if isinstance(error, HydroswarmError):
        return uri.scrub(text).rstrip(".")
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return _FULL
    if getattr(error, "sqlite_errorcode", 0) in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
        return "the file is damaged; delete it, and it is rebuilt from the ledger"
    if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_IOERR:
        return "the disk is full or failing"
    for pattern, cause in _KNOWN.items():
        if re.search(pattern, text):
            return cause
    line = " ".join(uri.scrub(text).partition("[SQL:")[0].split())
    return clipped(line, 300).rstrip(".") or type(error).__name__

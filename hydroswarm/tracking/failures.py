"""Why a store cannot be written, in a user's words and without the password."""

import errno
import re
import sqlite3

from hydroswarm.errors import HydroswarmError
from hydroswarm.tracking.text import clipped
from hydroswarm.tracking.uri import TrackingUri

_FULL = "the disk is full"
_DAMAGED = "the file is damaged"
_OF_THE_STORE = {
    r"disk is full|No space left|quota exceeded": _FULL,
    r"Connection refused": "the connection was refused",
    r"timed out|timeout expired": "the server does not answer",
    r"Failed to resolve|could not translate host name": "its host name is unknown",
    r"password authentication failed|no password supplied|code 401|UNAUTHENTICATED": (
        "the user name or password was refused"
    ),
    r"SSLError": "its TLS certificate or connection was not accepted",
    r"Invalid Host header": (
        "the server refuses this host name; whoever runs it must add the name, with any port, to "
        "`mlflow server --allowed-hosts`"
    ),
    r"code 404": "no MLflow server answers there",
}
_OF_A_REQUEST = {
    r"code 403|403 Client Error|PERMISSION_DENIED": "the server denies access",
    r"413 Client Error": "the server refuses so large a file",
    r"500 Server Error": "the server fails with error 500, and its log says why",
    r"character varying\(200\)": "the workspace's path is too long for MLflow's tables",
}


class BusyError(HydroswarmError):
    """A server has put requests off for longer than we wait."""


class CutShortError(HydroswarmError):
    """A batch was left unfinished on request. The runs that it had begun are whole, and noted."""

    def __init__(self) -> None:
        super().__init__("it was interrupted")


def explain(error: Exception, uri: TrackingUri) -> str:
    """The cause of an error as a clause, with no full stop."""
    if (cause := _store_failure(error)) == _DAMAGED and uri.is_workspace_file:
        return f"{cause}; delete it, and it is rebuilt from the ledger"
    if cause:
        return cause
    text = uri.scrub(str(error))
    if isinstance(error, HydroswarmError):
        return text.rstrip(".")
    # The query of a link to an artifact store may hold a signature.
    line = " ".join(re.sub(r"\?\w[\w-]*=\S+", "", text).partition("[SQL:")[0].split())
    return _lookup(_OF_A_REQUEST, text) or clipped(line, 300).rstrip(".") or type(error).__name__


def affects_every_study(error: Exception) -> bool:
    return isinstance(error, CutShortError) or _store_failure(error) is not None


def _store_failure(error: Exception) -> str | None:
    if isinstance(error.__context__, BusyError):  # MLflow wraps it
        return str(error.__context__)
    if isinstance(error, HydroswarmError):
        return None
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return _FULL
    if getattr(error, "sqlite_errorcode", 0) in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
        return _DAMAGED
    if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_IOERR:
        return "the disk is full or failing"
    return _lookup(_OF_THE_STORE, str(error))


def _lookup(causes: dict[str, str], text: str) -> str | None:
    return next((cause for pattern, cause in causes.items() if re.search(pattern, text)), None)

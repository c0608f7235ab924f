"""A tracking URI, with its password kept out of everything that is shown."""

import re
from pathlib import Path
from urllib.parse import quote, unquote

from hydroswarm.errors import InputError
from hydroswarm.ledger.workspace import Workspace

# The last "@" ends the password, since people paste passwords without escaping them.
_URI = re.compile(
    r"""(?P<scheme>[A-Za-z][\w+.-]*)://
    (
        (?![^:/]*:\d+/[^@?]*\?)  # not host:port/path, with an "@" among its options
        (?P<user>[^:/]*)(:(?P<password>.*))?@
    )?
    (?P<rest>.*)""",
    re.DOTALL | re.VERBOSE,
)
_SECRET_OPTION = re.compile(r"(?:password|passwd|pwd|token|secret)=([^&;]+)", re.IGNORECASE)
_SCHEMES = ("http", "https", "sqlite", "postgresql", "mysql", "mssql", "databricks")


class Address:
    """Where MLflow's store is. Without a URI it is the workspace's own file."""

    def __init__(self, workspace: Workspace, uri: str | None) -> None:
        uri = (uri or "").strip() or sqlite_uri(workspace.mlflow_path)
        parts = _URI.fullmatch("databricks://" if uri == "databricks" else uri)
        self.scheme = re.sub(r"^postgres\b", "postgresql", parts["scheme"].lower()) if parts else ""
        self.kind = self.scheme.partition("+")[0]
        if parts is None or self.kind not in _SCHEMES:
            raise InputError(
                "The tracking URI must begin with http://, https://, postgresql:// or sqlite:///. "
                "Check --tracking-uri and MLFLOW_TRACKING_URI."
            )
        self.user = unquote(parts["user"] or "")
        self.password = unquote(parts["password"] or "")
        self._rest = parts["rest"]
        self._secrets = [parts["password"], self.password, quote(self.password, safe="")]
        self._secrets += _SECRET_OPTION.findall(uri)
        self.file: Path | None = None
        if self.kind == "sqlite":
            self.file = Path(unquote(self._rest.partition("?")[0][1:])).resolve()

    def __str__(self) -> str:
        return str(self.file or f"{self.scheme}://{self._rest.partition('?')[0].rstrip('/')}")

    def uri(self, *, login: bool) -> str:
        """The URI for a library to connect to."""
        if self.file:
            return sqlite_uri(self.file)
        if not self._rest:
            return self.scheme
        secret = f":{quote(self.password, safe='')}" if self.password else ""
        user = f"{quote(self.user, safe='')}{secret}@" if login and (self.user or secret) else ""
        return f"{self.scheme}://{user}{self._rest}"

    def scrub(self, text: str) -> str:
        """Take the password out of a library's message."""
        for secret in sorted(filter(None, self._secrets), key=len, reverse=True):
            text = text.replace(secret, "***")
        return text


def sqlite_uri(path: Path) -> str:
    return "sqlite:///" + path.as_posix().replace("%", "%25").replace("?", "%3F")

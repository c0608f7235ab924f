"""A tracking URI, with its password kept out of everything that is shown."""

import re
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote, unquote

from filelock import FileLock

from hydroswarm.digests import digest
from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.ledger.workspace import Workspace

ARTIFACTS = "mlartifacts"
"""The folder in a workspace for the artifacts of runs that no server takes."""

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
_SERVERS = ("http", "https", "databricks")
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")


class TrackingUri:
    """Where MLflow's store is. Without a URI it is the workspace's own file."""

    def __init__(self, workspace: Workspace, uri: str | None) -> None:
        uri = (uri or "").strip() or sqlalchemy_uri(workspace.mlflow_path)
        parts = _URI.fullmatch("databricks://" if uri == "databricks" else uri)
        self.scheme = re.sub(r"^postgres\b", "postgresql", parts["scheme"].lower()) if parts else ""
        self.kind = self.scheme.partition("+")[0]
        if parts is None or self.kind not in _SERVERS + _DATABASES:
            raise InputError(
                "The tracking URI must begin with http://, https://, postgresql:// or sqlite:///. "
                "Check --tracking-uri and MLFLOW_TRACKING_URI."
            )
        self.user = unquote(parts["user"] or "")
        self.password = unquote(parts["password"] or "")
        self._rest = parts["rest"]
        self._secrets = [parts["password"], self.password, quote(self.password, safe="")]
        self._secrets += _SECRET_OPTION.findall(uri)
        self.is_server = self.kind in _SERVERS
        self.artifact_folder = workspace.root / ARTIFACTS
        self.file: Path | None = None
        if self.kind == "sqlite":
            self.file = Path(unquote(self._rest.partition("?")[0][1:])).resolve()
        self.is_workspace_file = self.file == workspace.mlflow_path  # and not a link
        flag = [] if self.is_workspace_file else ["--tracking-uri", self.scrub(uri)]
        self.sync_command = workspace.command("sync", *flag)
        """The command that catches the store up, with stars for any password."""
        self.lock = FileLock(workspace.root / ".locks" / f"mlflow-{digest(str(self))}")
        """Held by whoever writes this workspace's runs to the store."""

    def __str__(self) -> str:
        return str(self.file or f"{self.scheme}://{self._rest.partition('?')[0].rstrip('/')}")

    def for_connecting(self) -> str:
        """The URI to connect to, without a server's login, as MLflow repeats it in its errors."""
        if self.file:
            return sqlalchemy_uri(self.file)
        if not self._rest:
            return self.scheme
        secret = f":{quote(self.password, safe='')}" if self.password else ""
        login = quote(self.user, safe="") + secret
        scheme = f"postgresql+{_postgres_driver()}" if self.scheme == "postgresql" else self.scheme
        return f"{scheme}://{login + '@' if login and not self.is_server else ''}{self._rest}"

    def scrub(self, text: str) -> str:
        """Take the password out of a library's message."""
        for secret in sorted(filter(None, self._secrets), key=len, reverse=True):
            text = text.replace(secret, "***")
        return text


def _postgres_driver() -> str:
    for driver in ("psycopg2", "psycopg"):
        if find_spec(driver):
            return driver
    raise HydroswarmError("PostgreSQL needs a driver, which `pip install psycopg2-binary` provides")


def sqlalchemy_uri(path: Path) -> str:
    return "sqlite:///" + path.as_posix().replace("%", "%25").replace("?", "%3F")

"""Opening a workspace in MLflow's UI. It is served by this process, on loopback."""

import os
import socket
import sqlite3
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress

from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.sqlite import open_existing
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.notices import notify
from hydroswarm.tracking.experiments import study_id
from hydroswarm.tracking.overview import OVERVIEW, overview_prefix
from hydroswarm.tracking.server import ui_server
from hydroswarm.tracking.stores.schema import sqlite_schema
from hydroswarm.tracking.stores.store import IDENTITY, STUDY, identity
from hydroswarm.tracking.sync import sync
from hydroswarm.tracking.text import clipped
from hydroswarm.tracking.views import EXPERIMENTS, Links

DEFAULT_PORT = 5000

_HOST = "127.0.0.1"
_RUN = """
SELECT experiment_id, run_uuid FROM tags JOIN runs USING (run_uuid)
WHERE key = ? AND (value = ? OR value = ? AND name = ?) AND lifecycle_stage = 'active'
ORDER BY end_time IS NULL DESC, end_time DESC
"""


def serve_ui(
    workspace: Workspace, port: int | None, open_browser: bool, announce: Callable[[str], None]
) -> None:
    """Serve until interrupted. `announce` is told the address, which opens the overview.

    If the workspace has just one study, it opens that.
    """
    with _listen(port) as listener:
        _catch_up(workspace)
        server = ui_server(workspace, _landing_page(workspace))
        url = f"http://{_HOST}:{listener.getsockname()[1]}/"
        announce(f"MLflow's UI is at {url} until you press Ctrl-C.")
        if open_browser:
            with suppress(webbrowser.Error):
                webbrowser.open(url)
        server.run([listener])


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((_HOST, DEFAULT_PORT))
    try:
        return socket.create_server((_HOST, port or 0))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise InputError(f"Cannot use port {port}: {cause}. Choose another with --port.") from None


def _catch_up(workspace: Workspace) -> None:
    try:
        sync(workspace, None)
    except HydroswarmError as error:
        if isinstance(error, InputError) or not _opens(workspace):
            raise
        notify("%s Some runs may be missing.", error)


def _opens(workspace: Workspace) -> bool:
    """Whether the store has the installed schema. MLflow's server would migrate any other."""
    try:
        return sqlite_schema(workspace.mlflow_path).difference() is None
    except sqlite3.Error:
        return False


def _landing_page(workspace: Workspace) -> str:
    with Ledger(workspace) as ledger:
        name = ledger.latest_study() or ""
        # The first release gave the runs of all studies the ledger's id as their prefix.
        pages = [[identity(prefix, STUDY) for prefix in (study_id(ledger, name), ledger.id)]]
        if len(ledger.studies()) > 1:
            pages.insert(0, [identity(overview_prefix(ledger), OVERVIEW), ""])
    with closing(open_existing(workspace.mlflow_path, write=False)) as connection:
        for either in pages:
            if found := connection.execute(_RUN, [IDENTITY, *either, clipped(name)]).fetchone():
                return Links(str(found[0])).run(found[1])
    return EXPERIMENTS

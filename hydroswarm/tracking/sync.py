"""Bringing MLflow up to date on request."""

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.process import MirrorProcess, Progress


def sync(workspace: Workspace, tracking_uri: str | None, progress: Progress | None = None) -> int:
    """Mirror every study of the workspace, and return how many seeds' runs had to be written.

    A study may be running meanwhile. `progress` is given the share done, from 0 to 1.
    """
    Ledger(workspace).close()  # a missing or foreign ledger is refused here, as bad input
    process = MirrorProcess(workspace, tracking_uri, follow=False)
    written, cause = process.finish(progress, silence=None)
    if cause:
        raise HydroswarmError(f"Cannot write to MLflow at {process.address}: {cause}.")
    return written

"""Keeping MLflow up to date beside a running study."""

from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.process import MirrorProcess, Progress

_SILENCE_SECONDS = 45.0
"""For a connection that hangs and has no time limit of its own."""


class Follower:
    """Starts at once, never holds up the solvers, and ends with this process however that ends."""

    def __init__(self, workspace: Workspace, tracking_uri: str | None) -> None:
        self._process = MirrorProcess(workspace, tracking_uri, follow=True)

    def finish(self, progress: Progress | None = None) -> str | None:
        """Wait until MLflow has caught up, or return a sentence that says why it has not.

        `progress` is given the share done, from 0 to 1. A slow or dead server is soon given up.
        """
        address = self._process.address
        _, cause = self._process.finish(progress, None if address.file else _SILENCE_SECONDS)
        if cause is None:
            return None
        return f"MLflow at {address} is behind ({cause}); `hydroswarm sync` catches it up."

    def abandon(self) -> None:
        """Stop within three seconds. What is left is mirrored by the next run or sync."""
        self._process.stop()

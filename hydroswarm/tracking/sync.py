"""Mirroring a workspace to MLflow: beside a running study, or on request.

MLflow is never imported by the caller: its start-up, its log, its settings and a server that hangs
all stay in the child.
"""

import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.isolation import ISOLATION
from hydroswarm.tracking.uri import TrackingUri

ShowShare = Callable[[float], None]
"""Is given the share done, from 0 to 1."""

_LEAVING_SECONDS = 2.5
_SILENCE_SECONDS = 45.0  # for a connection that hangs and has no time limit of its own


def sync(workspace: Workspace, tracking_uri: str | None, progress: ShowShare | None = None) -> int:
    """Mirror every study, even a running one, and return how many seeds' runs were written."""
    Ledger(workspace).close()  # a missing or foreign ledger is refused here, as bad input
    process = MirrorProcess(workspace, tracking_uri, follow=False)
    written, cause = process.wait(progress, silence=None)
    if cause:
        raise HydroswarmError(f"Cannot write to MLflow at {process.uri}: {cause}.")
    return written


class MirrorProcess:
    """Starts at once, never holds up the solvers, and ends with this process however that ends."""

    def __init__(self, workspace: Workspace, uri: str | None, *, follow: bool = True) -> None:
        self.uri = TrackingUri(workspace, uri)
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "hydroswarm.tracking.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_environment(timeout=10 if follow else 60),
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
        )
        self._answers: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self._tell(json.dumps({"workspace": str(workspace.root), "uri": uri, "follow": follow}))

    def finish(self, progress: ShowShare | None = None) -> str | None:
        """Wait until MLflow has caught up, or soon give up and return a sentence that says why."""
        _, cause = self.wait(progress, None if self.uri.file else _SILENCE_SECONDS)
        return (
            cause and f"MLflow at {self.uri} is behind ({cause}); `hydroswarm sync` catches it up."
        )

    def wait(self, progress: ShowShare | None, silence: float | None) -> tuple[int, str | None]:
        """The number of runs written, and the cause if some were not."""
        self._tell("finish")
        try:
            while "progress" in (answer := self._answers.get(timeout=silence)):
                if progress:
                    progress(answer["progress"])
        except queue.Empty:
            return 0, "the server does not answer"
        finally:
            self.abandon()
        if progress and answer["cause"] is None:
            progress(1.0)
        return answer["written"], answer["cause"]

    def abandon(self) -> None:
        """Give the child a moment to close the study's run, and then end it."""
        assert self._child.stdin is not None
        with suppress(OSError):
            self._child.stdin.close()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(_LEAVING_SECONDS)
        finally:
            self._child.kill()
            self._child.wait()

    def _tell(self, line: str) -> None:
        assert self._child.stdin is not None
        with suppress(OSError, ValueError):  # a child that has gone is noticed by its answers
            self._child.stdin.write(f"{line}\n".encode())
            self._child.stdin.flush()

    def _listen(self) -> None:
        assert self._child.stdout is not None
        with self._child.stdout as lines:
            for line in lines:
                with suppress(ValueError):
                    self._answers.put(json.loads(line))
        self._answers.put({"written": 0, "cause": "the process that writes to it was ended"})


def _environment(timeout: int) -> dict[str, str]:
    defaults = {"MLFLOW_HTTP_REQUEST_TIMEOUT": str(timeout), "PGCONNECT_TIMEOUT": "10"}
    fixed = {
        # A request sent twice could make its run twice. The mirror does its own retrying.
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONPATH": os.pathsep.join(
            [*filter(None, sys.path[1:]), str(Path(__file__).parents[2])]
        ),
    }
    environment = {**defaults, **os.environ, **ISOLATION, **fixed}
    environment.pop("MLFLOW_TRACKING_URI", None)
    return environment

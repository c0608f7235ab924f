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
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.isolation import ISOLATION
from hydroswarm.tracking.uri import TrackingUri
from hydroswarm.wording import one_line

ShowProgress = Callable[[float], None]
"""A function that is given the share done, from 0 to 1."""

_STEP_SECONDS, _SERVER_STEP_SECONDS = 1.0, 5.0  # to close a study, and to end the runs in hand
_RUN_PATIENCE_SECONDS = 30.0  # for a server that is slow or busy when a study has finished
_SYNC_PATIENCE_SECONDS = 150.0  # for a server that stays busy
_SILENCE_SECONDS = 45.0  # for a connection that hangs and has no time limit of its own


class MirrorStatus(NamedTuple):
    written: int = 0
    cause: str | None = None
    """Why the store as a whole could not be written."""
    studies: Mapping[str, str] = {}
    """By name, why single studies are behind."""


def sync(
    workspace: Workspace, tracking_uri: str | None, progress: ShowProgress = lambda _: None
) -> int:
    """Mirror every study, even a running one, and return how many seeds' runs were written."""
    Ledger(workspace).close()  # a missing or foreign ledger is refused here, as bad input
    process = MirrorProcess(workspace, tracking_uri, follow=False)
    written, cause, studies = process.wait(progress, silence=None)
    if cause:
        raise HydroswarmError(f"Cannot write to MLflow at {process.uri}: {cause}.")
    if studies:
        raise HydroswarmError(_studies_behind(process.uri, studies))
    return written


class MirrorProcess:
    """The mirror's process. It starts at once, holds up no solver, and never outlives ours."""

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
        patience = _RUN_PATIENCE_SECONDS if follow else _SYNC_PATIENCE_SECONDS
        options = {"workspace": str(workspace.root), "uri": uri, "follow": follow}
        step = _SERVER_STEP_SECONDS if self.uri.is_server else _STEP_SECONDS
        times = {"patience": patience, "closing": step * follow, "leaving": step}
        self._seconds_to_leave = times["closing"] + times["leaving"] + 0.5
        self._tell(json.dumps(options | times))

    def finish(self, progress: ShowProgress = lambda _: None) -> str | None:
        """Wait until MLflow has caught up, or soon give up and return a sentence that says why."""
        _, cause, studies = self.wait(progress, None if self.uri.file else _SILENCE_SECONDS)
        command = self.uri.sync_command
        if cause and ". " in cause:  # it ends with a remedy
            return f"MLflow at {self.uri} is behind: {cause}. `{command}` then catches it up."
        if cause:
            return f"MLflow at {self.uri} is behind ({cause}); `{command}` catches it up."
        return _studies_behind(self.uri, studies) if studies else None

    def wait(self, progress: ShowProgress, silence: float | None) -> MirrorStatus:
        self._tell("finish")
        try:
            while "progress" in (answer := self._answers.get(timeout=silence)):
                progress(answer["progress"])
        except queue.Empty:
            return MirrorStatus(cause="the server does not answer")
        finally:
            self.abandon()
        if answer["cause"] is None:
            progress(1.0)
        return MirrorStatus(**answer)

    def abandon(self) -> None:
        """Give the child a moment to close the study's run, and then end it."""
        assert self._child.stdin is not None
        with suppress(OSError):
            self._child.stdin.close()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(self._seconds_to_leave)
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
        self._answers.put({"cause": "the process that writes to it was ended"})


def _studies_behind(uri: TrackingUri, causes: Mapping[str, str]) -> str:
    lines = [f"\n  {one_line(name)}: {cause}." for name, cause in causes.items()]
    return f"MLflow at {uri} is up to date, but for:{''.join(lines)}"


def _environment(timeout: int) -> dict[str, str]:
    defaults = {"MLFLOW_HTTP_REQUEST_TIMEOUT": str(timeout), "PGCONNECT_TIMEOUT": "10"}
    fixed = {
        # The mirror does its own retrying.
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONPATH": os.pathsep.join(
            [*filter(None, sys.path[1:]), str(Path(__file__).parents[2])]
        ),
    }
    environment = {**defaults, **os.environ, **ISOLATION, **fixed}
    environment.pop("MLFLOW_TRACKING_URI", None)
    return environment

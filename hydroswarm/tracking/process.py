"""The parent's side of the process that writes to MLflow.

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

from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.address import Address
from hydroswarm.tracking.isolation import ISOLATION

Progress = Callable[[float], None]

_LEAVING_SECONDS = 2.5


class MirrorProcess:
    def __init__(self, workspace: Workspace, uri: str | None, *, follow: bool) -> None:
        self.address = Address(workspace, uri)
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "hydroswarm.tracking.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_environment(timeout=10 if follow else 60),
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
        )
        self._answers: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self._tell(json.dumps({"workspace": str(workspace.root), "uri": uri, "follow": follow}))

    def finish(self, progress: Progress | None, silence: float | None) -> tuple[int, str | None]:
        """The number of runs written, and the cause if some were not."""
        self._tell("finish")
        try:
            while "progress" in (answer := self._answers.get(timeout=silence)):
                if progress:
                    progress(answer["progress"])
        except queue.Empty:
            return 0, "the server does not answer"
        finally:
            self.stop()
        if progress and answer["cause"] is None:
            progress(1.0)
        return answer["written"], answer["cause"]

    def stop(self) -> None:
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

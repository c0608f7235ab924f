"""Running a program once, without a shell, so that none of its processes outlives the call."""

import json
import os
import subprocess
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from hydroswarm.problems.model import watchdog

USER_ENVIRONMENT = "HYDROSWARM_USER_ENVIRONMENT"
"""Set for Ray's processes: as JSON, the user's values of the variables that differ there."""

_running: dict[int, int] = {}
"""The program that each thread waits for."""


def run_program(
    arguments: Sequence[str], folder: Path, stdout: Path, stderr: Path, timeout: float | None
) -> int | None:
    """The exit status, or None after a time-out. Files take the output: a pipe could block."""
    with stdout.open("wb") as out, stderr.open("wb") as err:
        process = subprocess.Popen(
            arguments, cwd=folder, env=_environment(), start_new_session=True,
            stdin=subprocess.DEVNULL, stdout=out, stderr=err,
        )  # fmt: skip
    timed_out = threading.Event()

    def time_out() -> None:
        timed_out.set()
        watchdog.end_program(process.pid)

    # Popen's own time-out polls, which would add up to 50 ms to each evaluation.
    timer = threading.Timer(timeout or 0.0, time_out)
    timer.daemon = True
    try:
        _running[threading.get_ident()] = process.pid
        watchdog.end_at_death(process.pid)
        if timeout:
            timer.start()
        process.wait()
    finally:
        timer.cancel()
        del _running[threading.get_ident()]
        if process.returncode is None:
            watchdog.end_program(process.pid)
            process.wait()
        watchdog.end_group(process.pid)  # whatever it left in the background
        watchdog.forget(process.pid)
    return None if timed_out.is_set() else process.returncode


def end_program_of(thread: int) -> None:
    """End the program that a thread waits for, if there is one."""
    if pid := _running.get(thread):
        watchdog.end_program(pid)


def _environment() -> dict[str, str] | None:
    own = os.environ.get(USER_ENVIRONMENT)
    return _restored(own) if own else None


@cache
def _restored(own: str) -> dict[str, str]:
    variables = {**os.environ, **json.loads(own), USER_ENVIRONMENT: None}
    return {name: value for name, value in variables.items() if value is not None}

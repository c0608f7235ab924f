"""Running a program once, without a shell, so that none of its processes outlives the call."""

import json
import os
import subprocess
import threading
from collections.abc import Callable, Sequence

from hydroswarm.problems.model import watchdog
from hydroswarm.problems.model.folder import PrivateFolder

USER_ENVIRONMENT = "HYDROSWARM_USER_ENVIRONMENT"
"""Set for Ray's processes: as JSON, the user's values of the variables that differ there."""

_THREAD_COUNTS = (
    "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
)  # fmt: skip
"""As in the worker, which sets them before it knows whether its node has this package."""
_running: dict[int, Callable[[], None]] = {}
"""By thread: how to end the program that it waits for."""


def run_program(
    arguments: Sequence[str], folder: PrivateFolder, timeout: float | None
) -> int | None:
    """The exit status, or None after a time-out. Files take the output: a pipe could block."""
    # Some programs learn their folder from PWD, which only a shell would have set.
    own = {"PWD": str(folder.path), watchdog.FOLDER_VARIABLE: str(folder.root)}
    environment = _environment() | own
    process: subprocess.Popen[bytes] | None = None
    was_ended = threading.Event()

    def end() -> None:
        was_ended.set()
        watchdog.end_programs(str(folder.root))
        if process:
            process.kill()

    # Popen's own time-out polls, which would add up to 50 ms to each evaluation.
    timer = threading.Timer(timeout or 0.0, end)
    timer.daemon = True
    _running[threading.get_ident()] = end
    try:  # from before the start, since an interrupt may come while the program is not yet known
        with folder.stdout.open("wb") as out, folder.stderr.open("wb") as err:
            process = subprocess.Popen(
                arguments, cwd=folder.path, env=environment, start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=out, stderr=err,
            )  # fmt: skip
        if timeout:
            timer.start()
        process.wait()
    finally:
        del _running[threading.get_ident()]
        timer.cancel()
        if process is None or process.returncode is None:
            end()
        if timer.is_alive():  # or it might go on to end the next evaluation
            timer.join()
        if process:
            process.wait()
            watchdog.end_group(process.pid)  # whatever it left in the background
    return None if was_ended.is_set() else process.returncode


def end_program_of(thread: int) -> None:
    """End the program that a thread waits for, if there is one."""
    if end := _running.get(thread):
        end()


def _environment() -> dict[str, str]:
    """The user's own. A program has one core, and the same bits, with or without workers."""
    variables = {**os.environ, **dict.fromkeys(_THREAD_COUNTS, "1")}
    own = json.loads(variables.pop(USER_ENVIRONMENT, "{}"))
    return {name: value for name, value in (variables | own).items() if value is not None}

"""Running a program once, without a shell, so that none of its processes outlives the call."""

import json
import math
import os
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hydroswarm.evaluation import watchdog
from hydroswarm.evaluation.folder import PrivateFolder, bytes_in
from hydroswarm.evaluation.model import Failure

MAX_OUTPUT_BYTES = 500 * 10**6
USER_ENVIRONMENT = "HYDROSWARM_USER_ENVIRONMENT"
"""Set for Ray's processes: as JSON, the user's values of the variables that differ there."""
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_WATCH_SECONDS = 0.05
_running: dict[int, Callable[[], None]] = {}
"""By thread: how to end the program that it waits for."""


@dataclass(frozen=True)
class Limits:
    """What one run of a program may take."""

    seconds: float | None
    folder_gb: float
    """All that lies in its folder."""
    output_files: Sequence[str]
    """Those that will be read. Each may hold MAX_OUTPUT_BYTES, as may each standard stream."""

    def excess(self, folder: PrivateFolder, *, whole_folder: bool) -> Failure | None:
        """The limit on output that the program has passed, if any."""
        paths = {"standard output": folder.stdout, "error output": folder.stderr}
        paths |= {name: folder.path / name for name in self.output_files}
        for name, path in paths.items():
            if bytes_in(path) > MAX_OUTPUT_BYTES:
                limit = f"{MAX_OUTPUT_BYTES / 1e6:g} MB"
                return Failure("too_much_output", f"took {name} past the limit of {limit}")
        if whole_folder and bytes_in(folder.path) > self.folder_gb * 1e9:
            limit = f"{self.folder_gb:g} GB, which `max_folder_gb` sets"
            return Failure("too_much_output", f"filled its folder past the limit of {limit}")
        return None


class Ending(NamedTuple):
    """How a program ended within its limits."""

    status: int
    processor_seconds: float
    """Its own and those of the children that it waited for."""


def run_program(
    arguments: Sequence[str], folder: PrivateFolder, limits: Limits, place: Path | None = None
) -> Ending | Failure:
    """How the program ended, or the limit that it passed, in words that follow its name.

    It works in `place`, or else in the folder. Files take the output: a pipe could block.
    """
    place = place or folder.path
    # Some programs learn their folder from PWD, which only a shell would have set.
    own = {"PWD": str(place), watchdog.FOLDER_VARIABLE: str(folder.root)}
    environment = _environment() | own
    process: subprocess.Popen[bytes] | None = None
    finished = threading.Event()
    passed: Failure | None = None

    def end() -> None:
        watchdog.end_programs(str(folder.root))
        if process:
            process.kill()

    def guard() -> None:
        nonlocal passed
        if passed := _watch(folder, limits, finished):
            end()

    # Popen's own time-out polls, which would add up to 50 ms to each evaluation.
    guarding = threading.Thread(target=guard, name="hydroswarm-guard", daemon=True)
    started = time.monotonic()
    _running[threading.get_ident()] = end
    try:  # from before the start, since an interrupt may come while the program is not yet known
        with folder.stdout.open("wb") as out, folder.stderr.open("wb") as err:
            process = subprocess.Popen(
                arguments, cwd=place, env=environment, start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=out, stderr=err,
            )  # fmt: skip
        guarding.start()
        seconds = _wait(process)
    finally:
        del _running[threading.get_ident()]
        finished.set()
        if process is None or process.returncode is None:
            end()
        if guarding.is_alive():  # or it might go on to end the next evaluation
            guarding.join()
        if process:
            process.wait()
            watchdog.end_leftovers(process.pid, str(folder.root), time.monotonic() - started)
    # Whether it passed a limit must not depend on when the guard happened to look.
    was_watched = time.monotonic() - started >= _WATCH_SECONDS
    passed = passed or limits.excess(folder, whole_folder=was_watched)
    return passed or Ending(process.returncode, seconds)


def _wait(process: "subprocess.Popen[bytes]") -> float:
    """Wait for a process, and return its processor time; on Windows, the time on the clock."""
    started = time.monotonic()
    if hasattr(os, "wait4"):
        with suppress(ChildProcessError):  # whoever killed it has collected it
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            return usage.ru_utime + usage.ru_stime
    process.wait()
    return time.monotonic() - started


def _watch(folder: PrivateFolder, limits: Limits, finished: threading.Event) -> Failure | None:
    """Wait until the program finishes or passes a limit. A large folder is measured less often."""
    deadline = time.monotonic() + (limits.seconds or math.inf)
    folder_due = 0.0
    while not finished.wait(min(_WATCH_SECONDS, deadline - time.monotonic())):
        now = time.monotonic()
        if now >= deadline:
            return Failure("timeout", f"was ended after {limits.seconds:g} s")
        if excess := limits.excess(folder, whole_folder=now >= folder_due):
            return excess
        if now >= folder_due:
            folder_due = now + 50 * (time.monotonic() - now)
    return None


def end_program_of(thread: int) -> None:
    """End the program that a thread waits for, if there is one."""
    if end := _running.get(thread):
        end()


def _environment() -> dict[str, str]:
    """The user's environment, with one thread: the same bits with or without workers."""
    variables = {**os.environ, **ONE_THREAD}
    own = json.loads(variables.pop(USER_ENVIRONMENT, "{}"))
    return {name: value for name, value in (variables | own).items() if value is not None}

"""A process that outlives this one, however it dies, to clear up its models' folders.

It reads the name of each folder, and when the pipe closes, it ends the programs that were started
for them and removes them. Run as a script, this file is that process, so it imports nothing of the
package.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import psutil

FOLDER_VARIABLE = "HYDROSWARM_PROGRAM_OF"
"""Names a program's folder in its environment, by which even its orphaned children are found."""

_lock = threading.Lock()
_watchdogs: dict[int, "subprocess.Popen[bytes]"] = {}
"""By the process that started it: a forked one needs its own."""


def clear_up_at_death(folder: Path) -> None:
    with _lock:
        if os.getpid() not in _watchdogs:
            _watchdogs[os.getpid()] = _start()
        pipe = _watchdogs[os.getpid()].stdin
        assert pipe
        with suppress(OSError):  # the work can go on without it
            pipe.write(json.dumps(str(folder)).encode() + b"\n")


def end_programs(*folders: str) -> None:
    """Kill the programs of these folders, with all that they started."""
    kill_all(lambda: _programs(folders))


def kill_all(find: Callable[[], Iterable[psutil.Process]]) -> None:
    """Each process is frozen first, so that it starts no more, until `find` finds no new one."""
    frozen: set[psutil.Process] = set()
    while found := set(find()) - frozen:
        for process in found:
            with suppress(psutil.Error):
                process.suspend()
        frozen |= found
    for process in frozen:
        with suppress(psutil.Error):
            process.kill()


def end_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _start() -> "subprocess.Popen[bytes]":
    """Ray kills a worker's children with it, so return only when the watchdog is no child."""
    first = subprocess.Popen(
        [sys.executable, "-P", __file__], cwd=Path(sys.executable).parent, bufsize=0,
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        start_new_session=True,
    )  # fmt: skip
    if hasattr(os, "fork"):
        first.wait()
    return first


def _programs(folders: tuple[str, ...]) -> set[psutil.Process]:
    found = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.environ().get(FOLDER_VARIABLE) in folders:
                found |= {process, *process.children(recursive=True)}
    return found


def _watch() -> None:
    if hasattr(os, "fork") and os.fork():
        os._exit(0)
    folders = [json.loads(line) for line in sys.stdin]
    end_programs(*folders)
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch()

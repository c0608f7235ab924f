"""A process that outlives this one, however it dies, to end its programs and remove its folders.

It reads a line for each change, and acts when the pipe closes. Run as a script, this file is that
process, so it imports nothing of the package.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

_lock = threading.Lock()
_watchdogs: dict[int, "subprocess.Popen[bytes]"] = {}
"""By the process that started it: a forked one needs its own."""


def remove_at_death(folder: Path) -> None:
    _send("folder", str(folder))


def end_at_death(pid: int) -> None:
    _send("started", pid)


def forget(pid: int) -> None:
    _send("ended", pid)


def end_program(pid: int) -> None:
    """Kill a program that leads its process group, and those of its children that left it."""
    family: list[psutil.Process] = []
    with suppress(psutil.Error):
        program = psutil.Process(pid)
        program.suspend()  # so that it starts no more
        family = [program, *program.children(recursive=True)]
    end_group(pid)
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def end_group(pid: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _send(*message: object) -> None:
    with _lock:
        if os.getpid() not in _watchdogs:
            _watchdogs[os.getpid()] = _start()
        pipe = _watchdogs[os.getpid()].stdin
        assert pipe
        with suppress(OSError):  # the work can go on without it
            pipe.write(json.dumps(message).encode() + b"\n")


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        cwd=Path(sys.executable).parent,
        start_new_session=True,
    )


def _watch() -> None:
    if hasattr(os, "fork") and os.fork():  # leave the family, which Ray's end kills whole
        os._exit(0)
    programs, folders = set(), []
    for line in sys.stdin:
        event, subject = json.loads(line)
        if event == "folder":
            folders.append(subject)
        elif event == "started":
            programs.add(subject)
        else:
            programs.discard(subject)
    for pid in programs:
        end_program(pid)
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch()

"""Waiting for conditions, and ending the processes that a test has started."""

import socket
import time
from contextlib import suppress

import psutil

from hydroswarm.cluster.local import end_descendants

PATIENCE_SECONDS = 300
"""Never reached by a passing test, however busy the machine."""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return outcome


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def asked(processes, question):
    """Each with its answer, but for those that have ended: Ray lets idle workers go at any time."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            yield process, question(process)


def end_tree(popen):
    """Kill a process and all below it, as a power cut would."""
    if popen.poll() is None:
        psutil.Process(popen.pid).suspend()
        end_descendants(popen.pid)
        popen.kill()
    popen.communicate()

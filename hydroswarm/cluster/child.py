"""The process that holds Ray for a pool. It outlives a killed driver just long enough to tidy."""

import os
import shutil
import sys
import threading
import time
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import NoReturn

from hydroswarm.cluster.local import end_descendants, start_ray
from hydroswarm.cluster.messages import Closed, PoolConfig, start_reader, start_writer

_WITHDRAW_SECONDS = 3
"""The time allowed for withdrawing from a cluster in good order."""
_WATCH_SECONDS = 0.5


def main(folder_name: str, driver_pid: str) -> NoReturn:
    folder = Path(folder_name)
    inbox: SimpleQueue[object] = SimpleQueue()
    closed = threading.Event()

    def receive(message: object) -> None:
        inbox.put(message)
        if isinstance(message, Closed):
            closed.set()

    # The pipes move off the standard streams, which Ray's processes inherit and write to.
    start_reader(os.fdopen(os.dup(0), "rb"), receive)
    send = start_writer(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    config = inbox.get()
    if not isinstance(config, PoolConfig):
        _clean_up_and_exit(folder)
    withdrawn = threading.Event()

    def watch_driver() -> None:
        # A process that the driver forked may hold the pipe open after the driver's death.
        while not closed.wait(_WATCH_SECONDS):
            if os.name == "posix" and os.getppid() != int(driver_pid):
                receive(Closed())
        if config.address:
            withdrawn.wait(_WITHDRAW_SECONDS)
        _clean_up_and_exit(folder)

    threading.Thread(target=watch_driver, daemon=True).start()
    try:
        import ray

        from hydroswarm.cluster.dispatcher import serve
        from hydroswarm.cluster.joining import join

        if config.address:
            serve(config, inbox, send, partial(join, config.address, send))
            ray.shutdown()
        else:
            serve(config, inbox, send, partial(start_ray, folder, config.workers))
    except BaseException as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    send(Closed())
    withdrawn.set()
    while True:  # until the driver has read the last message and the log, and closes the pipe
        time.sleep(_WATCH_SECONDS)


def _clean_up_and_exit(folder: Path) -> NoReturn:
    end_descendants(os.getpid())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)

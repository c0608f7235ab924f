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
from hydroswarm.cluster.messages import HungUp, PoolConfig, listen, speak

_LEAVING_SECONDS = 3
"""To withdraw from a cluster in good order."""
_WATCH_SECONDS = 0.5


def main(folder_name: str, driver_pid: str) -> NoReturn:
    folder = Path(folder_name)
    inbox: SimpleQueue[object] = SimpleQueue()
    hung_up = threading.Event()

    def receive(message: object) -> None:
        inbox.put(message)
        if isinstance(message, HungUp):
            hung_up.set()

    # The pipes move off the standard streams, which Ray's processes inherit and write to.
    listen(os.fdopen(os.dup(0), "rb"), receive)
    send = speak(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    config = inbox.get()
    if not isinstance(config, PoolConfig):
        _leave(folder)
    withdrawn = threading.Event()

    def watch_driver() -> None:
        # A process that the driver forked may hold the pipe open after the driver's death.
        while not hung_up.wait(_WATCH_SECONDS):
            if os.name == "posix" and os.getppid() != int(driver_pid):
                receive(HungUp())
        if config.address:
            withdrawn.wait(_LEAVING_SECONDS)
        _leave(folder)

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
    send(HungUp())
    withdrawn.set()
    while True:  # until the driver has read the last message and the log, and hangs up
        time.sleep(_WATCH_SECONDS)


def _leave(folder: Path) -> NoReturn:
    end_descendants(os.getpid())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)

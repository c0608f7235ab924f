"""Starting and stopping the dispatcher: in a child process, or on a thread."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

from hydroswarm.cluster.local import end_descendants, private_environment, short_folder
from hydroswarm.cluster.messages import Closed, Fatal, PoolConfig, Send, start_reader, start_writer
from hydroswarm.paths import cache_root

_STOP_SECONDS = 4
_START = "import sys; from hydroswarm.cluster.child import main; main(*sys.argv[1:])"


class DispatcherProcess:
    """A process that holds Ray. Whenever its pipe closes, it clears up and ends."""

    def __init__(self, deliver: Send, *, private: bool) -> None:
        self._deliver = deliver
        self._folder = short_folder()
        self._log = self._folder / "dispatcher.log"
        environment = dict(os.environ)
        if private:
            environment = private_environment(self._folder)
            environment["HYDROSWARM_CACHE"] = str(cache_root().absolute())
        environment["PYTHONPATH"] = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(self._folder), str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,  # Ctrl-C is for the driver to act on
            )
        assert self._process.stdin
        assert self._process.stdout
        self.send = start_writer(self._process.stdin)
        start_reader(self._process.stdout, self._receive)

    def stop(self) -> None:
        self.send(Closed())
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            end_descendants(self._process.pid)
            self._process.kill()
            self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _receive(self, message: object) -> None:
        if isinstance(message, Closed):
            text = "Ray has stopped. Finished runs are saved; run the same command again to resume."
            with suppress(OSError, IndexError):
                last_line = self._log.read_text(errors="replace").strip().splitlines()[-1]
                text += f"\nIts last message was: {last_line[:500]}"
            message = Fatal(text)
        self._deliver(message)


class DispatcherThread:
    """A dispatcher that shares the user's own initialised Ray, with its runtime environment."""

    def __init__(self, deliver: Send) -> None:
        self._deliver = deliver
        self._inbox: SimpleQueue[object] = SimpleQueue()
        self.send = self._inbox.put
        self._thread = threading.Thread(target=self._serve, name="hydroswarm-ray", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self.send(Closed())
        self._thread.join(_STOP_SECONDS)

    def _serve(self) -> None:
        from hydroswarm.cluster.dispatcher import serve

        if isinstance(config := self._inbox.get(), PoolConfig):
            serve(config, self._inbox, self._deliver, connect=lambda: None)

"""The Ray actor.

This module travels to a node by value, and imports hydroswarm late, so that it can also tell of
a node that has another version or none. It imports Ray late for the driver's sake.
"""

import hashlib
import os
import pickle
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

_THREAD_COUNTS = (
    "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
)  # fmt: skip
_DECIDES_RESULTS = ("kernels", "problems", "runs", "solvers", "spaces", "user_code")


def installed_version() -> str:
    """Checkouts differ under one version number, so the code that decides results is hashed."""
    try:
        from hydroswarm import version
    except ImportError:
        return "no hydroswarm"
    package = Path(version.__file__).parent
    sources = [path for part in _DECIDES_RESULTS for path in (package / part).rglob("[a-z]*.py")]
    code = hashlib.sha256(
        b"".join(sorted(path.read_bytes() for path in sources)).replace(b"\r", b"")
    )
    return f"hydroswarm {version.VERSION} (code {code.hexdigest()[:8]})"


class Worker:
    """Holds one core and one runner. Its methods run one at a time, in the order of the calls."""

    def identify(self, import_path: list[str] | None) -> tuple[str, str, str]:
        """The node's id, its name and its version."""
        import ray

        if import_path:  # Ray puts the working folder first, where a file may hide a library
            sys.path[:] = import_path
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
        name = f"{socket.gethostname()} ({ray.util.get_node_ip_address()})"
        return ray.get_runtime_context().get_node_id(), name, installed_version()

    def load(self, inputs: bytes, import_path: list[str], time_limit: float | None) -> str | None:
        """Why the inputs cannot be used here, if they cannot."""
        sys.path += [entry for entry in import_path if entry not in sys.path]
        self._time_limit = time_limit
        try:
            from hydroswarm.runs.runner import Runner

            self._runner = Runner(pickle.loads(inputs))
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return None

    def prepare(self, settings: list[bytes]) -> None:
        for setting in settings:
            with suppress(Exception, SystemExit):  # the run meets it again, and reports it
                self._runner.prepare(pickle.loads(setting))

    def carry_out(
        self, runs: list[tuple[bytes, int]], cutoff_seconds: float
    ) -> tuple[bytes, int, float]:
        """The results of the first runs, their number, and the seconds that they took.

        No run starts after `cutoff_seconds`, so a batch that proves slow is shared out again.
        """
        from hydroswarm.runs.run import Run
        from hydroswarm.runs.time_limit import carry_out_within

        settings = {packed: pickle.loads(packed) for packed in {packed for packed, _ in runs}}
        self.prepare([runs[0][0]])
        results = []
        started = time.perf_counter()
        for packed, seed in runs:
            run = Run(settings[packed], seed)
            results.append(carry_out_within(self._runner, run, self._time_limit))
            if time.perf_counter() - started > cutoff_seconds:
                break
        seconds = time.perf_counter() - started
        return pickle.dumps(results), len(results), seconds

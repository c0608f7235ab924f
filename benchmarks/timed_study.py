"""Running `hydroswarm run` in a new workspace, and measuring it from outside."""

import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

_SAMPLE_SECONDS = 0.2
_ROLES = {"hydroswarm.cluster.child": "dispatcher", "hydroswarm.tracking": "mirror"}


@dataclass
class Timing:
    seconds: float = 0.0
    cpu_seconds: dict[str, float] = field(default_factory=dict)
    """Of the driver and its two children, the dispatcher and the mirror."""
    peak_bytes: int = 0
    """Of those three together."""
    rate: float = 0.0
    """Runs a second from the first result to the last, while the mirror logs beside them."""


def time_study(study: dict, *options: str) -> Timing:
    """From the command's start to its end, by when every run must be in MLflow."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        Path(folder, "study.yaml").write_text(json.dumps(study))
        command = [sys.executable, "-m", "hydroswarm", "run", "study.yaml", *options]
        timing, started = Timing(), time.perf_counter()
        driver = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        while driver.poll() is None:
            with suppress(psutil.Error):
                _sample(psutil.Process(driver.pid), timing)
            with suppress(subprocess.TimeoutExpired):
                driver.wait(_SAMPLE_SECONDS)
        timing.seconds = time.perf_counter() - started
        if driver.returncode:
            output.seek(0)
            sys.exit(output.read())
        if (logged := logged_runs(Path(folder, "hydroswarm-results"))) != study["seeds"]:
            sys.exit(f"MLflow holds {logged} of {study['seeds']} runs.")
        timing.rate = _rate(Path(folder, "hydroswarm-results"))
    return timing


def _rate(workspace: Path) -> float:
    with closing(sqlite3.connect(workspace / "ledger.db")) as ledger:
        times = [moment for (moment,) in ledger.execute("SELECT finished FROM runs ORDER BY 1")]
    later = len(times) - times.count(times[0])
    return later / (times[-1] - times[0]) if later else 0.0


def logged_runs(workspace: Path) -> int:
    with closing(sqlite3.connect(workspace / "mlflow.db")) as store:
        return store.execute("SELECT count(*) FROM params WHERE key = 'seed'").fetchone()[0]


def _sample(driver: psutil.Process, timing: Timing) -> None:
    processes = {"driver": driver}
    for child in driver.children():
        command = " ".join(child.cmdline())
        processes |= {role: child for module, role in _ROLES.items() if module in command}
    for role, process in processes.items():
        timing.cpu_seconds[role] = sum(process.cpu_times()[:2])
    resident = sum(process.memory_info().rss for process in processes.values())
    timing.peak_bytes = max(timing.peak_bytes, resident)

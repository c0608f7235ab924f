"""A small tuning study that a test can hold still in its middle, run by the real command."""

import json
import signal
import subprocess
from collections import Counter

import psutil

from tests.cluster.processes import PATIENCE_SECONDS, asked, is_alive, wait_until
from tests.commands import HYDROSWARM
from tests.toys import exported

BUDGET = 60
STUDY = {
    "name": "gated",
    "problem": {"type": "python", "objective": "bowl.py:bowl", "bounds": [[-5, 5]] * 3},
    "solver": {"name": "caco", "ants": 10},
    "budget": BUDGET,
    "seeds": 10,
    "tune": {"trials": 10, "space": {"ants": {"low": 3, "high": 60}}, "validation_seeds": 4},
}
# Each evaluation adds a byte to `spent`. Past the number in `gate`, it signs in and waits.
OBJECTIVE = """
import os, pathlib, time

def bowl(x):
    folder = pathlib.Path({folder!r})
    with open(folder / "spent", "ab") as spent:
        spent.write(b".")
        count = spent.tell()
    while count > int((folder / "gate").read_text()):
        (folder / f"held-{{os.getpid()}}").touch()
        time.sleep(0.05)
    return float((x * x).sum())
"""


class GatedStudy:
    def __init__(self, folder):
        self.folder = folder
        self.file = folder / "study" / "gated.yaml"
        self.file.parent.mkdir()
        self.file.write_text(json.dumps(STUDY))
        self.file.with_name("bowl.py").write_text(OBJECTIVE.format(folder=str(folder)))
        self._drivers = []
        self.open_gate()

    def start(self, workspace, *options, env=None):
        """In a process group of its own, as from a terminal."""
        command = [*HYDROSWARM, "run", self.file, "--workspace", workspace]
        driver = subprocess.Popen(
            [*command, *options], cwd=self.folder, env=env, text=True, start_new_session=True,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            # A suite that was started in the background would pass on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )  # fmt: skip
        self._drivers.append(driver)
        return driver

    def start_and_hold(self, workspace, *options, env=None):
        """Returns once some runs are in the ledger, and the next is held at the gate."""
        for mark in [self.folder / "spent", *self.folder.glob("held-*")]:
            mark.unlink(missing_ok=True)
        self._set_gate(25 * BUDGET + BUDGET // 2)
        driver = self.start(workspace, *options, env=env)
        wait_until(lambda: driver.poll() is not None or (self.held() and export(workspace)))
        assert driver.poll() is None, driver.stderr.read()
        return driver

    def held(self):
        """The live processes that wait at the gate."""
        pids = [int(mark.name.removeprefix("held-")) for mark in self.folder.glob("held-*")]
        return [process for _, process in asked(sorted(pids), psutil.Process) if is_alive(process)]

    def open_gate(self):
        self._set_gate(10**12)

    def finish(self, driver):
        """What the command said on standard error, given that it succeeded."""
        self.open_gate()
        _, said = driver.communicate(timeout=PATIENCE_SECONDS)
        assert driver.returncode == 0, said
        return said

    def clear_up(self):
        self.open_gate()
        while self._drivers:
            with self._drivers.pop() as driver:
                driver.kill()  # what it started clears itself up

    def _set_gate(self, evaluations):
        (self.folder / "gate.new").write_text(str(evaluations))
        (self.folder / "gate.new").replace(self.folder / "gate")


def export(workspace):
    return exported(workspace, STUDY["name"])


def assert_undisturbed(workspace, expected):
    """The same export, and in MLflow exactly one finished run for each row, spare ones aside."""
    from mlflow import MlflowClient

    assert export(workspace) == expected
    client = MlflowClient(f"sqlite:///{workspace / 'mlflow.db'}")
    runs = client.search_runs([client.get_experiment_by_name(STUDY["name"]).experiment_id])
    assert {run.info.status for run in runs} == {"FINISHED"}
    seeds = [run.data.tags for run in runs if run.data.tags["level"] == "seed"]
    needed = [tags["key"] for tags in seeds if "spare" not in tags]
    assert Counter(needed) == Counter(row["key"] for row in expected)

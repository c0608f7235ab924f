"""Reading a store back through MLflow's public client."""

import json
import re
import tempfile
import time
from pathlib import Path

from mlflow import MlflowClient

from hydroswarm.ledger.reader import Ledger
from hydroswarm.tracking.uri import sqlalchemy_uri

NOTE = "mlflow.note.content"


class Mirrored:
    """One study's experiment."""

    def __init__(self, where, name="sweep"):
        """`where` is a tracking URI, or a workspace for its own store."""
        self.client = MlflowClient(
            where if isinstance(where, str) else sqlalchemy_uri(where.mlflow_path)
        )
        self.name = name

    @property
    def experiment(self):
        return self.client.get_experiment_by_name(self.name)

    def runs(self, level=None):
        if (experiment := self.experiment) is None:
            return []
        condition = f"tags.level = '{level}'" if level else ""
        return self.client.search_runs([experiment.experiment_id], condition, max_results=5000)

    def study(self):
        (run,) = self.runs("study")
        return run

    def named(self, name):
        (run,) = [run for run in self.runs() if run.info.run_name == name]
        return run

    def keys(self):
        """Of the current seeds, in order, with any repeats."""
        tags = [run.data.tags for run in self.runs("seed")]
        return sorted(each["key"] for each in tags if "history" not in each)

    def curve(self, run, key="best_so_far"):
        points = self.client.get_metric_history(run.info.run_id, key)
        return sorted((point.step, point.value) for point in points)

    def files(self, run):
        if not self.client.list_artifacts(run.info.run_id):
            return {}
        with tempfile.TemporaryDirectory() as folder:
            self.client.download_artifacts(run.info.run_id, "", folder)
            paths = (path for path in Path(folder).rglob("*") if path.is_file())
            return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}

    def solution(self, run):
        return json.loads(self.files(run)["solution.json"])

    def everything(self):
        """All that a reader sees, by run name, with names in the place of the store's own ids."""
        runs = self.runs()
        names = {run.info.run_id: run.info.run_name for run in runs}
        assert len(set(names.values())) == len(runs)

        def portable(text):
            text = re.sub(r"experiments/\d+", "experiments/N", text)
            return re.sub(r"[0-9a-f]{32}\b", lambda found: names.get(found[0], found[0]), text)

        return {
            run.info.run_name: {
                "info": (run.info.status, run.info.start_time, run.info.end_time, run.info.user_id),
                "parameters": run.data.params,
                "tags": {k: portable(v) for k, v in run.data.tags.items() if "stamp" not in k},
                "latest": repr(sorted(run.data.metrics.items())),
                "history": {key: repr(self.curve(run, key)) for key in run.data.metrics},
                "files": self.files(run),
            }
            for run in runs
        }


def ledger_keys(workspace, name="sweep"):
    """The keys that an export has."""
    with Ledger(workspace) as ledger:
        return sorted(run.result.key for row in ledger.settings(name) for run in ledger.runs(row))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return value

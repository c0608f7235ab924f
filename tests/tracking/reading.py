"""Reading a store back through MLflow's public client."""

import json
import re
import tempfile
import time
from pathlib import Path

from mlflow import MlflowClient

from hydroswarm.ledger.reader import Ledger
from hydroswarm.tracking.overview_mirror import NAME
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

    def search(self, condition, *order):
        return self.client.search_runs([self.experiment.experiment_id], condition, order_by=order)

    def view(self, name):
        """The runs of a saved view, in its order."""
        view = json.loads(self.experiment.tags[f"mlflow.sharedViewState.hydroswarm-{name}"])
        state = json.loads(view["state"])
        order = f"{state['orderByKey']} {'ASC' if state['orderByAsc'] else 'DESC'}"
        return self.search(state["searchFilter"], order)

    def linked(self, run, text):
        """The run to which a link in a run's description leads."""
        link = re.search(rf"\[{text}\]\(#/experiments/(\d+)/runs/(\w+)", run.data.tags[NOTE])
        found = self.client.get_run(link[2])
        assert found.info.experiment_id == link[1]
        return found

    def artifact_names(self, run):
        return [
            each.path + "/" * each.is_dir for each in self.client.list_artifacts(run.info.run_id)
        ]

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
            text = re.sub(r"--workspace .*", "--workspace W", text)
            return re.sub(r"[0-9a-f]{32}\b", lambda found: names.get(found[0], found[0]), text)

        return {
            run.info.run_name: {
                "info": (run.info.status, run.info.start_time, run.info.end_time, run.info.user_id),
                "parameters": run.data.params,
                "datasets": [each.dataset.to_dictionary() for each in run.inputs.dataset_inputs],
                "tags": {k: portable(v) for k, v in run.data.tags.items() if "stamp" not in k},
                "latest": repr(sorted(run.data.metrics.items())),
                "history": {key: repr(self.curve(run, key)) for key in run.data.metrics},
                "files": self.files(run),
            }
            for run in runs
        }


def overview(where, name=NAME):
    """By problem: the best run's and the best setting's study and figure, by way of the links."""
    store, found = Mirrored(where, name), {}
    (front,) = store.runs("overview")
    for page in store.search("tags.level = 'problem' AND tags.history IS NULL"):
        run, setting = (store.linked(page, text) for text in ("Best run", "Best setting"))
        assert run.data.metrics["objective"] == page.data.metrics["best_run_objective"]
        assert all(each.info.run_id in front.data.tags[NOTE] for each in (page, run, setting))
        names = [store.client.get_experiment(r.info.experiment_id).name for r in (run, setting)]
        figures = run.data.metrics["objective"], page.data.metrics["best_setting_mean"]
        found[page.info.run_name.rpartition(" ")[0]] = [*zip(names, figures, strict=True)]
    return found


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

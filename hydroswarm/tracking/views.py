"""Links into MLflow's UI, and the saved views that each experiment comes with."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, urlencode

from hydroswarm.ledger.rows import ProblemRow, StudyRow
from hydroswarm.tracking.stores.store import CURVE, IDENTITY, PARENT
from hydroswarm.tracking.text import clipped, parameter_key

EXPERIMENT_KIND = {"mlflow.experimentKind": "custom_model_development"}

_MAX_AXES = 12
_TRAINING = {"workflowType": "machine_learning"}  # or the UI shows its GenAI pages


@dataclass(frozen=True)
class SortOrder:
    """Best first: by gap, or by the objective where no problem has a reference."""

    by_gap: bool
    ascending: bool

    @classmethod
    def of(cls, problems: Sequence[ProblemRow]) -> "SortOrder":
        by_gap = any(problem.references for problem in problems)
        return cls(by_gap, by_gap or all(problem.sense == "min" for problem in problems))

    def metric(self, level: str) -> str:
        return "gap" if self.by_gap else "objective" if level == "seed" else "objective_mean"


class Links:
    """URLs within one experiment. They are relative, so they hold on any server."""

    def __init__(self, experiment: str, prefix: str = "") -> None:
        """With the `prefix` of a study's runs, the views show that study alone."""
        self.prefix = prefix
        self._runs = f"#/experiments/{experiment}/runs"

    def run(self, run_id: str) -> str:
        return self._url(f"/{run_id}")

    def artifact(self, run_id: str, path: str) -> str:
        return self._url(f"/{run_id}/artifacts/{quote(path)}")

    def view_key(self, name: str) -> str:
        return "-".join(filter(None, ["hydroswarm", name, self.prefix]))

    def view(self, key: str, *, charts: bool = False) -> str:
        mode = "CHART" if charts else "TABLE"
        return self._url(viewStateShareKey=self.view_key(key), compareRunsMode=mode)

    def seeds_of(self, run_id: str, order: SortOrder) -> str:
        return self._url(
            searchFilter=f"tags.`{PARENT}` = '{run_id}'",
            orderByKey=f"metrics.`{order.metric('seed')}`",
            orderByAsc=str(order.ascending).lower(),
        )

    def _url(self, path: str = "", **query: str) -> str:
        return f"{self._runs}{path}?{urlencode(query | _TRAINING, quote_via=quote)}"


def saved_views(study: StudyRow, order: SortOrder, links: Links) -> dict[str, str]:
    """The tags in which the UI keeps an experiment's saved views."""
    varied = [
        name if name == "solver" else parameter_key(name)
        for name in study.outline.varied[:_MAX_AXES]
    ]
    figures = {
        "setting": ["gap", "gap_percent", "objective_mean", "objective_sd", "runs"],
        "seed": ["gap", "gap_percent", "objective", "evaluations", "seconds"],
    }
    condition, owner = "tags.history IS NULL AND tags.spare IS NULL", ""
    if links.prefix:
        condition += f" AND tags.`{IDENTITY}` LIKE '{links.prefix}-%'"
        owner = f" ({clipped(study.name, 60)})"
    tags = {}
    for level, metrics in figures.items():
        measure = order.metric(level)
        state = {
            "searchFilter": f"tags.level = '{level}' AND {condition}",
            "orderByKey": f"metrics.`{measure}`",
            "orderByAsc": order.ascending,
            "selectedColumns": [f"metrics.`{name}`" for name in metrics]
            + [f"params.`{name}`" for name in varied],
            **_charts(varied, measure),
        }
        name = f"{level.title()}s, best first{owner}"
        view = {"name": name, "createdAt": int(study.started * 1000)}
        view["state"] = json.dumps(state)
        tags[f"mlflow.sharedViewState.{links.view_key(f'{level}s')}"] = json.dumps(view)
    return tags


def _charts(varied: Sequence[str], measure: str) -> dict[str, Any]:
    curves = {"type": "LINE", "metricKey": CURVE, "xAxisKey": "step", "lineSmoothness": 0}
    charts = [curves | {"scaleType": "linear", "xAxisScaleType": "log", "uuid": "curves"}]
    if varied:
        axes = {"selectedParams": varied, "selectedMetrics": [measure], "showAllRuns": True}
        charts.insert(0, {"type": "PARALLEL", "uuid": "parameters", **axes})
    section = {"uuid": "study", "name": "Study", "display": True, "isReordered": True}
    return {
        "compareRunSections": [section | {"columns": 1, "cardHeight": 360}],
        "compareRunCharts": [
            chart | {"metricSectionId": "study", "runsCountToCompare": 10} for chart in charts
        ],
    }

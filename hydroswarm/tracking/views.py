"""Links into MLflow's UI, and the saved views that each experiment comes with."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, urlencode

from hydroswarm.ledger.rows import ProblemRow, StudyRow
from hydroswarm.tracking.stores.store import CURVE, PARENT
from hydroswarm.tracking.text import parameter_key

_MOST_AXES = 12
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

    def __init__(self, experiment: str) -> None:
        self._runs = f"#/experiments/{experiment}/runs"

    def run(self, run_id: str) -> str:
        return self._url(f"/{run_id}")

    def artifact(self, run_id: str, path: str) -> str:
        return self._url(f"/{run_id}/artifacts/{quote(path)}")

    def view(self, key: str, *, charts: bool = False) -> str:
        mode = "CHART" if charts else "TABLE"
        return self._url(viewStateShareKey=f"hydroswarm-{key}", compareRunsMode=mode)

    def seeds_of(self, run_id: str, order: SortOrder) -> str:
        return self._url(
            searchFilter=f"tags.`{PARENT}` = '{run_id}'",
            orderByKey=f"metrics.`{order.metric('seed')}`",
            orderByAsc=str(order.ascending).lower(),
        )

    def _url(self, path: str = "", **query: str) -> str:
        return f"{self._runs}{path}?{urlencode(query | _TRAINING, quote_via=quote)}"


def experiment_tags(study: StudyRow, order: SortOrder) -> dict[str, str]:
    """The tags in which the UI keeps an experiment's kind and its saved views."""
    varied = [
        name if name == "solver" else parameter_key(name)
        for name in study.outline.varied[:_MOST_AXES]
    ]
    figures = {
        "setting": ["gap", "gap_percent", "objective_mean", "objective_sd", "runs"],
        "seed": ["gap", "gap_percent", "objective", "evaluations", "seconds"],
    }
    tags = {"mlflow.experimentKind": "custom_model_development"}
    for level, metrics in figures.items():
        measure = order.metric(level)
        state = {
            "searchFilter": f"tags.level = '{level}' AND tags.history IS NULL",
            "orderByKey": f"metrics.`{measure}`",
            "orderByAsc": order.ascending,
            "selectedColumns": [f"metrics.`{name}`" for name in metrics]
            + [f"params.`{name}`" for name in varied],
            **_charts(varied, measure),
        }
        view = {"name": f"{level.title()}s, best first", "createdAt": int(study.started * 1000)}
        view["state"] = json.dumps(state)
        tags[f"mlflow.sharedViewState.hydroswarm-{level}s"] = json.dumps(view)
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

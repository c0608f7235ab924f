"""What MLflow shows of a seed, a setting and a study."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from hydroswarm.gaps import share_of
from hydroswarm.ledger.findings import HELD_OUT_PROBLEMS
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Placement, ProblemRow, RunRow, SettingRow, StudyRow, Summary
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE
from hydroswarm.runs.run import Setting
from hydroswarm.tracking.descriptions import (
    Descriptions,
    mismatch_of,
    set_aside,
    setting_name,
    shows_shares,
)
from hydroswarm.tracking.solution_file import solution_file
from hydroswarm.tracking.stores.store import CURVE, NOTE, PARENT, STUDY, Curve, MlflowRun, identity
from hydroswarm.tracking.text import clipped, metric_keys, parameter_key

_SEEDS_IN_MEDIAN = 100


class RunBuilder:
    """Turns one study's rows in the ledger into MLflow runs."""

    def __init__(
        self, ledger: Ledger, study: StudyRow, prefix: str, descriptions: Descriptions
    ) -> None:
        self._ledger = ledger
        self._study = study
        self._prefix = prefix
        self._describe = descriptions
        self._run_id = descriptions.run_id

    def seeds(self, setting: SettingRow, rows: Iterable[RunRow]) -> Iterator[MlflowRun]:
        name, problem = setting_name(self._study, setting), self._ledger.problem_of(setting.setting)
        parameters = _parameters(setting.setting)
        shared = self._tags(setting.placement, "seed", self._run_id(setting.setting.key))
        for row in rows:
            result = row.result
            tags = shared | {
                "key": result.key,
                "versions": ", ".join(f"{name} {number}" for name, number in row.versions.items()),
                NOTE: self._describe.seed(row, problem),
            }
            if aside := set_aside(row):
                tags[aside] = "true"
            if differs := mismatch_of(row):
                tags["mismatch"] = differs
            if result.error is not None:
                tags["error"] = clipped(result.error, 4000)
            solved = result.error is None
            yield MlflowRun(
                identity=identity(self._prefix, result.key),
                name=_marked(f"{name}, seed {row.seed}", aside),
                status="FINISHED" if solved else "FAILED",
                start=_milliseconds(row.finished - result.seconds),
                end=_milliseconds(row.finished),
                timestamp=_milliseconds(row.finished),
                tags=tags,
                parameters={**parameters, "seed": str(row.seed)},
                metrics=_seed_metrics(row, problem) if solved else {},
                curve=_thinned(result.curve),
                artifacts={"solution.json": solution_file(problem.description, row)}
                if solved
                else {},
            )

    def setting(
        self, row: SettingRow, summary: Summary | None, *, final: bool = False
    ) -> MlflowRun:
        """A setting's MLflow run. Without a summary, it has just enough for seeds to nest under."""
        findings, problem = self._study.findings, self._ledger.problem_of(row.setting)
        tags = self._tags(row.placement, "setting", self._run_id(STUDY))
        tags[NOTE] = self._describe.setting(row, problem, summary)
        if aside := set_aside(row):
            tags[aside] = "true"
        elif findings and row.setting.key in findings.best_settings.values():
            tags["best"] = "true"
        start, end = self._ledger.period(row) or (self._study.started, self._study.started)
        curve = self._median_curve(row) if final and summary else []
        return MlflowRun(
            identity=identity(self._prefix, row.setting.key),
            name=_marked(setting_name(self._study, row), aside),
            status="FAILED" if summary and summary.failed == summary.runs > 0 else "FINISHED",
            start=_milliseconds(start),
            end=_milliseconds(end),
            timestamp=_milliseconds(time.time()),
            tags=tags,
            parameters=_parameters(row.setting),
            metrics=_summary_metrics(summary, problem) if summary else {},
            curve=curve,
            version=curve,
        )

    def study(
        self, summaries: Mapping[str, Summary], files: Mapping[str, Path], *, live: bool
    ) -> MlflowRun:
        """The study's MLflow run. `summaries` are by key, of the current settings summed up."""
        study, findings = self._study, self._study.findings
        tags = {"level": "study", "design": study.design}
        tags[NOTE] = self._describe.study(summaries, files, live=live)
        if findings and not live:
            tags["headline"] = clipped(" ".join(findings.sentences), 4000)
        if findings and findings.tuning and findings.tuning.verdicts and not live:
            tags["verdict"] = findings.tuning.verdicts[0].conclusion
            for verdict in findings.tuning.verdicts:
                if verdict.scope == HELD_OUT_PROBLEMS:
                    tags["held_out_verdict"] = verdict.conclusion
        sources = {
            "study.yaml" if edition == study.edition else f"earlier/study-{edition}.yaml": text
            for edition, text in self._ledger.sources(study.name).items()
        }
        return MlflowRun(
            identity=identity(self._prefix, STUDY),
            name=clipped(study.name),
            status="RUNNING" if live else "FINISHED" if study.status == "complete" else "KILLED",
            start=_milliseconds(study.started),
            end=None if live else _milliseconds(study.ended or self._last_run_end()),
            timestamp=_milliseconds(time.time()),
            tags=tags,
            metrics=self._study_metrics(summaries) if summaries else {},
            artifacts={**files, **sources},
            version=[sources, file_stats(files)],
        )

    def _tags(self, place: Placement, level: str, parent: str | None) -> dict[str, str]:
        tags = {"level": level, "problem": clipped(place.problem_label), "phase": place.phase}
        if place.trial is not None:
            tags["trial"] = str(place.trial)
        if self._study.outline.experiment:
            tags["study"] = clipped(self._study.name)
        return tags | {PARENT: parent or ""}

    def _study_metrics(self, summaries: Mapping[str, Summary]) -> dict[str, float]:
        """The figures of the best setting, where there is one, and the counts of the whole."""
        metrics: dict[str, float] = {}
        findings = self._study.findings
        best = list(findings.best_settings.values()) if findings else []
        if len(best) == 1 and best[0] in summaries:
            setting = self._ledger.setting(self._study.name, best[0]).setting
            metrics = _summary_metrics(summaries[best[0]], self._ledger.problem_of(setting))
        for count in ("runs", "infeasible", "failed"):
            metrics[count] = float(sum(getattr(each, count) for each in summaries.values()))
        return metrics

    def _last_run_end(self) -> float:
        periods = map(self._ledger.period, self._ledger.settings(self._study.name))
        return max((period[1] for period in periods if period), default=self._study.started)

    def _median_curve(self, row: SettingRow) -> Curve:
        runs = islice(self._ledger.runs(row), _SEEDS_IN_MEDIAN)
        curves = [run.result.curve for run in runs if len(run.result.curve)]
        if not curves:
            return []
        steps = np.array(max(curves, key=lambda curve: curve[-1, 0])[:, 0])
        reached = [
            curve[np.maximum(np.searchsorted(curve[:, 0], steps, "right") - 1, 0), 1]
            for curve in curves
        ]
        return _thinned(np.column_stack([steps, np.median(reached, axis=0)]))


def study_files(folder: Path) -> dict[str, Path]:
    """The files of a study's folder by relative path. Links may lead anywhere, so they stay out."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and not path.is_symlink())
    return {path.relative_to(folder).as_posix(): path for path in paths}


def file_stats(files: Mapping[str, Path]) -> Sequence[object]:
    stats = ((name, path.stat()) for name, path in files.items() if path.exists())
    return [(name, stat.st_size, stat.st_mtime_ns) for name, stat in stats]


def _parameters(setting: Setting) -> dict[str, str]:
    own = {"solver": setting.solver, "budget": setting.budget, "root_seed": setting.root_seed}
    parameters = {parameter_key(name): value for name, value in setting.parameters.items()}
    return {name: clipped(str(value)) for name, value in (parameters | own).items()}


def _seed_metrics(row: RunRow, problem: ProblemRow) -> dict[str, float]:
    result = row.result
    unseen = result.metrics.get(HOLDOUT_OBJECTIVE)
    own = {
        "objective": result.objective,
        # An infeasible solution may beat the optimum, and would then sort first.
        **(_against_references(problem, result.objective, unseen) if result.feasible else {}),
        "feasible": float(result.feasible),
        "violation": 0.0 if result.feasible else result.violation,
        "evaluations": float(result.evaluations),
        "seconds": result.seconds,
    }
    keys = metric_keys(tuple(result.metrics), (*own, "gap", "gap_percent", CURVE))
    return own | {keys[name]: value for name, value in result.metrics.items()}


def _summary_metrics(summary: Summary, problem: ProblemRow) -> dict[str, float]:
    figures = {
        **_against_references(problem, summary.mean),
        "objective_mean": summary.mean,
        "objective_best": summary.best,
        "objective_worst": summary.worst,
        "objective_sd": summary.sd,
        "objective_cv": summary.cv,
        "runs": summary.runs,
        "infeasible": summary.infeasible,
        "failed": summary.failed,
        "seconds": summary.seconds,
    }
    return {name: float(value) for name, value in figures.items() if value is not None}


def _against_references(
    problem: ProblemRow, objective: float | None, unseen: float | None = None
) -> dict[str, float]:
    figures = {"gap": problem.gap(objective), "gap_percent": problem.gap_percent(objective)}
    if shows_shares(problem):
        figures["share_of_the_way"] = share_of(problem, objective)
        figures["holdout_share_of_the_way"] = share_of(problem, unseen, held_out=True)
    return {name: figure for name, figure in figures.items() if figure is not None}


def _thinned(curve: np.ndarray) -> Curve:
    """One point a step, and none inside a level stretch: the line drawn is the same.

    Infinite scores are left out. MLflow would draw them at 1.8e308, and flatten all the rest.
    """
    points = list({int(x): y for x, y in curve.tolist() if math.isfinite(y)}.items())
    return [
        point
        for index, point in enumerate(points)
        if not (0 < index < len(points) - 1)
        or not points[index - 1][1] == point[1] == points[index + 1][1]
    ]


def _marked(name: str, aside: str) -> str:
    return f"{name} ({aside})" if aside else name


def _milliseconds(seconds: float) -> int:
    return int(seconds * 1000)

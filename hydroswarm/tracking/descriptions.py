"""The names and Markdown descriptions that lead a reader from a study to any of its runs."""

from collections.abc import Callable, Collection, Mapping

from hydroswarm.gaps import gap_is_to, place_sentences, way_come
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import ProblemRow, RunRow, SettingRow, StudyRow, Summary
from hydroswarm.runs.mismatch import RECOMPUTED_OBJECTIVE, SEARCH_OBJECTIVE, mismatch
from hydroswarm.tracking.stores.store import NOTE, STUDY
from hydroswarm.tracking.text import clipped, escaped, figure
from hydroswarm.tracking.views import Links, SortOrder, saved_views
from hydroswarm.wording import counted

_REPORT = "report.html"
_MAX_PROBLEMS = 12
_LONGEST = 7900  # a run's tag holds 8,000 characters
_LONGEST_OF_EXPERIMENT = 5000  # in MLflow 2.22
_PHASES = {"final": "final race: ", "validate": "validation: ", "ablation": "ablation: "}
_WHY_SET_ASIDE = {
    "history": "**History:** only an earlier form of the study file had this.",
    "spare": "**Spare:** an idle worker ran this ahead, and tuning has not needed it.",
}


def set_aside(row: RunRow | SettingRow) -> str:
    """The tag of a run or setting that is no part of the study's results."""
    return "spare" if row.spare else "" if row.current else "history"


def mismatch_of(row: RunRow) -> str:
    """What to say of a run whose solution scored otherwise when it was evaluated again."""
    metrics = row.result.metrics
    if SEARCH_OBJECTIVE in metrics and RECOMPUTED_OBJECTIVE in metrics:
        return f"In this run {mismatch(metrics)}"
    return ""


def setting_name(study: StudyRow, row: SettingRow) -> str:
    place = row.placement
    name = _PHASES.get(place.phase, "") + clipped(place.label, 130)
    if len(study.outline.problems) > 1:
        name += f" on {clipped(place.problem_label, 60)}"
    return name


class Descriptions:
    """A study's descriptions. A link is left out until `run_id` finds the MLflow run of its key."""

    def __init__(
        self, ledger: Ledger, study: StudyRow, links: Links, run_id: Callable[[str], str | None]
    ) -> None:
        self._ledger = ledger
        self._study = study
        self._links = links
        self.run_id = run_id

    def seed(self, row: RunRow, problem: ProblemRow) -> str:
        result = row.result
        if result.error is not None:
            outcome = f"**Failed:** {escaped(result.error)}"
        elif result.feasible:
            outcome = _judged(problem, result.objective, result.metrics)
        else:
            outcome = f"**Infeasible**, by {figure(result.violation)}."
        replay = f"`hydroswarm replay {result.key}` runs it again."
        return _paragraphs(_WHY_SET_ASIDE.get(set_aside(row)), outcome, mismatch_of(row), replay)

    def setting(self, row: SettingRow, problem: ProblemRow, summary: Summary | None) -> str:
        setting = row.setting
        varied = [
            f"{escaped(name)} = {_value(value)}"
            for name, value in setting.parameters.items()
            if name in self._study.outline.varied
        ]
        what = f"{escaped(setting.solver)} on {escaped(row.placement.problem_label)}"
        what += f", with {', '.join(varied)}." if varied else "."
        links = []
        if own := self.run_id(setting.key):
            links.append(f"[Its seeds]({self._links.seeds_of(own, SortOrder.of([problem]))})")
        if summary and summary.best_key:
            links.append(self._link("Its best run", summary.best_key))
        return _paragraphs(
            " · ".join(filter(None, links)),
            _WHY_SET_ASIDE.get(set_aside(row)),
            f"{what} {_statistics(summary, problem)}" if summary else what,
        )

    def study(self, summaries: Mapping[str, Summary], files: Collection[str], *, live: bool) -> str:
        study = self._study
        if live:
            state = "Running."
        elif study.status == "complete" and study.findings:
            further = (escaped(sentence, 1000) for sentence in study.findings.further)
            state = "\n\n".join([f"**{escaped(study.findings.headline, 1500)}**", *further])
        else:
            state = "Stopped before its end. The same `hydroswarm run` command resumes it."
        return _paragraphs(
            " · ".join(self._study_links(files)),  # first: the UI veils the rest of a long text
            state,
            escaped(study.outline.description),
            "" if live else self._best_table(summaries),
        )

    def experiment(self, note: str) -> dict[str, str]:
        """The experiment's tags, with the description of its study's run."""
        problems = filter(None, map(self._ledger.problem, self._study.outline.problems.values()))
        note = f"{self._link('Study', STUDY)} · {note}"
        if len(note) > _LONGEST_OF_EXPERIMENT:  # a cut within a line could break a link or a row
            note = note[: _LONGEST_OF_EXPERIMENT - 3].rpartition("\n")[0].rstrip() + "\n\n…"
        return {NOTE: note, **saved_views(self._study, SortOrder.of(list(problems)), self._links)}

    def _study_links(self, files: Collection[str]) -> list[str]:
        own = self.run_id(STUDY)
        if own is None:
            return []
        links = [f"[Report]({self._links.artifact(own, _REPORT)})"] if _REPORT in files else []
        best = list(self._study.findings.best_settings.values()) if self._study.findings else []
        if len(best) == 1:
            links.append(self._link("Best setting", best[0]))
        links += [
            f"[All settings]({self._links.view('settings')})",
            f"[Compare settings]({self._links.view('settings', charts=True)})",
            f"[All seeds]({self._links.view('seeds')})",
            f"[Study file]({self._links.artifact(own, 'study.yaml')})",
        ]
        return [link for link in links if link]

    def _best_table(self, summaries: Mapping[str, Summary]) -> str:
        best = self._study.findings.best_settings if self._study.findings else {}
        lines = []
        for label, key in list(best.items())[:_MAX_PROBLEMS]:
            if summary := summaries.get(key):
                row = self._ledger.setting(self._study.name, key)
                problem = self._ledger.problem_of(row.setting)
                gap = figure(problem.gap(summary.mean))
                if shows_shares(problem) and (come := way_come(problem, summary.mean)):
                    gap += f" ({come})"
                link = self._link(escaped(row.placement.label, 60), key)
                figures = [*map(figure, (summary.mean, summary.best, summary.worst)), gap]
                lines.append(f"| {escaped(label, 60)} | {link} | {' | '.join(figures)} |")
        head = ["| Problem | Best setting | Mean | Best | Worst | Gap |", "|---" * 6 + "|"]
        return "\n".join(head + lines) if lines else ""

    def _link(self, text: str, key: str) -> str:
        run_id = self.run_id(key)
        return f"[{text}]({self._links.run(run_id)})" if run_id else ""


def shows_shares(problem: ProblemRow) -> bool:
    """Whether the problem's runs get their shares of the way.

    Release 0.1 stored no rival, and its runs stay as they were logged: logging one again would
    bring it back if its user has deleted it.
    """
    return problem.reference("rival") is not None


def _judged(problem: ProblemRow, objective: float, metrics: Mapping[str, float] = {}) -> str:
    text = f"{escaped(problem.objective_name)}: **{figure(objective)}**."
    if problem.references:
        known, gap = problem.references[0].objective, problem.gap(objective)
        text += f" The gap to {gap_is_to(problem)}, {figure(known)}, is {figure(gap)}."
    sentences = place_sentences(problem, objective, metrics) if shows_shares(problem) else []
    return _paragraphs(text, " ".join(sentences))


def _statistics(summary: Summary, problem: ProblemRow) -> str:
    count = counted(summary.runs, "run")
    if summary.infeasible or summary.failed:
        count += f" ({summary.infeasible:,} infeasible and {summary.failed:,} failed, left out)"
    if summary.mean is None:
        return f"No feasible solution in {count}." if summary.runs else ""
    return f"Mean of {count}. {_judged(problem, summary.mean)}"


def _value(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else escaped(str(value))


def _paragraphs(*texts: str | None) -> str:
    return clipped("\n\n".join(filter(None, texts)), _LONGEST)

"""What tuning chose, whether it helped, and how the search went."""

from hydroswarm import wording
from hydroswarm.comparison.significance import FEWEST_PROBLEMS
from hydroswarm.ledger.findings import TrialFinding, TuningFindings
from hydroswarm.report.ablation import meaning_of_loss, verdict_of
from hydroswarm.report.blocks import Block, Column, Picture, Table, words
from hydroswarm.report.convergence import HUGE
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.gains import gains
from hydroswarm.report.plots.tuning import (
    draw_ablation,
    draw_history,
    draw_importance,
    draw_responses,
    draw_tuned_against_start,
    tuned,
)

_MAX_RESPONSES = 12
_MAX_VERDICTS = 16
_NO_INTERVAL = (None, None)
_OVER_PROBLEMS = (
    " Over several problems, each counts once: p is that of Wilcoxon's signed-rank test on their "
    f"mean scores. Fewer than {FEWEST_PROBLEMS} have no test, and a clear verdict only if each "
    "has it alone."
)


def verdict(evidence: Evidence) -> list[Block]:
    if evidence.tuning is None or evidence.tuning.winner == 0:
        return []
    tuning = evidence.tuning
    return [_verdicts(tuning), _chosen(tuning, _names(evidence, tuning)), *_ablation(tuning)]


def by_problem(evidence: Evidence) -> list[Block]:
    """The picture of tuned against start, where there are enough problems for a verdict on all."""
    if not (evidence.tuning and evidence.tuning.winner) or len(evidence.problems) < FEWEST_PROBLEMS:
        return []
    drawn = [g for g in gains(evidence) if g.means and max(map(abs, g.means)) < HUGE]
    if not drawn:
        return []
    caption = "Each problem's mean objective under the two settings, on the validation seeds."
    if missing := len(evidence.problems) - len(drawn):
        caption += (
            f" Not drawn: {wording.counted(missing, 'problem')} with a run that failed or ended "
            "infeasible. The verdict counts such a run against its setting."
        )
    return [Picture("tuned-against-start", draw_tuned_against_start(drawn), caption)]


def search(evidence: Evidence) -> list[Block]:
    tuning = evidence.tuning
    if tuning is None:
        return []
    early = sum(trial.stopped_early for trial in tuning.trials)
    tried = wording.counted(tuning.settings_tried, "setting")
    if tuning.settings_tried < len(tuning.trials):
        tried += f" in {len(tuning.trials):,} trials"
    caption = (
        f"The tuner tried {tried} and stopped {early:,} "
        f"early. Trial {tuning.winner} won a final race among {len(tuning.finalists)}, so it need "
        "not have the least score here. A run that equals the starting setting's mean scores 0."
    )
    if tuning.race_over == "problems":
        caption = (
            f"The tuner tried {tried}, and trial {tuning.winner} won a final race among "
            f"{len(tuning.finalists)}. A score is the model's estimate from all heats, in about "
            "the spread of the runs on one problem. The starting setting scores 0."
        )
    blocks: list[Block] = [Picture("tuning-history", draw_history(tuning), caption)]
    if tuning.importance:
        caption = (
            "How much each parameter sets the best trials apart from the rest (PED-ANOVA). "
            "The shares hold for the ranges that were searched."
        )
        blocks.append(Picture("importance", draw_importance(tuning.importance), caption))
    names = _names(evidence, tuning)
    if names:
        axes = _by_solver(tuning, names) if "solver" in names else names
        drawn = sorted(axes, key=lambda name: -tuning.importance.get(name, 0))[:_MAX_RESPONSES]
        caption = (
            "Each trial's score against one parameter, while the others vary too. "
            "Dots crowd where the tuner expected good settings."
        )
        png = draw_responses(tuning, drawn, evidence.study.outline.logarithmic)
        blocks.append(Picture("responses", png, caption))
    return [*blocks, _trials(tuning, names)]


def _names(evidence: Evidence, tuning: TuningFindings) -> list[str]:
    """The parameters that played a part in some trial."""
    names = [*evidence.study.outline.varied, *(n for t in tuning.trials for n in t.parameters)]
    return [
        name
        for name in dict.fromkeys(names)
        if any(tuned(trial, name) is not None for trial in tuning.trials)
    ]


def _by_solver(tuning: TuningFindings, names: list[str]) -> list[str]:
    """The parameters' names by solver, since ``aco.ants`` and ``caco.ants`` are not one."""
    owned = (f"{t.solver}.{name}" for t in tuning.trials for name in names if name in t.parameters)
    return ["solver", *dict.fromkeys(owned)]


def _verdicts(tuning: TuningFindings) -> Table:
    columns = [
        words("Scope"), words("Measure"), Column("Seeds"), Column("Start"), Column("Tuned"),
        Column("Difference", wording.rough), Column("95% from", wording.rough),
        Column("to", wording.rough), Column("p", wording.p_value),
        Column("Effect size", wording.rough), words("Verdict"),
        Column("Clearly worse on", wording.one_line, words=True, optional=True),
    ]  # fmt: skip
    rows = [
        [
            each.scope, each.measure, each.seeds, each.start_mean, each.tuned_mean,
            each.difference, *(each.interval or _NO_INTERVAL), each.p_value, each.effect_size,
            each.conclusion, ", ".join(each.worse_on),
        ]
        for each in tuning.verdicts
    ]  # fmt: skip
    caption = (
        "Tuned against starting setting, paired on seeds that the tuner never saw. The difference "
        "is tuned minus start; the effect size is Cohen's d, positive if tuned is better."
    )
    if any(each.measure == "score" for each in tuning.verdicts):
        caption += " On the tuner's score, less is better."
    if any(each.interval is None for each in tuning.verdicts):
        caption += _OVER_PROBLEMS
    if len(rows) > 1:
        caption += (
            " The first row is the study's verdict; the others are not corrected for their number."
        )
    return Table("verdicts", caption, columns, rows, shown=_MAX_VERDICTS)


def _chosen(tuning: TuningFindings, names: list[str]) -> Table:
    trials = {trial.number: trial for trial in tuning.trials}
    rows = [
        [label, number, *(tuned(trials[number], name) for name in names)]
        for label, number in (("start", 0), ("tuned", tuning.winner))
        if number in trials
    ]
    caption = "The two settings. The study file tuned.yaml, beside this report, runs the tuned one."
    columns = [words("Setting"), Column("Trial"), *_parameter_columns(names)]
    return Table("tuned-setting", caption, columns, rows, marked=frozenset([1]))


def _ablation(tuning: TuningFindings) -> list[Block]:
    if not tuning.ablation:
        return []
    what = f"What earned the gain: {meaning_of_loss(tuning.ablation)}, on the validation seeds."
    if tuning.ablation[0].interval:
        what += " Bars are 95% intervals, not corrected for their number."
    else:
        what += _OVER_PROBLEMS
    columns = [
        words("Parameter"), *_parameter_columns(["Tuned", "Start"]), Column("Loss", wording.rough),
        Column("95% from", wording.rough), Column("to", wording.rough),
        Column("p", wording.p_value), Column("Share of the gain (%)", wording.rough),
        words("Verdict"),
    ]  # fmt: skip
    rows = [
        [
            each.parameter, each.tuned, each.start, each.loss, *(each.interval or _NO_INTERVAL),
            each.p_value, None if each.share is None else 100 * each.share, verdict_of(each),
        ]
        for each in tuning.ablation
    ]  # fmt: skip
    caption = (
        "The ablation in figures. Parameters work together, so the shares need not add up to 100. "
        "There are none unless the gain is clear."
    )
    return [
        Picture("ablation", draw_ablation(tuning.ablation), what),
        Table("ablation", caption, columns, rows),
    ]


def _trials(tuning: TuningFindings, names: list[str]) -> Table:
    """The trials, the best first. Those that repeat a setting, and so share its runs, come last."""

    def fate(trial: TrialFinding) -> str:
        if trial.number in (tuning.winner, *tuning.finalists):
            return "winner" if trial.number == tuning.winner else "finalist"
        if (first := firsts[trial.identity]) is not trial:
            return f"same as trial {first.number}"
        return "stopped early" if trial.stopped_early else "raced to the end"

    trials = sorted(
        tuning.trials, key=lambda t: (t.number != tuning.winner, t.stopped_early, t.score)
    )
    firsts: dict[object, TrialFinding] = {}
    for trial in sorted(trials, key=lambda t: t.number not in tuning.finalists):
        firsts.setdefault(trial.identity, trial)
    trials.sort(key=lambda t: firsts[t.identity] is not t)
    rows = [[t.number, fate(t), t.runs, t.score, *(tuned(t, n) for n in names)] for t in trials]
    columns = [Column("Trial"), words("Outcome"), Column("Runs"), Column("Score", wording.rough)]
    columns += _parameter_columns(names)
    return Table("trials", "The best trials.", columns, rows, shown=10, marked=frozenset([0]))


def _parameter_columns(names: list[str]) -> list[Column]:
    return [Column(name, lambda value: wording.cell(value, 4)) for name in names]

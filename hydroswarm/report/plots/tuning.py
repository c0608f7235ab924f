"""Figures of the tuner's search: its history, and what each parameter did."""

from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hydroswarm import wording
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.findings import AblationFinding, TrialFinding, TuningFindings
from hydroswarm.report.gains import Gain
from hydroswarm.report.plots.canvas import (
    BLUE,
    INK,
    ORANGE,
    Canvas,
    drawing,
    name_rows,
    place_values,
    spans_decades,
    use_log_scale,
)
from hydroswarm.solvers.parameter import Value

_GREY = "#8d9ba7"
_SCORE = "Score (less is better)"


def draw_tuned_against_start(problems: Sequence[Gain]) -> bytes:
    values = np.array([each.means for each in problems], float)
    percents = np.array([each.percent for each in problems], float)
    held_out = np.array([each.held_out for each in problems])
    with drawing(2, height=3.0) as canvas:
        means, gains = canvas.panels
        start = "Starting setting's mean"
        canvas.name(means, "Tuned against start, a dot a problem", start, "Tuned setting's mean")
        canvas.name(gains, "Gain on each problem", start, "Gain (%): above 0, tuned is better")
        for label, chosen, face, edge in (
            ("tuned on", ~held_out, "white", _GREY),
            ("held out", held_out, BLUE, BLUE),
        ):
            if chosen.any():
                (dots,) = means.plot(*values[chosen].T, "o", ms=4.5, mfc=face, mec=edge)
                gains.plot(values[chosen, 0], percents[chosen], "o", ms=4.5, mfc=face, mec=edge)
                canvas.explain(label, dots)
        ends = [values.min(), values.max()]
        canvas.explain("no change", *means.plot(ends, ends, color=INK, lw=0.8, zorder=1))
        gains.axhline(0, color=INK, lw=0.8, zorder=1)
        if spans_decades(values):
            use_log_scale(means, "x", values)
            use_log_scale(means, "y", values)
            use_log_scale(gains, "x", values[:, 0])
        return canvas.png()


def draw_history(tuning: TuningFindings) -> bytes:
    with drawing(1, height=2.3) as canvas:
        (panel,) = canvas.panels
        canvas.name(panel, "Trials in order", "Trial", _SCORE)
        numbers = np.array([trial.number for trial in tuning.trials], float)
        _draw_trials(canvas, panel, tuning, tuning.trials, numbers)
        by_model = tuning.race_over == "problems"  # whose scores allow for a trial's few runs
        raced = [np.nan if t.stopped_early and not by_model else t.score for t in tuning.trials]
        (line,) = panel.step(numbers, np.fmin.accumulate(raced), where="post", color=BLUE, lw=1)
        canvas.explain("best so far", line)
        panel.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10], integer=True))
        return canvas.png()


def draw_importance(importance: dict[str, float]) -> bytes:
    names = sorted(importance, key=importance.__getitem__)[-20:]
    labels = [wording.one_line(name, 30) for name in names]
    with drawing(1, height=0.2 + 0.25 * len(names)) as canvas:
        (panel,) = canvas.panels
        canvas.name(panel, "Importance of each parameter", "Share (%)")
        shares = [100 * importance[name] for name in names]
        bars = panel.barh(range(len(names)), shares, height=0.62, color=BLUE)
        panel.bar_label(bars, [f"{share:.0f}%" for share in shares], padding=4, size=8.5)
        name_rows(panel, labels)
        panel.margins(x=0.07)
        return canvas.png()


def draw_ablation(ablation: Sequence[AblationFinding]) -> bytes:
    shown = ablation[:20][::-1]
    labels = [wording.one_line(each.parameter, 30) for each in shown]
    with drawing(1, height=0.3 + 0.28 * len(shown)) as canvas:
        (panel,) = canvas.panels
        title = "Loss when one parameter goes back to its start"
        canvas.name(panel, title, f"Loss in mean {shown[0].measure}")
        panel.axvline(0, color=INK, lw=0.8)
        for place, each in enumerate(shown):
            colour = {"matters": BLUE, "better at its start": ORANGE}.get(each.conclusion, _GREY)
            if each.interval:
                panel.plot(each.interval, [place, place], color=colour, lw=1.6)
            (dot,) = panel.plot(each.loss, place, "o", ms=5.5, color=colour)
            canvas.explain(each.conclusion, dot)
        name_rows(panel, labels)
        panel.set_ylim(-0.6, len(shown) - 0.4)
        return canvas.png()


def draw_responses(
    tuning: TuningFindings, names: Sequence[str], logarithmic: Collection[str]
) -> bytes:
    with drawing(len(names), height=1.7) as canvas:
        for panel, name in zip(canvas.panels, names, strict=True):
            canvas.name(panel, "", name, _SCORE)
            tried = [(t, value) for t in tuning.trials if (value := tuned(t, name)) is not None]
            log = name.rpartition(".")[2] in logarithmic
            x, numeric = place_values(panel, [value for _, value in tried], log=log)
            if not numeric:
                x = x + 0.4 * ((np.arange(len(x)) * 0.618034 + 0.5) % 1 - 0.5)
            _draw_trials(canvas, panel, tuning, [trial for trial, _ in tried], x)
        return canvas.png()


def tuned(trial: TrialFinding, name: str) -> Value | None:
    """A trial's value of a parameter; None where that played no part in it."""
    if name == "solver":
        return trial.solver
    return trial.parameters.get(name.removeprefix(f"{trial.solver}."))


def _draw_trials(
    canvas: Canvas, panel: Axes, tuning: TuningFindings, trials: Sequence[TrialFinding], x: Floats
) -> None:
    scores = np.array([trial.score for trial in trials])
    floor, ceiling = _score_range(trials)
    beyond = scores > ceiling
    y = np.where(beyond, ceiling, scores)
    early = np.array([trial.stopped_early for trial in trials])
    numbers = np.array([trial.number for trial in trials])
    for label, chosen, marker, size, face, edge in (
        ("raced to the end", ~early & ~beyond, "o", 4.5, BLUE, BLUE),
        ("stopped early", early & ~beyond, "o", 4, "white", _GREY),
        ("off the scale", beyond, "^", 4.5, "white", _GREY),
        ("start", numbers == 0, "s", 6, ORANGE, ORANGE),
        ("winner", numbers == tuning.winner, "o", 11, "none", INK),
    ):
        if chosen.any():
            (dots,) = panel.plot(x[chosen], y[chosen], marker, ms=size, mfc=face, mec=edge, mew=1)
            canvas.explain(label, dots)
    margin = 0.08 * (ceiling - floor) or 1.0
    panel.set_ylim(floor - margin, ceiling + margin)


def _score_range(trials: Sequence[TrialFinding]) -> tuple[float, float]:
    """The scores shown: to the start's, or Tukey's far fence, lest disasters flatten the rest."""
    scores = np.array([trial.score for trial in trials])
    low, high = np.quantile(scores, [0.25, 0.75])
    fence = high + 3 * (high - low) if high > low else np.inf
    start = [trial.score for trial in trials if trial.number == 0]
    return float(scores.min()), float(max([min(scores.max(), fence), *start]))

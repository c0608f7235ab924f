"""What a calibration tells its reader: its scores by name, the benchmark's, and the fit itself."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hydroswarm.evaluation.model import Evaluation
from hydroswarm.evaluation.times import DAY
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.calibration.benchmark import PLAIN, SEASONAL, benchmark, has_seasons
from hydroswarm.problems.calibration.calibration import Calibration
from hydroswarm.problems.calibration.keys import ScoreName
from hydroswarm.problems.calibration.scores import SCORES
from hydroswarm.problems.calibration.sheets import Fitted, sheets
from hydroswarm.problems.fit import BENCHMARK, COMPARED, NOT_SIMULATED, Fit, FitScore

if TYPE_CHECKING:
    import pandas as pd

_SLACK = 0.15
"""The fall of an efficiency that is much. For RMSE, it is a share of the observations' SD."""
_BIAS_SLACK = 10.0
_DECIMALS = {"rmse": None, "pbias": 1, "abs_pbias": 1}


def described(calibration: Calibration) -> Fit:
    """The calibration's scores, with the named one first."""
    named = _named(calibration)
    others = (name for name in calibration.outputs.values() if name.period == "calibration")
    scores = [
        FitScore(
            label=SCORES[name.score].label,
            series=name.series or "",
            calibration=str(name),
            validation=str(name._replace(period="validation")),
            digits=_DECIMALS.get(name.score, 3),
        )
        for name in dict.fromkeys([named, *others])
    ]
    return Fit(
        scores=scores, sense=SCORES[named.score].sense or "min", slack=_slack(calibration, named),
        benchmark=SEASONAL if _is_seasonal(calibration) else PLAIN,
    )  # fmt: skip


def fit_metrics(calibration: Calibration, evaluation: Evaluation) -> dict[str, float]:
    """A run's metrics beside its scores: the benchmark's, and the observations used or not."""
    metrics = _benchmark_scores(calibration, evaluation)
    for name, comparison in calibration.compared(evaluation).items():
        scored = comparison.parts["calibration"].rows
        metrics[str(ScoreName(name, "calibration", COMPARED))] = len(scored)
        for period, window in calibration.gauges[name].windows.items():
            if count := comparison.left_out(window):
                metrics[str(ScoreName(name, period, NOT_SIMULATED))] = count
    return metrics


def _benchmark_scores(calibration: Calibration, evaluation: Evaluation) -> dict[str, float]:
    """The benchmark's named score in each period, on the very steps that the model is scored on."""
    fits, score = _fits(calibration, evaluation), _named(calibration).score
    simulated = {
        (f.name, p): f.benchmark[None, rows] for f in fits for p, rows in f.periods.items()
    }
    targets = {
        (fit.name, period): part.target
        for fit in fits
        for period, part in fit.comparison.parts.items()
        if part.target
    }
    names = {text: name for text, name in calibration.outputs.items() if name.score == score}
    found = calibration.scores_between(names, simulated, targets)
    return {text + BENCHMARK: x for text, each in found.items() if math.isfinite(x := each.item())}


def fit_answer(calibration: Calibration, evaluation: Evaluation) -> Answer:
    """An evaluation's series beside the observations, as pictures and as a table each."""
    fits = _fits(calibration, evaluation)
    tables = {f"fit-{fit.name}": _table(fit) for fit in fits}
    return Answer({}, data=tables, sheets=sheets(fits, described(calibration).benchmark))


def _named(calibration: Calibration) -> ScoreName:
    """The first score that the problem ranks by, or else the first series' KGE."""
    usual = ScoreName(next(iter(calibration.gauges)), "calibration", "kge")
    return next(iter(calibration.ranked.values()), usual)


def _is_seasonal(calibration: Calibration) -> bool:
    return all(map(has_seasons, calibration.gauges.values()))


def _slack(calibration: Calibration, named: ScoreName) -> float:
    if named.score != "rmse":
        return _BIAS_SLACK if named.score.endswith("pbias") else _SLACK
    gauges = [gauge for name, gauge in calibration.gauges.items() if named.series in (None, name)]
    targets = filter(None, (gauge.observed_in("calibration") for gauge in gauges))
    spreads = [target.values.std() for target in targets]
    return _SLACK * float(np.average(spreads, weights=[gauge.weight for gauge in gauges]))


def _fits(calibration: Calibration, evaluation: Evaluation) -> list[Fitted]:
    seasonal = _is_seasonal(calibration)
    return [
        Fitted(name, each, each.simulated, benchmark(each, seasonal=seasonal))
        for name, each in calibration.compared(evaluation).items()
    ]


def _table(fit: Fitted) -> "pd.DataFrame":
    import pandas as pd

    comparison = fit.comparison
    periods = np.full(len(fit.simulated), "", object)
    for period, rows in fit.periods.items():
        periods[rows] = period
    times: NDArray[Any] = comparison.times
    if comparison.source.dated:
        dates = times.astype("datetime64[s]")
        text = np.datetime_as_string(dates, "s" if (times % DAY).any() else "D")
        times = np.char.replace(text, "T", " ")
    columns = {
        "time": times, "period": periods, "observed": comparison.observed,
        "simulated": fit.simulated, "benchmark": fit.benchmark,
    }  # fmt: skip
    return pd.DataFrame(columns)[comparison.matching.is_simulated]

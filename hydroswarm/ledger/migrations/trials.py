"""Tuning studies of releases 0.1 and 0.2 that now take another course when they run again."""

from hydroswarm.ledger.rows import StudyRow

_OTHER_TRIALS = (
    "This study was last run by the first release, which raced 4 trials at a time. That window "
    "now grows with the search, to keep more cores busy, so the later trials differ. The earlier "
    "runs stay as the study's history. To get the same trials again, set `window: 4` under `tune`."
)
_OTHER_CMAES_TRIALS = (
    "When this study was last run, `sampler: cmaes` learnt from few of its trials. It now learns "
    "from all, so the later trials differ. The earlier runs stay as the study's history."
)
_OTHER_RACE = (
    "When this study was last run, each trial ran on every problem. With eight problems or more, "
    "trials now race over the problems, so they differ. The earlier runs stay as the study's "
    "history. To get the same trials again, set `race_over: seeds` under `tune`{window}."
)
_TRIALS_AS_WRITTEN = (
    "Each listed solver now gets a trial as it is written, so this study's trials differ from "
    "those of its last run, which stay as its history. To get the same trials again, set "
    "`start_from: []` under `tune`."
)


def as_written(last: StudyRow) -> str:
    """A notice if a study last chose among solvers with no trial of each as it is written."""
    return _TRIALS_AS_WRITTEN * ("solver" in last.outline.varied and last.outline.leaders is None)


def other_race(last: StudyRow) -> str:
    """A notice if a study that now races over problems last raced over seeds."""
    if last.design != "tune" or last.outline.window == "heats":
        return ""
    first_release = last.outline.window is None and "window" not in last.source
    return _OTHER_RACE.format(window=", and `window: 4`" if first_release else "")


def other_window(last: StudyRow, outgrown: bool, generation: int | None) -> str:
    """A notice if a study last ran with a window that it no longer has.

    The window is `outgrown` if it now passes 4 trials. Under CMA-ES it is a `generation`.
    """
    if last.design == "tune" and last.outline.window is None and (outgrown or generation):
        return _OTHER_TRIALS
    if last.outline.window == "growing" and "cmaes" in last.source and generation:
        return _OTHER_CMAES_TRIALS
    return ""

"""Tuning studies of releases 0.1 and 0.2 that now take another course when they run again."""

from hydroswarm.ledger.reader import Ledger
from hydroswarm.notices import notify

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


def note_trials_as_written(ledger: Ledger, name: str) -> None:
    """Tell the user if this study last chose among solvers with no trial of each as written."""
    for study in ledger.studies():
        outline = study.outline
        if study.name == name and "solver" in outline.varied and outline.leaders is None:
            notify(_TRIALS_AS_WRITTEN)


def note_other_race(ledger: Ledger, name: str) -> None:
    """Tell the user if this study, which now races over problems, last raced over seeds."""
    for study in ledger.studies():
        if study.name == name and study.design == "tune" and study.outline.window != "heats":
            first_release = study.outline.window is None and "window" not in study.source
            notify(_OTHER_RACE.format(window=", and `window: 4`" if first_release else ""))


def note_other_trials(ledger: Ledger, name: str, outgrown: bool, generation: int | None) -> None:
    """Tell the user if an earlier release last ran this study, with a window that it no longer has.

    The window is `outgrown` if it now passes 4 trials. Under CMA-ES it is a `generation`.
    """
    for study in ledger.studies():
        if study.name != name or study.design != "tune":
            continue
        if study.outline.window is None and (outgrown or generation):
            notify(_OTHER_TRIALS)
        elif study.outline.window == "growing" and "cmaes" in study.source and generation:
            notify(_OTHER_CMAES_TRIALS)

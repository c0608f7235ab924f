"""The studies that are timed."""

from pathlib import Path

from benchmarks.racing.families import FAMILIES, Simulated, study_keys

RUN_SECONDS = 2
_SLEEPER = f"{Path(__file__).with_name('sleeper.py')}:walk"


def colony(seed, **tune):
    """Tuning with default settings, of a solver with many parameters."""
    keys = {"problem": "four-reservoir", "solver": "aco", "budget": 2000}
    return keys | {"seed": seed, "tune": tune}


def many_problems(seed, **tune):
    """Tuning with default settings, of a simulated solver on 200 problems."""
    return study_keys(Simulated(FAMILIES["noisy, poor start"], seed), 200, seed=seed, **tune)


def sleeping(pause, **keys):
    solver = {"name": _SLEEPER, "pause": pause}
    return {
        "problem": {"name": "rastrigin", "dimensions": 5},
        "solver": solver,
        "budget": 100,
    } | keys


def tuning(pause=0, seed=0, **tune):
    return sleeping(pause, seed=seed, seeds=20, tune={"trials": 150, **tune})


def replication(pause=0):
    return sleeping(pause, seeds=720)

"""`optuna.db`: the search as a study for `optuna.load_study` and optuna-dashboard.

Optuna takes about 10 ms to store a trial, so trials are stored while the driver waits for runs.
"""

import sqlite3
from functools import cached_property
from pathlib import Path

import optuna
from optuna.trial import TrialState

from hydroswarm.study.tuning.heats import Heats
from hydroswarm.study.tuning.sampler import quiet_optuna
from hydroswarm.study.tuning.search import Search


class OptunaFile:
    """The file of one search or several, which appears whole at `publish`, or not at all."""

    def __init__(self, path: Path) -> None:
        self._path, self._draft = path, path.with_suffix(".new")
        self._storage: optuna.storages.RDBStorage | None = None

    def follow(self, name: str, search: Search | Heats) -> None:
        """Take this search's trials from now on, as a study of this name."""
        self._name, self._search, self._stored = name, search, 0
        vars(self).pop("_study", None)

    @quiet_optuna()
    def store_next(self) -> bool:
        """Store one more trial that has ended. False if there is none."""
        if self._stored == len(self._search.trials):
            return False
        finding = self._search.finding(self._search.trials[self._stored])
        trial = self._search.sampler.optuna_trial(finding.number)
        trial.value = finding.score
        trial.user_attrs = {"runs": finding.runs, "stopped_early": finding.stopped_early}
        prefix = f"{finding.solver}." if "solver" in trial.params else ""
        trial.params = {  # as they were run: rounded
            name: finding.parameters.get(name.removeprefix(prefix), drawn)
            for name, drawn in trial.params.items()
        }
        if finding.stopped_early:
            trial.state = TrialState.PRUNED
        self._study.add_trial(trial)
        self._stored += 1
        return True

    @quiet_optuna()
    def finish(self, winner: int) -> None:
        while self.store_next():
            pass
        self._study.set_user_attr("winner", winner)

    def publish(self) -> None:
        self._disconnect()
        self._draft.replace(self._path)

    def close(self) -> None:
        self._disconnect()
        self._draft.unlink(missing_ok=True)

    @cached_property
    def _study(self) -> optuna.Study:
        if self._storage is None:
            self._draft.parent.mkdir(parents=True, exist_ok=True)
            self._draft.unlink(missing_ok=True)
            self._storage = optuna.storages.RDBStorage(
                "sqlite://", engine_kwargs={"creator": self._connect}
            )
        return optuna.create_study(storage=self._storage, study_name=self._name)

    def _connect(self) -> sqlite3.Connection:
        """A draft needs no journal, and each of Optuna's many commits would wait for the disk."""
        connection = sqlite3.connect(self._draft)
        connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY;")
        return connection

    def _disconnect(self) -> None:
        if self._storage:
            self._storage.engine.dispose()

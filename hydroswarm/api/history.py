"""A workspace's results, from Python."""

from pathlib import Path

import pandas as pd

from hydroswarm.comparison.best_ever import best_ever
from hydroswarm.history.overview import BEST_COLUMNS, STUDY_COLUMNS, best_row, study_row
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import DEFAULT_WORKSPACE, Workspace
from hydroswarm.report.export import runs_frame


class History:
    """The results in the folder `workspace`, as `load` gives them.

    Each use reads the workspace as it is then, and keeps no file open.
    """

    def __init__(self, workspace: str | Path = DEFAULT_WORKSPACE) -> None:
        self._workspace = Workspace(workspace)
        Ledger(self._workspace).close()

    def __repr__(self) -> str:
        return f"<History of {self._workspace.root}>"

    @property
    def studies(self) -> pd.DataFrame:
        """A row a study, the oldest first. Times are in UTC."""
        with Ledger(self._workspace) as ledger, ledger.snapshot():
            rows = [study_row(ledger, study) for study in ledger.studies()]
        frame = pd.DataFrame(rows, columns=STUDY_COLUMNS)
        for column in ("started", "ended"):
            frame[column] = pd.to_datetime(frame[column].astype(float), unit="s", utc=True)
        return frame

    def runs(self, study: str | None = None) -> pd.DataFrame:
        """A row a run, as `hydroswarm export --all` writes them.

        `study`: the name of the one study to read. By default, all are.
        """
        with Ledger(self._workspace) as ledger:
            names = [each.name for each in ledger.studies()] if study is None else [study]
            return runs_frame(ledger, names)

    def best(self) -> pd.DataFrame:
        """A row a problem id: its best feasible run ever, and its best setting by the mean."""
        with Ledger(self._workspace) as ledger:
            frame = pd.DataFrame(map(best_row, best_ever(ledger)), columns=BEST_COLUMNS)
        numbers = {"objective": "float", "best_setting_mean": "float", "best_setting_runs": "Int64"}
        return frame.astype(numbers | {"dropped": "boolean"})


def load(workspace: str | Path = DEFAULT_WORKSPACE) -> History:
    """Open the results in the folder `workspace`. Nothing is run, and nothing is changed.

    The answer has `studies`, `runs()` and `best()`, each a DataFrame.
    """
    return History(workspace)

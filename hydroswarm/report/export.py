"""A study's runs as one table: a row a run, in plan order."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TextIO

from hydroswarm.ledger.reader import Ledger
from hydroswarm.report.spreadsheet import write_csv

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    "key", "problem", "solver", "phase", "trial", "seed", "objective", "feasible",
    "evaluations", "seconds", "gap", "gap_percent", "error", "setting", "budget",
)  # fmt: skip


def write_export(ledger: Ledger, name: str, stream: TextIO) -> None:
    """Write the runs as CSV, one setting at a time."""
    write_csv(stream, *_table(ledger, name))


def runs_frame(ledger: Ledger, name: str) -> "pd.DataFrame":
    """The rows of the export, with texts as they were given."""
    import pandas as pd

    header, rows = _table(ledger, name)
    types = {"trial": "Int64", "objective": "float", "gap": "float", "gap_percent": "float"}
    return pd.DataFrame(list(rows), columns=header).astype(types)


def _table(ledger: Ledger, name: str) -> tuple[list[str], Iterator[list[object]]]:
    settings = ledger.settings(ledger.study(name).name)
    metrics = _distinct(
        metric for row in settings for score in ledger.scores(row) for metric in score.metrics
    )
    parameters = _distinct(parameter for row in settings for parameter in row.setting.parameters)

    def rows() -> Iterator[list[object]]:
        for row in settings:
            setting, place = row.setting, row.placement
            problem = ledger.problem_of(setting)
            values = [setting.parameters.get(parameter) for parameter in parameters]
            for run in ledger.scores(row):
                judged = run.objective if run.feasible else None
                yield [
                    run.key, place.problem_label, setting.solver, place.phase, place.trial,
                    run.seed, run.objective, run.feasible, run.evaluations, run.seconds,
                    problem.gap(judged), problem.gap_percent(judged), run.error,
                    place.label, setting.budget, *map(run.metrics.get, metrics), *values,
                ]  # fmt: skip

    return _header(metrics, parameters), rows()


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _header(metrics: list[str], parameters: list[str]) -> list[str]:
    """The columns' names. One in use gets a prefix, as a solver may have a parameter `seed`."""
    header: list[str] = list(COLUMNS)
    for prefix, names in (("metric_", metrics), ("parameter_", parameters)):
        for name in names:
            while name in header:
                name = prefix + name
            header.append(name)
    return header

"""Runs as one table, in plan order: a row a run, a point of its curve, or an evaluation.

A table is of one study, given by its name, or of a list of them. Then its first column is `study`.
"""

import pickle
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, TextIO

from hydroswarm.comparison.best_evaluations import named_outputs
from hydroswarm.ledger.evaluations import EvaluatedRun, EvaluationRow
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import ProblemRow, Score, SettingRow, problem_id
from hydroswarm.problems.description import Description
from hydroswarm.report.spreadsheet import write_csv
from hydroswarm.runs.run import Setting
from hydroswarm.spaces.limits import violation

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    "key", "problem", "solver", "phase", "trial", "seed", "objective", "feasible",
    "evaluations", "seconds", "gap", "gap_percent", "error", "setting", "budget",
)  # fmt: skip
CURVE_COLUMNS = (
    "key", "problem", "problem_id", "solver", "setting", "phase", "trial", "seed", "evaluations",
    "best_so_far",
)  # fmt: skip
EVALUATION_COLUMNS = (
    "key", "problem", "problem_id", "solver", "setting", "phase", "trial", "seed", "evaluation",
    "reused", "check", "seconds", "failure", "error", "feasible",
)  # fmt: skip
WHAT_IS_STORED = (
    "Those of your own program are stored unless it has `store: false`, and those of a function "
    "if it takes 10 ms a call. To store a quicker one's, give the problem `store: true` and run "
    "the study with a new --workspace, as finished runs are not made again. Releases before 0.3 "
    "stored none."
)
MAX_VARIABLE_COLUMNS = 100
_SPOOLED_AT_ONCE, _SPOOLED_IN_MEMORY = 2000, 4_000_000


def variable_names(problems: Iterable[ProblemRow]) -> list[str]:
    """The variables of the users' models that get a column. A front's differ by point."""
    single = {row.fingerprint: row for row in problems if not row.description.objectives}
    names = (islice(row.description.variables, MAX_VARIABLE_COLUMNS) for row in single.values())
    return _distinct(name for each in names for name in each)[:MAX_VARIABLE_COLUMNS]


def write_export(ledger: Ledger, studies: str | list[str], stream: TextIO) -> None:
    """Write the runs as CSV, a few at a time."""
    write_csv(stream, *_table(ledger, studies))


def write_curves(ledger: Ledger, studies: str | list[str], stream: TextIO) -> None:
    """Write the runs' curves as CSV, a few runs at a time."""
    settings, named = _settings(ledger, studies), not isinstance(studies, str)

    def rows() -> Iterator[list[object]]:
        for row in settings:
            for run in ledger.runs(row):
                cells = [*[row.study] * named, *_run_cells(row, run.result.key, run.seed)]
                for evaluations, score in run.result.curve.tolist():
                    yield [*cells, int(evaluations), score]

    write_csv(stream, [*["study"] * named, *CURVE_COLUMNS], rows())


def write_evaluations(ledger: Ledger, studies: str | list[str], stream: TextIO) -> None:
    """Write the stored evaluations as CSV, of unfinished runs too, a few at a time."""
    named = not isinstance(studies, str)
    names = [studies] if isinstance(studies, str) else studies
    runs = [pair for name in names for pair in evaluated_runs(ledger, name)]
    variables, outputs = dict[str, object](), dict[str, object]()
    for row, run in runs:  # a function may give any outputs at any point
        description = ledger.problem_of(row.setting).description
        for each in ledger.evaluations.of(run.key):
            variables |= each.variables
            outputs |= named_outputs(description, each)

    def rows() -> Iterator[list[object]]:
        for row, run in runs:
            cells = [*[row.study] * named, *_run_cells(row, run.key, run.seed)]
            description = ledger.problem_of(row.setting).description
            for each in ledger.evaluations.of(run.key):
                given = named_outputs(description, each)
                yield [
                    *cells, each.number + 1, each.role == "reused", each.role == "check",
                    each.seconds, *_verdict(description, each),
                    *map(each.variables.get, variables), *map(given.get, outputs),
                ]  # fmt: skip

    own = [*(f"variable.{name}" for name in variables), *(f"output.{name}" for name in outputs)]
    write_csv(stream, [*["study"] * named, *EVALUATION_COLUMNS, *own], rows())


def evaluated_runs(ledger: Ledger, study: str) -> list[tuple[SettingRow, EvaluatedRun]]:
    """A study's runs that have stored evaluations, finished or not, in plan order."""
    with ledger.snapshot():
        is_over = ledger.study(study).status == "complete"  # and then the unfinished were spare
        runs = [run for run in ledger.evaluations.runs(study) if run.is_finished or not is_over]
        settings = {key: ledger.setting(study, key) for key in {run.setting for run in runs}}
    pairs = [(settings[run.setting], run) for run in runs]
    return sorted(pairs, key=lambda pair: (pair[0].placement.position, pair[1].seed))


def _run_cells(row: SettingRow, key: str, seed: int) -> list[object]:
    """The cells that say which run a row is of."""
    place, setting = row.placement, row.setting
    return [
        key, place.problem_label, problem_id(setting.problem), setting.solver, place.label,
        place.phase, place.trial, seed,
    ]  # fmt: skip


def _verdict(description: Description, row: EvaluationRow) -> list[object]:
    """An evaluation's cause of failure, the detail of that, and whether it is within the limits."""
    if row.failure:
        return [row.failure.cause, row.failure.detail, False]
    is_known = description.variables and row.outputs.keys() >= description.limits.keys()
    return [None, None, not violation(description.limits, row.outputs) if is_known else None]


def runs_frame(ledger: Ledger, studies: str | list[str]) -> "pd.DataFrame":
    """The rows of the export, with texts as they were given."""
    return _frame(*_table(ledger, studies))


def runs_frame_later(ledger: Ledger, study: str) -> "Callable[[], pd.DataFrame]":
    """A function that gives `runs_frame` as it is now, whatever becomes of the workspace.

    The rows wait compressed, and past a few megabytes in a temporary file.
    """
    header, rows = _table(ledger, study)
    spool, pages = SpooledTemporaryFile(_SPOOLED_IN_MEMORY), 0  # noqa: SIM115
    while page := list(islice(rows, _SPOOLED_AT_ONCE)):
        pickle.dump(zlib.compress(pickle.dumps(page), 1), spool)
        pages += 1

    def frame() -> "pd.DataFrame":
        spool.seek(0)
        read = (pickle.loads(zlib.decompress(pickle.load(spool))) for _ in range(pages))
        return _frame(header, chain.from_iterable(read))

    weakref.finalize(frame, spool.close)
    return frame


def _frame(header: list[str], rows: Iterable[list[object]]) -> "pd.DataFrame":
    import pandas as pd

    types = {"trial": "Int64", "objective": "float", "gap": "float", "gap_percent": "float"}
    return pd.DataFrame(list(rows), columns=header).astype(types)


def _settings(ledger: Ledger, studies: str | list[str]) -> list[SettingRow]:
    names = [studies] if isinstance(studies, str) else studies
    return [row for name in names for row in ledger.settings(ledger.study(name).name)]


def _table(ledger: Ledger, studies: str | list[str]) -> tuple[list[str], Iterator[list[object]]]:
    settings, named = _settings(ledger, studies), not isinstance(studies, str)
    metrics = _distinct(
        metric for row in settings for score in ledger.scores(row) for metric in score.metrics
    )
    solvers = [row.setting for row in settings if not row.setting.is_point]
    parameters = _distinct(parameter for setting in solvers for parameter in setting.parameters)
    variables = variable_names(ledger.problem_of(row.setting) for row in settings)

    def rows() -> Iterator[list[object]]:
        for row in settings:
            setting, place = row.setting, row.placement
            problem = ledger.problem_of(setting)
            values = [None if setting.is_point else setting.parameters.get(p) for p in parameters]
            for run in ledger.scores(row):
                judged = run.objective if run.feasible else None
                yield [
                    *[row.study] * named,
                    run.key, place.problem_label, setting.solver, place.phase, place.trial,
                    run.seed, run.objective, run.feasible, run.evaluations, run.seconds,
                    problem.gap(judged), problem.gap_percent(judged), run.error,
                    place.label, setting.budget, *map(run.metrics.get, metrics), *values,
                    problem.id, *_point(ledger, setting, run, variables),
                ]  # fmt: skip

    return _header([*["study"] * named, *COLUMNS], metrics, parameters, variables), rows()


def _point(ledger: Ledger, setting: Setting, run: Score, names: list[str]) -> list[object]:
    """The values of the named variables in a run's solution, or at a point that was given."""
    if setting.is_point:
        return [*map(setting.parameters.get, names)]
    description = ledger.problem_of(setting).description
    if description.objectives or not description.variables or run.error is not None:
        return [None] * len(names)
    return [*map(description.values(ledger.find(run.key)[1].solution).get, names)]


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _header(
    fixed: list[str], metrics: list[str], parameters: list[str], variables: list[str]
) -> list[str]:
    """The columns' names. One in use gets a prefix, as a solver may have a parameter `seed`."""
    header = list(fixed)
    own = ["problem_id", *(f"variable.{name}" for name in variables)]
    for prefix, names in (("metric_", metrics), ("parameter_", parameters), ("own_", own)):
        for name in names:
            while name in header:
                name = prefix + name
            header.append(name)
    return header

"""One table of a study's best runs: a row a problem."""

from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from hydroswarm import wording
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.export import variable_names

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    "problem", "problem_id", "objective", "feasible", "gap_percent", "setting", "seed", "key",
    "folder",
)  # fmt: skip


def best_folder(evidence: Evidence, problem: str) -> PurePosixPath:
    """Where the files of a problem's best run lie, from the report's folder."""
    several = len(evidence.study.outline.problems) > 1
    return PurePosixPath("best", wording.file_name(problem) if several else "")


def best_table(evidence: Evidence) -> tuple[list[str], list[list[object]]]:
    """The header and the rows. A model's variables follow COLUMNS, as in the export."""
    ledger, runs = evidence.ledger, evidence.best_runs
    names = variable_names(ledger.problem_of(best.setting.setting) for best in runs.values())
    rows: list[list[object]] = []
    for label, best in runs.items():
        run, result = ledger.find(best.key)
        problem = ledger.problem_of(run.setting)
        values = problem.description.values(result.solution) if variable_names([problem]) else {}
        rows.append([
            label, problem.id, result.objective, best.feasible, problem.gap_percent(best.objective),
            best.setting.placement.label, run.seed, best.key, str(best_folder(evidence, label)),
            *map(values.get, names),
        ])  # fmt: skip
    return [*COLUMNS, *(f"variable.{name}" for name in names)], rows


def best_frame(evidence: Evidence) -> "pd.DataFrame":
    import pandas as pd

    header, rows = best_table(evidence)
    return pd.DataFrame(rows, columns=header).astype({"gap_percent": float})

"""A stored run's own files: its design or schedule, its picture, its filled templates."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from hydroswarm import wording
from hydroswarm.ledger.reader import Ledger
from hydroswarm.notices import notify
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.layout import lay_out
from hydroswarm.report.answer import write_answer


def answer_of(ledger: Ledger, key: str) -> tuple[Answer, str]:
    """A run's solution laid out, and a caution if only its bare variables could be."""
    run, result = ledger.find(key)
    row = ledger.problem_of(run.setting)
    try:
        return lay_out(row.description, ledger.restore(row), result.solution, result.metrics), ""
    except Exception as error:  # the rest of a report is worth having without it
        cause = wording.one_line(str(error))
    notify(caution := f"Only the best solution's bare variables can be shown: {cause}")
    return lay_out(row.description, None, result.solution), caution


def write_run_files(ledger: Ledger, study: str, key: str, *, pictures: bool = True) -> Path:
    """Write a run's files into its folder, unless they are there. No model is run."""
    folder = ledger.workspace.run_folder(study, key)
    if not folder.exists():
        answer, _ = answer_of(ledger, key)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".draft-", dir=folder.parents[2]) as draft:
            shown = answer if pictures else replace(answer, drawings=(), map=None)
            write_answer(shown, Path(draft, key))
            with suppress(FileExistsError):
                Path(draft, key).rename(folder)
    return folder

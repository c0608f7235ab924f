"""The best solution of each problem, as an engineer wants it."""

from pathlib import Path

from hydroswarm import gaps, wording
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.notices import notify
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.layout import lay_out
from hydroswarm.report.answer import write_answer
from hydroswarm.report.blocks import Block, Code, Heading, Paragraph, Picture
from hydroswarm.report.chapters.solution_table import solution_table
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.summary import SummaryRow
from hydroswarm.runs.run import Result


def best(evidence: Evidence, folder: Path) -> list[Block]:
    """The chapter's blocks. The solutions' files go into `folder`, or its subfolders if several."""
    several = len(evidence.study.outline.problems) > 1
    blocks: list[Block] = []
    for label in evidence.detailed:
        if (found := evidence.best_run(label)) is None:
            continue
        row, key = found
        run, result = evidence.ledger.find(key)
        answer, caution = _answer(evidence.ledger, row.problem, result)
        into = folder / wording.file_name(label) if several else folder
        paths = write_answer(answer, into)
        names = ", ".join(path.name for path in paths)
        where = into.relative_to(folder.parent).as_posix()
        if several:
            blocks.append(Heading(label))
        blocks.append(_introduction(row, run.seed, result))
        blocks += [Paragraph(caution, "caution")] if caution else []
        if row.problem.description.objectives:
            blocks += _front_blocks(row, answer, key, label if several else None)
        else:
            blocks += _solution_blocks(answer, paths, label if several else None)
        blocks.append(Paragraph(f"In {where}/ beside this report: {names}.", "aside"))
    return blocks


def _introduction(row: SummaryRow, seed: int, result: Result) -> Paragraph:
    source = f"seed {seed} of {row.label} (run {result.key})"
    if not result.feasible:
        return Paragraph(
            f"No run is feasible, so this is no solution to use. The nearest is {source}, which "
            f"misses its limits by {wording.rough(result.violation)}.",
            "caution",
        )
    facts = (
        wording.number(result.objective, 7),
        gaps.against_references(row.problem, result.objective),
    )
    reached = ", ".join(filter(None, facts))
    return Paragraph(f"The best run of the whole study reached {reached}. It is {source}.")


def _answer(ledger: Ledger, row: ProblemRow, result: Result) -> tuple[Answer, str]:
    """The answer, and a caution if it is only the bare solution."""
    try:
        return lay_out(row.description, ledger.restore(row), result.solution, result.metrics), ""
    except Exception as error:  # the rest of the report is worth having without it
        cause = wording.one_line(str(error))
    notify(caution := f"Only the best solution's bare variables can be shown: {cause}")
    return lay_out(row.description, None, result.solution), caution


def _solution_blocks(answer: Answer, paths: list[Path], label: str | None) -> list[Block]:
    pictures = [path for path in paths if path.suffix == ".png"][:2]
    return [
        *(Paragraph(text, "caution") for text in answer.cautions),
        *(Picture(None, path.read_bytes(), "") for path in pictures),
        *(
            solution_table(name, frame, label, answer.captions.get(name, ""))
            for name, frame in answer.tables.items()
        ),
    ]


def _front_blocks(row: SummaryRow, answer: Answer, key: str, label: str | None) -> list[Block]:
    """A table of a front's objectives alone. Its cautions stand at the top of the report."""
    table = answer.tables["front"]
    objectives = table.iloc[:, : len(row.problem.description.objectives)]
    middle = (len(table) + 1) // 2
    return [
        Paragraph(
            f"Its front has {wording.counted(len(table), 'point')}, and front.csv has the "
            "variables of each. This lays one of them out in full:"
        ),
        Code(f"hydroswarm replay {key} --point {middle}"),
        solution_table("front", objectives, label),
    ]

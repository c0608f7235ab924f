"""The best solution of each problem, as an engineer wants it."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from hydroswarm import wording
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.notices import notify
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.front import Front, front_answer, numbered
from hydroswarm.problems.model.stored import MODEL_TYPES, with_outputs
from hydroswarm.problems.objectives import stated_in
from hydroswarm.problems.problem import Problem
from hydroswarm.report.answer import write_answer
from hydroswarm.report.blocks import Block, Code, Heading, Paragraph, Picture
from hydroswarm.report.chapters.solution_table import solution_table
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.rebuilding import rebuilt
from hydroswarm.report.summary import SummaryRow, by_problem
from hydroswarm.runs.run import Result


def best(evidence: Evidence, problems: Mapping[str, Problem], folder: Path) -> list[Block]:
    """Also writes the solutions' files into `folder`, in a subfolder each if there are several."""
    groups = by_problem(evidence.everything)
    several = len(evidence.study.outline.problems) > 1
    blocks: list[Block] = []
    for label in evidence.detailed:
        if (found := best_run(evidence, groups[label])) is None:
            continue
        row, key = found
        run, result = evidence.ledger.find(key)
        answer, caution = _answer(row.problem, problems, result)
        into = folder / wording.file_name(label) if several else folder
        paths = write_answer(answer, into)
        names = ", ".join(path.name for path in paths)
        where = into.relative_to(folder.parent).as_posix()
        if several:
            blocks.append(Heading(label))
        blocks.append(_introduction(row, run.seed, result))
        blocks += [Paragraph(caution, "caution")] if caution else []
        if stated_in(row.problem.definition):
            blocks += _front_blocks(row, answer, key, label if several else None)
        else:
            blocks += _solution_blocks(answer, paths, label if several else None)
        blocks.append(Paragraph(f"In {where}/ beside this report: {names}.", "aside"))
    return blocks


def best_run(evidence: Evidence, rows: list[SummaryRow]) -> tuple[SummaryRow, str] | None:
    """The setting and key of the best feasible run, or failing that of the least infeasible."""
    feasible = [(row, row.summary.best_key) for row in rows if row.summary.best_key]
    if feasible:
        return min(feasible, key=lambda pair: pair[0].problem.sign * (pair[0].summary.best or 0.0))
    ended = [(row, run) for row in rows for run in evidence.scores(row) if run.error is None]
    nearest = min(ended, key=lambda pair: pair[1].violation, default=None)
    return (nearest[0], nearest[1].key) if nearest else None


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
        wording.against_references(row.problem, result.objective),
    )
    reached = ", ".join(filter(None, facts))
    return Paragraph(f"The best run of the whole study reached {reached}. It is {source}.")


def _answer(row: ProblemRow, live: Mapping[str, Problem], result: Result) -> tuple[Answer, str]:
    """The answer, and a caution if it is only the bare solution."""
    problem, cause = rebuilt(row, live)
    if problem:
        try:
            answer = problem.answer(result.solution)
            if row.definition.get("type") in MODEL_TYPES:
                answer = with_outputs(answer, row.definition, result.metrics)
            return answer, ""
        except Exception as error:  # the rest of the report is worth having without it
            cause = wording.one_line(str(error))
    caution = cause and f"Only the best solution's bare variables can be shown: {cause}"
    if caution:
        notify(caution)
    return _bare(row, result), caution


def _bare(row: ProblemRow, result: Result) -> Answer:
    if objectives := stated_in(row.definition):
        front = Front.unpacked(result.solution)
        return front_answer(objectives, front, [numbered(point) for point in front.points])
    numbers = np.arange(1, len(result.solution) + 1)
    return Answer({"solution": pd.DataFrame({"variable": numbers, "value": result.solution})})


def _solution_blocks(answer: Answer, paths: list[Path], label: str | None) -> list[Block]:
    pictures = [path for path in paths if path.suffix == ".png"][:2]
    return [
        *(Paragraph(text, "caution") for text in answer.cautions),
        *(Picture(None, path.read_bytes(), "") for path in pictures),
        *(solution_table(name, frame, label) for name, frame in answer.tables.items()),
    ]


def _front_blocks(row: SummaryRow, answer: Answer, key: str, label: str | None) -> list[Block]:
    """The page lists a front's objectives alone. Its cautions stand at the top of the report."""
    table = answer.tables["front"]
    objectives = table.iloc[:, : len(stated_in(row.problem.definition))]
    middle = (len(table) + 1) // 2
    return [
        Paragraph(
            f"Its front has {wording.counted(len(table), 'point')}, and front.csv has the "
            "variables of each. This lays one of them out in full:"
        ),
        Code(f"hydroswarm replay {key} --point {middle}"),
        solution_table("front", objectives, label),
    ]

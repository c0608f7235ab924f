"""The chapters of a report, in order. Importing this loads matplotlib, pandas and SciPy."""

from collections.abc import Mapping
from pathlib import Path

from hydroswarm.problems.problem import Problem
from hydroswarm.report.blocks import Chapter
from hydroswarm.report.chapters.best import best
from hydroswarm.report.chapters.opening import Opening, opening
from hydroswarm.report.chapters.ranking import leagues_of, ranking
from hydroswarm.report.chapters.reproduce import reproduce
from hydroswarm.report.chapters.results import results
from hydroswarm.report.chapters.runs import runs
from hydroswarm.report.chapters.sweep import sweep
from hydroswarm.report.chapters.tuning import search, verdict
from hydroswarm.report.evidence import Evidence


def contents(
    evidence: Evidence, problems: Mapping[str, Problem], answers: Path
) -> tuple[Opening, list[Chapter]]:
    """The chapters that this study has something for. Solutions' files go into `answers`."""
    leagues = leagues_of(evidence)
    course = Chapter("How the runs went", runs(evidence))
    table = Chapter("Results", results(evidence))
    if evidence.tuning:
        body = [
            Chapter(
                "Tuned against start", [*course.blocks[:1], *verdict(evidence), *course.blocks[1:]]
            ),
            table,
            Chapter("The search", search(evidence)),
        ]
    else:
        body = [
            Chapter("What the parameters do", sweep(evidence)),
            table,
            Chapter("Ranking", ranking(leagues)),
            course,
        ]
    chapters = [
        *body,
        Chapter("The best solution", best(evidence, problems, answers)),
        Chapter("To reproduce", reproduce(evidence)),
    ]
    return opening(evidence, leagues), [chapter for chapter in chapters if chapter.blocks]

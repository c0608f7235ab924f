"""Solvers that were each tuned alone: how their winners compare, and how each search went."""

from hydroswarm import wording
from hydroswarm.ledger.findings import SolverFinding
from hydroswarm.report.blocks import Block, Code, Column, Paragraph, Picture, Table, words
from hydroswarm.report.chapters.side_by_side import side_by_side
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.plots.tuning import draw_history

_MAX_HISTORIES = 10


def winners(evidence: Evidence) -> list[Block]:
    """The comparison that the headline states, and each solver's winning setting."""
    first, *_ = evidence.validation_standings
    blocks = side_by_side(first, {label: evidence.problems[label] for label in first.problems})
    lines = [
        f"# {wording.one_line(solver.label)}\n{solver.tuning.command_line}"
        for solver in evidence.each_solver
        if solver.tuning.command_line
    ]
    commands = [Code("\n".join(lines))] if lines else []
    return [*blocks[:1], _settings(evidence.each_solver), *commands, *blocks[1:]]


def on_problems_tuned_on(evidence: Evidence) -> list[Block]:
    """The same comparison on the problems that chose the settings, where others were held out."""
    return [
        block
        for standings in evidence.validation_standings[1:]
        if standings.overall
        for block in [
            Paragraph(standings.overall.conclusion),
            *side_by_side(
                standings,
                {label: evidence.problems[label] for label in standings.problems},
                "-tuned-on",
            ),
        ]
    ]


def searches(evidence: Evidence) -> list[Block]:
    searched = [solver for solver in evidence.each_solver if solver.runs]
    return [
        Picture(
            wording.file_name(f"tuning-history-{solver.label}"),
            draw_history(solver.tuning),
            f"{solver.label}: {wording.counted(len(solver.tuning.trials), 'trial')}, of which "
            f"trial {solver.tuning.winner} won. Scores are against its own start, and so cannot "
            "be compared between solvers.",
        )
        for solver in searched[:_MAX_HISTORIES]
    ]


def _settings(solvers: list[SolverFinding]) -> Table:
    columns = [
        words("Solver"), Column("Mean rank", lambda rank: wording.cell(rank and f"{rank:.2f}")),
        words("Against the first"), Column("Trials"), Column("Runs"), words("Tuned setting"),
    ]  # fmt: skip
    rows = [
        [s.label, s.mean_rank, s.against_first, len(s.tuning.trials), s.runs, s.setting]
        for s in solvers
    ]
    caption = (
        "Each solver's winner, and the trials and runs that chose it. The study file tuned.yaml, "
        "beside this report, runs them all."
    )
    return Table("tuned-solvers", caption, columns, rows, marked=frozenset([0]))

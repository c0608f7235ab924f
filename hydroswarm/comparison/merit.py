"""The order of settings on one problem."""

from hydroswarm.ledger.rows import ProblemRow, Summary


def merit(summary: Summary, problem: ProblemRow) -> tuple[float, float, float]:
    """A setting's one value on a problem, of which less is better.

    The shares of bad runs come first, so that none is ahead by a mean that leaves them out.
    """
    runs = summary.runs or 1
    lost = (summary.infeasible + summary.failed) / runs
    return lost, summary.failed / runs, problem.sign * (summary.mean or 0.0)

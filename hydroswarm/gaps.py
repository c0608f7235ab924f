"""A score set against its problem's references, in numbers and in words."""

from collections.abc import Mapping

from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE, Reference, share_of_the_way
from hydroswarm.wording import MISSING, number, percent, rough

KINDS = {
    "exact": "exact optimum",
    "bound": "bound",
    "feasible": "feasible value",
    "infeasible": "infeasible value",
}


def gap(problem: ProblemRow, objective: float | None) -> str:
    """The gap in per cent, but in the objective's own unit where the reference is zero."""
    share = problem.gap_percent(objective)
    return rough(problem.gap(objective)) if share is None else percent(share)


def share_of(
    problem: ProblemRow, objective: float | None, *, held_out: bool = False
) -> float | None:
    """How much of the way from the problem's baseline to its ideal an objective has come."""
    scores = (objective, *(known.score(held_out=held_out) for known in problem.way or ()))
    costs = [problem.sign * score for score in scores if score is not None]
    return share_of_the_way(*costs) if len(costs) == 3 else None


def share(problem: ProblemRow, objective: float | None, *, held_out: bool = False) -> str:
    come = share_of(problem, objective, held_out=held_out)
    return MISSING if come is None else f"{come:z,.0%}"


def way_come(problem: ProblemRow, objective: float | None, *, held_out: bool = False) -> str:
    """A share with where its way leads, or nothing if there is no share."""
    come, way = share(problem, objective, held_out=held_out), problem.way
    return f"{come} of the way to {way[1].name}" if way and come != MISSING else ""


def against_references(
    problem: ProblemRow, objective: float | None, *, held_out: bool = False
) -> str:
    """An objective's gap, or its place between a baseline and an ideal where there are those."""
    if not problem.way:
        return f"a gap of {gap(problem, objective)}" if problem.references else ""
    if problem.way[0].score(held_out=held_out) is None:
        return ""
    start, end = (f"{each.name} ({rough(each.score(held_out=held_out))})" for each in problem.way)
    come = share(problem, objective, held_out=held_out)
    if come == MISSING:
        place = f"with nothing to gain from {start} to {end}"
    elif come.startswith("-"):
        place = f"worse than {start}, let alone {end}"
    else:
        place = f"{come} of the way from {start} to {end}"
    if (rival := problem.reference("rival")) and (
        its := rival.score(held_out=held_out)
    ) is not None:
        place += f", where {rival.name} scores {rough(its)}"
    return place


def place_sentences(
    problem: ProblemRow, objective: float, metrics: Mapping[str, float] = {}
) -> list[str]:
    """The sentences that follow a score which means little without its baseline and ideal."""
    if not problem.way:
        return []
    sentences = [f"That is {against_references(problem, objective)}."]
    unseen, data = metrics.get(HOLDOUT_OBJECTIVE), problem.description.held_out
    if unseen is not None and (place := against_references(problem, unseen, held_out=True)):
        sentences.append(f"On the {data} held out it scores {rough(unseen)}, {place}.")
    return sentences


def aim(problem: ProblemRow) -> str:
    return f"{problem.objective_name}, {'less' if problem.sense == 'min' else 'more'} is better"


def kind_of(problem: ProblemRow, known: Reference) -> str:
    """A reference's kind in words. If the first is a solution's value, none better is known."""
    if known.kind == "feasible" and known == problem.references[0]:
        return "best known value"
    return KINDS[known.kind]


def gap_is_to(problem: ProblemRow) -> str:
    """The first reference, as a sentence names it."""
    return f"the {kind_of(problem, problem.references[0]).removeprefix('exact ')}"


def reference(problem: ProblemRow, known: Reference) -> str:
    kind = kind_of(problem, known)
    method = "" if known.method in kind else f" ({known.method})"
    return f"{kind} {number(known.objective, 7)}{method}"

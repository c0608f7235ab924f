"""Numbers and names as a reader wants them."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from hydroswarm.digests import digest
from hydroswarm.ledger.rows import ProblemRow, Score
from hydroswarm.problems.reference import (
    FORESIGHT,
    SDP,
    STANDARD_POLICY,
    Reference,
    share_of_the_way,
)
from hydroswarm.runs.run import Result

MISSING = "–"
KINDS = {
    "exact": "exact optimum",
    "bound": "bound",
    "feasible": "feasible value",
    "infeasible": "infeasible value",
}


def number(value: float | None, digits: int = 6) -> str:
    """About `digits` significant digits, in at most 11 characters."""
    if value is None or math.isnan(value):
        return MISSING
    size = abs(value)
    if size >= 1e8 or 0 < size < 1e-3:
        return re.sub(r"\.?0*e\+?(-?)0?", r"e\1", f"{value:.{min(digits, 4) - 1}e}")
    return f"{value:,.0f}" if size >= 10 ** (digits - 1) else f"{value + 0.0:,.{digits}g}"


def telling_digits(values: Collection[float]) -> int:
    """The fewest digits, from 3 to 6, that show how these values differ."""
    span = max(values) - min(values)
    wanted = math.ceil(math.log10(max(map(abs, values)) / span)) + 2 if span else 6
    return min(max(wanted, 3), 6)


def rough(value: float | None) -> str:
    return number(value, 3)


def percent(value: float | None) -> str:
    return MISSING if value is None else f"{rough(value)}%"


def p_value(value: float | None) -> str:
    if value is None:
        return MISSING
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def cell(value: object, digits: int = 6) -> str:
    """Any value of a table, or of a parameter as a study file spells it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return f"{value:,}"
    return number(value, digits) if value is None or isinstance(value, float) else str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 10) -> str:
    """Names as a sentence has them: "a, b and c", or past `most`, "a, b and 5 more"."""
    shown = [one_line(name) for name in names[:most]]
    *others, last = shown + [f"{len(names) - most:,} more"] * (len(names) > most)
    return f"{', '.join(others)} and {last}" if others else last


def gap(problem: ProblemRow, objective: float | None) -> str:
    """In per cent, but in the objective's own unit where the reference is zero."""
    share = problem.gap_percent(objective)
    return rough(problem.gap(objective)) if share is None else percent(share)


def is_rule(problem: ProblemRow) -> bool:
    """Whether the problem's scores are set beside the standard policy, SDP and foresight."""
    return any(known.method == STANDARD_POLICY for known in problem.references)


def share_of(
    problem: ProblemRow, objective: float | None, *, held_out: bool = False
) -> float | None:
    """How much of the way from the standard policy to foresight a rule has come."""
    standard, foresight, _ = _rule_references(problem, held_out)
    if objective is None or standard is None or foresight is None:
        return None
    return share_of_the_way(objective, standard, foresight)


def share(problem: ProblemRow, objective: float | None, *, held_out: bool = False) -> str:
    come = share_of(problem, objective, held_out=held_out)
    return MISSING if come is None else f"{come:z,.0%}"


def against_references(
    problem: ProblemRow, objective: float | None, *, held_out: bool = False
) -> str:
    """An objective against the references: its gap, or for a rule its place between them."""
    if not is_rule(problem):
        return f"a gap of {gap(problem, objective)}" if problem.references else ""
    standard, foresight, sdp = _rule_references(problem, held_out)
    if standard is None:
        return ""
    start, end = f"releasing the demand ({rough(standard)})", f"{FORESIGHT} ({rough(foresight)})"
    come = share(problem, objective, held_out=held_out)
    if come == MISSING:
        place = f"with nothing to gain from {start} to {end}"
    elif come.startswith("-"):
        place = f"worse than {start}, let alone {end}"
    else:
        place = f"{come} of the way from {start} to {end}"
    return place if sdp is None else f"{place}, where SDP scores {rough(sdp)}"


def rule_sentences(problem: ProblemRow, fitted: float, unseen: float | None = None) -> list[str]:
    """What follows a rule's score, which means little without the references of the same years."""
    if not is_rule(problem):
        return []
    sentences = [f"That is {against_references(problem, fitted)}."]
    if unseen is not None and (place := against_references(problem, unseen, held_out=True)):
        sentences.append(f"On the years held out it scores {rough(unseen)}, {place}.")
    return sentences


def _rule_references(problem: ProblemRow, held_out: bool) -> list[float | None]:
    """The scores of the standard policy, of foresight and of SDP."""
    scores = {
        FORESIGHT if known.kind == "bound" else known.method: (
            known.holdout_objective if held_out else known.objective
        )
        for known in problem.references
    }
    return [scores.get(method) for method in (STANDARD_POLICY, FORESIGHT, SDP)]


def aim(problem: ProblemRow) -> str:
    return f"{problem.objective_name}, {'less' if problem.sense == 'min' else 'more'} is better"


def kind_of(problem: ProblemRow, known: Reference) -> str:
    """Gaps are to the first reference. If that is a solution's value, none better is known."""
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


def count_causes(scores: Iterable[Score | Result]) -> Counter[str]:
    """Why runs failed. Causes that differ only in their point count as one, under the first."""
    errors = (score.error for score in scores if score.error is not None)
    first: dict[str, str] = {}
    return Counter(first.setdefault(_without_point(error), error) for error in errors)


def _without_point(error: str) -> str:
    """A model's error names its point as "at x = [1, 2]" or as "at depth=1, lining=clay"."""
    cause, _, place = error.partition(" at x = ")[0].partition(" at ")
    return cause + re.sub(r"=[^,;]*", "", place)


def commonest_cause(causes: Counter[str]) -> str:
    cause, count = causes.most_common(1)[0]
    lead = "The cause" if len(causes) == 1 else f"The commonest cause ({count:,} of them)"
    return f"{lead}: {one_line(cause)}"


def one_line(text: str, limit: int = 200) -> str:
    """A user's text without line breaks or terminal codes, its middle cut if it is too long."""
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()
    head, tail = limit // 2, (limit - 1) // 2
    return line if len(line) <= limit else f"{line[:head]}…{line[-tail:]}"


def file_name(text: str) -> str:
    """A name that stays in its folder on any system. Different texts get different names."""
    plain = re.sub(r"[^a-z0-9_.]+", "-", text.lower()).strip("-.")[:60]
    return plain if plain and plain == text else f"{plain or 'file'}-{digest(text)[:6]}"

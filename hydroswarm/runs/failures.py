"""Why a study's runs failed, counted by cause."""

import re
from collections import Counter
from collections.abc import Iterable

from hydroswarm.wording import one_line


def count_causes(errors: Iterable[str | None]) -> Counter[str]:
    """Count runs' errors. Those that differ only in their point count as one, under the first."""
    first: dict[str, str] = {}
    return Counter(first.setdefault(_without_point(error), error) for error in errors if error)


def _without_point(error: str) -> str:
    """An error without its point, which stands as "at x = [1, 2]" or "at depth=1, lining=clay"."""
    cause, _, place = error.partition(" at x = ")[0].partition(" at ")
    return cause + re.sub(r"=[^,;]*", "", place)


def commonest_cause(causes: Counter[str]) -> str:
    cause, count = causes.most_common(1)[0]
    lead = "The cause" if len(causes) == 1 else f"The commonest cause ({count:,} of them)"
    return f"{lead}: {one_line(cause)}"

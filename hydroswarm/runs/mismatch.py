"""A solution that scores otherwise when it is evaluated again than it did in the search."""

import math
from collections.abc import Mapping
from dataclasses import replace

from hydroswarm.problems.problem import Assessment
from hydroswarm.spaces.front import UNCONFIRMED_POINTS

SEARCH_OBJECTIVE, RECOMPUTED_OBJECTIVE = "search_objective", "recomputed_objective"
"""The metrics by which such a run is known. Other runs have neither."""


def compared(again: Assessment, seen: float) -> Assessment:
    """`again`, with any mismatch noted. If it gave no number, what the search saw stands."""
    if UNCONFIRMED_POINTS in again.metrics:  # the search's values are in it already
        metrics = {**again.metrics, SEARCH_OBJECTIVE: seen, RECOMPUTED_OBJECTIVE: math.nan}
        return replace(again, metrics=metrics)
    if again.feasible and math.isclose(again.objective, seen, rel_tol=1e-9):
        return again
    metrics = {**again.metrics, SEARCH_OBJECTIVE: seen, RECOMPUTED_OBJECTIVE: again.objective}
    if math.isfinite(again.objective):
        return replace(again, metrics=metrics)
    return Assessment(seen, feasible=True, metrics=metrics)


def mismatch(metrics: Mapping[str, float]) -> str:
    """What to tell the user, as the rest of a sentence that names the runs."""
    if UNCONFIRMED_POINTS in metrics:
        return (
            f"the model gave no number at {metrics[UNCONFIRMED_POINTS]:,.0f} of the front's points "
            "when they were evaluated again. The search's values stand for them, unconfirmed."
        )
    again = metrics[RECOMPUTED_OBJECTIVE]
    now = f"{again:.10g}" if math.isfinite(again) else "no number"
    return (
        f"the best point scored otherwise when it was evaluated again ({now}, where the search saw "
        f"{metrics[SEARCH_OBJECTIVE]:.10g}), so results do not repeat. Likely causes: the model is "
        "noisy, it keeps state between calls, or workers share its files (`files: []` in the "
        "problem gives each worker a folder of its own)."
    )

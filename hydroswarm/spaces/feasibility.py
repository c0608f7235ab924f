"""Feasibility first, in one number: Deb's (2000) rule for ranking under constraints.

An infeasible candidate's cost is its violation, moved by a power of two above every feasible
cost. So any solver that compares costs prefers a feasible point to an infeasible one, and a small
violation to a great one, with no penalty weight. With several objectives, each of them gets that
cost, and plain dominance then ranks constraints first too.
"""

from hydroswarm.kernels.compiling import inlined

LEAST_INFEASIBLE_COST = 2.0**700
"""About 5e210. Feasible costs lie below it."""
_SCALE = 2.0**800
_LEAST_VIOLATION, _GREATEST_VIOLATION = 2.0**-100, 2.0**100


def cost_of_violation(violation: float) -> float:
    """The cost of a candidate that misses its limits by `violation`, which is above zero."""
    violation = violation if violation < _GREATEST_VIOLATION else _GREATEST_VIOLATION
    return _SCALE * (violation if violation > _LEAST_VIOLATION else _LEAST_VIOLATION)


infeasible_cost = inlined(cost_of_violation)
"""The same, for kernels."""

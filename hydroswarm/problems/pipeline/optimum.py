"""The cheapest design on the grid of heads, and a bound on the cheapest off it."""

from typing import NamedTuple

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.pipeline.pipes import AnyDiameter
from hydroswarm.problems.pipeline.route import Reach, Route

# A long profile gets fewer tangents and branches, and so a looser bound, in place of a long wait.
_TANGENTS_IN_ALL = 30_000
_BRANCHES_TIMES_VARIABLES = 10_000_000


def cheapest_path(edge_costs: Floats) -> Floats:
    """The cheapest path, by dynamic programming from the delivery back to the source."""
    cost_to_go = np.zeros(edge_costs.shape[1])
    best_next = []
    for edges in edge_costs[::-1]:
        totals = edges + cost_to_go
        best_next.append(totals.argmin(axis=1))
        cost_to_go = totals.min(axis=1)
    path = [cost_to_go.argmin()]
    for choices in reversed(best_next):
        path.append(choices[path[-1]])
    return np.array(path, dtype=np.float64)


class SplitPipeOptimum(NamedTuple):
    bound: float
    """No design costs less."""
    gains_m: list[float]
    """The change of head in each stage of the best design found; empty if none was."""


def split_pipe_optimum(route: Route) -> SplitPipeOptimum:
    """The least cost with free heads, and each reach split among all sizes in any lengths.

    A mixed-integer programme, whose whole numbers say which pumps are built. If its search is cut
    short, the bound is the one proven so far.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    variables: list[tuple[float, float, float, bool]] = []
    terms: list[tuple[float, int, int]] = []
    sides: list[tuple[float, float]] = []

    def variable(least: float, most: float, price: float = 0.0, whole: bool = False) -> int:
        variables.append((least, most, price, whole))
        return len(variables) - 1

    def require(weights: dict[int, float], least: float, most: float) -> None:
        terms.extend((weight, len(sides), column) for column, weight in weights.items())
        sides.append((least, most))

    heads = [variable(route.source_head_m, route.source_head_m)]
    pipes, tangents = route.pipes, min(max(_TANGENTS_IN_ALL // len(route.stages), 15), 100)
    options = pipes.options_below(tangents) if isinstance(pipes, AnyDiameter) else pipes.options()
    for stage, point in zip(route.stages, route.points[1:], strict=True):
        if isinstance(stage, Reach):
            gains = {
                variable(0, 1, option.price * stage.length_m): -option.gradient * stage.length_m
                for option in options
            }
            require(dict.fromkeys(gains, 1.0), 1, 1)  # the shares of the reach's length
        else:
            built = variable(0 if stage.optional else 1, 1, stage.station_price, whole=True)
            lift = variable(0, np.inf, stage.price_per_metre)
            require({lift: 1, built: -stage.gains_m[0]}, 0, np.inf)
            require({lift: 1, built: -stage.gains_m[1]}, -np.inf, 0)
            gains = {lift: 1.0}
        heads.append(variable(*point.heads_m))
        require({heads[-2]: 1, **gains, heads[-1]: -1}, 0, 0)

    lower, upper, prices, whole = np.array(variables).T
    weights, rows, columns = zip(*terms, strict=True)
    result = milp(
        prices,
        integrality=whole.astype(int),
        bounds=Bounds(lower, upper),
        constraints=LinearConstraint(coo_array((weights, (rows, columns))), *np.array(sides).T),
        options={"mip_rel_gap": 1e-9, "node_limit": _BRANCHES_TIMES_VARIABLES // len(variables)},
    )
    bound = result.mip_dual_bound if whole.any() else result.fun
    if bound is None:
        raise RuntimeError(f"The split-pipe programme was not solved: {result.message}")
    gains_m = [] if result.x is None else np.diff(result.x[heads]).tolist()
    return SplitPipeOptimum(float(bound), gains_m)

"""Why a route can have no design, whatever the grid of heads."""

from hydroswarm.errors import InputError
from hydroswarm.problems.pipeline.grid import ROUNDING
from hydroswarm.problems.pipeline.route import Point, PumpSite, Route, Stage


def refuse_impossible(route: Route) -> None:
    """Refuse a route on which no design's head, on or off the grid, can keep the limits."""
    low = high = route.source_head_m
    capped_at: Point | None = None
    for stage, point in zip(route.stages, route.points[1:], strict=True):
        least, most = stage.gains_m
        low, high = low + (0.0 if stage.optional else least), high + most
        floor, ceiling = point.heads_m
        if high < floor - ROUNDING:
            raise InputError(_why_too_high(route, point, high, capped_at), "profile")
        if low > ceiling + ROUNDING:
            raise InputError(_why_too_deep(stage, point, low), "pressure", "max")
        capped_at = point if high > ceiling else capped_at
        low, high = max(low, floor), min(high, ceiling)


def _why_too_high(route: Route, point: Point, head_m: float, capped_at: Point | None) -> str:
    pumped = any(isinstance(stage, PumpSite) for stage in route.stages[: route.points.index(point)])
    means = "the widest pipes and every pump at its greatest head" if pumped else "the widest pipes"
    if capped_at:
        remedy = (
            f"The greatest pressure holds the head down at {capped_at}. "
            "Add a pump site beyond it, or raise `pressure.max`."
        )
    elif pumped:
        remedy = "Raise `pumps.head.max`, or add a pump site before it."
    else:
        remedy = "Add a pump site before it, or raise `source_head`."
    return (
        f"cannot be passed at {point}. It needs a head of {point.heads_m[0]:.2f} m, "
        f"and {means} give {head_m:.2f} m. {remedy}"
    )


def _why_too_deep(stage: Stage, point: Point, head_m: float) -> str:
    remedy = (
        "lower `pumps.head.min`"
        if isinstance(stage, PumpSite)
        else "allow faster flow, or end the pipeline at a break-pressure tank before it"
    )
    return (
        f"is {point.pressures_m[1]:g} m, but at {point} every design has at least "
        f"{head_m - point.ground_m:.2f} m. Raise it, or {remedy}."
    )

"""A run's solution laid out for its user: by its problem, or else from the description alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from hydroswarm.errors import InputError
from hydroswarm.evaluation.metrics import outputs_among
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.description import Description
from hydroswarm.spaces.front import Front, misfit

if TYPE_CHECKING:
    import pandas as pd

    from hydroswarm.kernels.arrays import Floats
    from hydroswarm.problems.problem import Problem


def lay_out(
    description: Description,
    problem: "Problem | None",
    solution: "Floats",
    metrics: Mapping[str, float] = {},
    point: int | None = None,
) -> Answer:
    """Lay out a solution. That of a front is the table of its points, or the one numbered `point`.

    No model is run. A model's outputs come from the run's `metrics`.
    """
    if point is not None:
        solution = Front.unpacked(solution).points[row_of(description, solution, point)]
    elif description.objectives:
        return _front_answer(description, problem, Front.unpacked(solution))
    answer = problem.answer(solution) if problem else bare_answer(description, solution)
    outputs = outputs_among(metrics) if description.variables and point is None else {}
    if not outputs:
        return answer
    return replace(answer, tables={**answer.tables, "outputs": _outputs(description, outputs)})


def row_of(description: Description, solution: "Floats", point: int, key: str = "point") -> int:
    """The row of a stored front that has this number in its table. `key` names it in an error."""
    if not description.objectives:
        raise InputError("is for a front, and this problem has one objective.", key)
    count = len(Front.unpacked(solution).points) if len(solution) else 0
    if not 1 <= point <= count:
        points = f"its points are numbered from 1 to {count:,}" if count else "it failed"
        raise InputError(f"is {point}, but this run has no such point: {points}.", key)
    return point - 1


def bare_answer(description: Description, point: "Floats") -> Answer:
    """A table of one point's variables, with their ranges if they are described."""
    import pandas as pd

    if not description.variables:
        numbers = range(1, len(point) + 1)
        return Answer({"solution": pd.DataFrame({"variable": numbers, "value": point})})
    axes = description.axes
    rows = [(name, value, *axes.range_of(name)) for name, value in axes.values(point).items()]
    table = pd.DataFrame(rows, columns=["variable", "value", "lower", "upper"], dtype=object)
    types = {"variable": str, "lower": float, "upper": float}
    return Answer(
        {"solution": table.astype(types | {"value": float} if description.anonymous else types)}
    )


def _outputs(description: Description, outputs: Mapping[str, float]) -> "pd.DataFrame":
    import pandas as pd

    limits = {name: (each.min, each.max) for name, each in description.limits.items()}
    rows = [(name, value, *limits.get(name, (None, None))) for name, value in outputs.items()]
    return pd.DataFrame(rows, columns=["output", "value", "min", "max"]).dropna(axis=1, how="all")


def _front_answer(description: Description, problem: "Problem | None", front: Front) -> Answer:
    """The table of a front, with a caution if its box does not suit it."""
    caution = None if front.violation else misfit(description.objectives, front.values)
    simulated = dict(zip((o.name for o in description.objectives), front.values.T, strict=True))
    simulated |= zip(description.outputs, front.outputs.T, strict=False)
    variables = map(problem.variables if problem else description.values, front.points)
    return Answer({"front": _table(simulated, [*variables])}, cautions=[caution] if caution else [])


def _table(
    simulated: "Mapping[str, Floats]", variables: Sequence[Mapping[str, object]]
) -> "pd.DataFrame":
    """A row a point. Objectives and outputs keep their names, and any other column gives way."""
    import pandas as pd

    table, named = pd.DataFrame(simulated), pd.DataFrame(variables)
    taken = {*table.columns, *named.columns}
    clashes = {name: _free(f"variable_{name}", taken) for name in named.columns if name in table}
    table = pd.concat([table, named.rename(columns=clashes)], axis=1)
    table.index = pd.RangeIndex(1, len(table) + 1, name=_free("point", taken))
    return table


def _free(name: str, taken: set[str]) -> str:
    return _free(f"{name}_", taken) if name in taken else name

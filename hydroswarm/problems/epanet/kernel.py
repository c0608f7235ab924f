"""The hydraulics of a steady gravity network, for a whole population of designs.

Newton's method corrects the flows around the loops, so continuity holds throughout. Its first
round takes each loss as linear in the flow, which splits a flow rightly among parallel paths
however much their sizes differ. A design that has converged stands still while the rest of its
pack goes on, so its result owes nothing to its neighbours.
"""

import math

import numpy as np

from hydroswarm.kernels.arrays import LANES, Floats
from hydroswarm.kernels.compiling import inlined_without_refcounts, kernel
from hydroswarm.kernels.packs import (
    PACK,
    Pack,
    first_above,
    gathered,
    larger,
    load_halves,
    magnitude,
    rounded,
    smaller,
    spread,
    store_halves,
    where_above,
)
from hydroswarm.problems.epanet import layout as at
from hydroswarm.problems.epanet.layout import get, put, table
from hydroswarm.problems.epanet.losses import CLOSED_SLOPE, darcy_weisbach, hazen_williams
from hydroswarm.problems.epanet.sizing import UNBALANCED_VIOLATION
from hydroswarm.problems.epanet.sparse import add_up, eliminate
from hydroswarm.spaces.feasibility import infeasible_cost
from hydroswarm.spaces.space import EVALUATE

_MAX_ROUNDS = 60
_TOLERANCE_FT, _RELATIVE_TOLERANCE = 1e-6, 1e-9
"""On the loops' imbalances together; the second is a share of all the losses."""


@kernel(EVALUATE)
def evaluate_designs(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    """If `scratch` has a row for each junction, the heads are left in it, in feet."""
    work, width = np.empty(int(model[at.ROWS]) * PACK), points.shape[1]
    objectives, junctions = table(model, at.OBJECTIVES), table(model, at.JUNCTIONS)
    put(work, at.ONE, spread(1.0))
    for first in range(0, count, PACK):
        second = first + LANES if first + LANES < count else first
        _lay_pipes(points, first, second, model, work)
        unbalanced = _balance(model, work)
        add_up(table(model, at.HEAD_SUMS), work)
        violation = (_head_misses(model, work) + _velocity_misses(model, work)) * spread(
            model[at.LENGTH_PER_FT]
        )
        put(work, at.VIOLATION, violation + unbalanced * spread(UNBALANCED_VIOLATION))
        if model[at.WITH_RESILIENCE]:
            put(work, at.MINUS_RESILIENCE, spread(0.0) - _resilience(model, work))
        for objective in range(len(objectives)):
            for lane in range(min(PACK, count - first)):
                miss = work[at.VIOLATION * PACK + lane]
                cost = work[int(objectives[objective]) * PACK + lane]
                costs[objective * width + first + lane] = infeasible_cost(miss) if miss else cost
        for junction in range(min(len(scratch), len(junctions) // at.JUNCTION_FIELDS)):
            head = get(work, int(model[at.FIRST_HEAD]) + junction)
            store_halves(scratch[junction], first, second, head)


@inlined_without_refcounts
def _lay_pipes(points: Floats, first: int, second: int, model: Floats, work: Floats) -> None:
    """Look up the sizes, add up their cost, and give each link its resistance and first flow."""
    sizes, pipes, links = table(model, at.SIZES), table(model, at.PIPES), table(model, at.LINKS)
    zero, one = spread(0.0), spread(1.0)
    last_size, cost = spread(len(sizes) // at.SIZE_FIELDS - 1.0), zero
    row = int(model[at.FIRST_PIPE])
    for pipe in range(0, len(pipes), at.PIPE_FIELDS):
        variable = int(pipes[pipe + at.PIPE_VARIABLE])
        if variable < 0:
            diameter = spread(pipes[pipe + at.PIPE_DIAMETER])
            capacity = spread(pipes[pipe + at.PIPE_CAPACITY])
        else:
            size = rounded(load_halves(points[variable], first, second))
            size = smaller(larger(size, zero), last_size) * spread(float(at.SIZE_FIELDS))
            diameter = gathered(sizes, at.SIZE_DIAMETER, size)
            capacity = gathered(sizes, at.SIZE_CAPACITY, size)
            price = gathered(sizes, at.SIZE_PRICE, size)
            cost = cost + price * spread(pipes[pipe + at.PIPE_LENGTH])
        put(work, row + at.DIAMETER, diameter)
        put(work, row + at.CONDUCTANCE, capacity * spread(pipes[pipe + at.PIPE_FACTOR]))
        row += at.PIPE_ROWS
    put(work, at.COST, cost)

    add_up(table(model, at.CONDUCTANCE_SUMS), work)  # into the rows of the resistances
    row = at.FIRST_LINK
    for link in range(0, len(links), at.LINK_FIELDS):
        conductance, flow = get(work, row + at.RESISTANCE), spread(links[link + at.LINK_START_FLOW])
        resistance = where_above(conductance, zero, one / conductance, zero)
        slope = where_above(conductance, zero, resistance, spread(CLOSED_SLOPE))
        put(work, row + at.RESISTANCE, resistance)
        put(work, row + at.FLOW, flow)
        put(work, row + at.LOSS, slope * flow)
        put(work, row + at.GRADIENT, slope)
        if model[at.DARCY_WEISBACH] or links[link + at.LINK_MINOR_LOSS]:
            diameter = get(work, int(links[link + at.LINK_PIPE]) + at.DIAMETER)
            put(work, row + at.INVERSE_DIAMETER, where_above(diameter, zero, one / diameter, zero))
        row += at.LINK_ROWS


@inlined_without_refcounts
def _balance(model: Floats, work: Floats) -> Pack:
    """Find the flows and losses. Returns 1 for a design that did not converge, and else 0."""
    residuals, zero = table(model, at.RESIDUALS), spread(0.0)
    unbalanced, links = spread(1.0), len(table(model, at.LINKS)) // at.LINK_FIELDS
    for attempt in range(_MAX_ROUNDS):
        total_loss = zero
        if attempt:
            total_loss = _set_losses(model, work, links)
            links = int(model[at.LOOPED])  # the flows of the others are known from the start
        add_up(table(model, at.RESIDUAL_SUMS), work)
        if attempt:
            imbalance = zero
            for loop in range(len(residuals)):
                imbalance = imbalance + magnitude(get(work, int(residuals[loop])))
            tolerance = spread(_TOLERANCE_FT) + spread(_RELATIVE_TOLERANCE) * total_loss
            unbalanced = where_above(tolerance, imbalance, zero, unbalanced)
            if first_above(unbalanced, zero) == PACK:
                break
            for loop in range(len(residuals)):
                put(work, int(residuals[loop]), get(work, int(residuals[loop])) * unbalanced)
        add_up(table(model, at.MATRIX_SUMS), work)
        eliminate(table(model, at.ELIMINATION), work)
        add_up(table(model, at.FLOW_SUMS), work)
    return unbalanced


@inlined_without_refcounts
def _set_losses(model: Floats, work: Floats, count: int) -> Pack:
    """Of the first `count` links. Returns the sum of their sizes over the links on loops."""
    links, zero, closed = table(model, at.LINKS), spread(0.0), spread(CLOSED_SLOPE)
    total = zero
    for index in range(count):
        link, row = index * at.LINK_FIELDS, at.FIRST_LINK + index * at.LINK_ROWS
        flow, resistance = get(work, row + at.FLOW), get(work, row + at.RESISTANCE)
        amount = larger(magnitude(flow), spread(1e-20))
        if model[at.DARCY_WEISBACH]:
            slope, gradient = darcy_weisbach(
                amount, resistance, get(work, row + at.INVERSE_DIAMETER),
                links[link + at.LINK_ROUGHNESS], model[at.VISCOSITY],
            )  # fmt: skip
        else:
            slope, gradient = hazen_williams(amount, resistance)
        if links[link + at.LINK_MINOR_LOSS]:
            square = get(work, row + at.INVERSE_DIAMETER) * get(work, row + at.INVERSE_DIAMETER)
            minor = spread(links[link + at.LINK_MINOR_LOSS]) * square * square * amount
            slope, gradient = slope + minor, gradient + minor + minor
        slope = where_above(resistance, zero, slope, closed)
        put(work, row + at.LOSS, slope * flow)
        put(work, row + at.GRADIENT, where_above(resistance, zero, gradient, closed))
        if index < model[at.LOOPED]:
            total = total + slope * amount
    return total


@inlined_without_refcounts
def _head_misses(model: Floats, work: Floats) -> Pack:
    junctions, row, zero = table(model, at.JUNCTIONS), int(model[at.FIRST_HEAD]), spread(0.0)
    total = zero
    for junction in range(0, len(junctions), at.JUNCTION_FIELDS):
        short = spread(junctions[junction + at.LEAST_HEAD]) - get(work, row)
        over = get(work, row) - spread(junctions[junction + at.GREATEST_HEAD])
        total = total + (larger(short, zero) + larger(over, zero))
        row += 1
    return total


@inlined_without_refcounts
def _velocity_misses(model: Floats, work: Floats) -> Pack:
    pipes, row, zero = table(model, at.PIPES), int(model[at.FIRST_PIPE]), spread(0.0)
    least, greatest, total = model[at.LEAST_VELOCITY], model[at.GREATEST_VELOCITY], zero
    if least == 0.0 and greatest == math.inf:
        return total
    for pipe in range(0, len(pipes), at.PIPE_FIELDS):
        link = int(pipes[pipe + at.PIPE_LINK])
        diameter, conductance = get(work, row + at.DIAMETER), get(work, row + at.CONDUCTANCE)
        flow = magnitude(get(work, link + at.FLOW)) * conductance * get(work, link + at.RESISTANCE)
        velocity = flow / (spread(math.pi / 4) * diameter * diameter)
        miss = larger(larger(spread(least) - velocity, velocity - spread(greatest)), zero)
        total = total + where_above(conductance, zero, miss, zero)
        row += at.PIPE_ROWS
    return total


@inlined_without_refcounts
def _resilience(model: Floats, work: Floats) -> Pack:
    """As `Sizing.resilience`."""
    junctions, meeting = table(model, at.JUNCTIONS), table(model, at.MEETING_PIPES)
    zero, one, row, first = spread(0.0), spread(1.0), int(model[at.FIRST_HEAD]), 0
    surplus = zero
    for junction in range(0, len(junctions), at.JUNCTION_FIELDS):
        total, greatest, built = zero, zero, zero
        end = first + int(junctions[junction + at.MEETING_COUNT])
        for pipe in range(first, end):
            diameter = get(work, int(meeting[pipe]) + at.DIAMETER)
            total, greatest = total + diameter, larger(greatest, diameter)
            built = built + where_above(diameter, zero, one, zero)
        uniformity = where_above(built, zero, total / (built * greatest), one)
        spare_head = get(work, row) - spread(junctions[junction + at.REQUIRED_HEAD])
        surplus = surplus + uniformity * spread(junctions[junction + at.DEMAND]) * spare_head
        row, first = row + 1, end
    spare_power = get(work, at.SPARE_POWER)
    return where_above(spare_power, zero, surplus / spare_power, zero)

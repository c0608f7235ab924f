"""Where the kernel finds things. All is in feet and cubic feet a second, as inside EPANET.

The *model* is one vector: settings, then the bounds of its tables, then the tables. The *work*
array has a pack, one number for each of sixteen designs, in each of its rows.
"""

import numba

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined_without_refcounts
from hydroswarm.kernels.packs import PACK, Pack, load, store

# Settings. LOOPED links are those on a loop, and come first. The FIRST_ are rows of the work array.
(
    ROWS, LOOPED, DARCY_WEISBACH, VISCOSITY, LEAST_VELOCITY, GREATEST_VELOCITY, LENGTH_PER_FT,
    FIRST_PIPE, FIRST_HEAD, WITH_RESILIENCE,
) = range(10)  # fmt: skip

# Tables. OBJECTIVES, RESIDUALS and MEETING_PIPES list rows of the work array. The _SUMS and
# ELIMINATION are the steps of `sparse.py`. The fields of the others follow.
(
    SIZES, PIPES, LINKS, JUNCTIONS, OBJECTIVES, RESIDUALS, MEETING_PIPES,
    CONDUCTANCE_SUMS, RESIDUAL_SUMS, MATRIX_SUMS, ELIMINATION, FLOW_SUMS, HEAD_SUMS, END,
) = range(10, 24)  # fmt: skip

SIZE_DIAMETER, SIZE_CAPACITY, SIZE_PRICE, SIZE_FIELDS = range(4)
"""A pipe's conductance is its size's capacity times its own factor."""
PIPE_VARIABLE, PIPE_LINK, PIPE_LENGTH, PIPE_FACTOR, PIPE_DIAMETER, PIPE_CAPACITY, PIPE_FIELDS = (
    range(7)
)
"""A pipe that is not sized has the variable -1, and a diameter and a capacity of its own."""
LINK_START_FLOW, LINK_PIPE, LINK_MINOR_LOSS, LINK_ROUGHNESS, LINK_FIELDS = range(5)
"""A link is one pipe, or several side by side that act as one."""
LEAST_HEAD, GREATEST_HEAD, REQUIRED_HEAD, DEMAND, MEETING_COUNT, JUNCTION_FIELDS = range(6)

# Rows of the work array: single ones, then those of each link, then those of each pipe.
ONE, COST, MINUS_RESILIENCE, VIOLATION, SPARE_POWER, FIRST_LINK = range(6)
FLOW, LOSS, GRADIENT, RESISTANCE, INVERSE_DIAMETER, LINK_ROWS = range(6)
"""Friction loses (resistance × flow) ** 1.852, or its square at the TYPICAL_FRICTION factor."""
DIAMETER, CONDUCTANCE, PIPE_ROWS = range(3)

TYPICAL_FRICTION = 0.02


@numba.njit(inline="always")  # without reference counts, a function cannot return a slice
def table(model: Floats, name: int) -> Floats:
    return model[int(model[name]) : int(model[name + 1])]


@inlined_without_refcounts
def get(work: Floats, row: int) -> Pack:
    return load(work, row * PACK)


@inlined_without_refcounts
def put(work: Floats, row: int, pack: Pack) -> None:
    store(work, row * PACK, pack)

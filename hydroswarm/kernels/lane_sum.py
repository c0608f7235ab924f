"""A sum across candidates that vectorises and still gives the same bits on every processor.

A compiler may not reorder a sum under strict IEEE rules, so it adds one term at a time. This
spells the order out: LANES running sums side by side, added up at the end.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hydroswarm.kernels.arrays import LANES, VECTOR, Floats

_LANES = ir.VectorType(ir.DoubleType(), LANES)


def _weighted_squares(typing: Any, values: Any, origin: Any, weights: Any) -> Any:
    """Σ weights × (values − origin)², over two vectors whose length is a multiple of LANES."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        as_array = context.make_array(VECTOR)
        values, weights = (as_array(context, builder, arguments[k]) for k in (0, 2))
        origin = cgutils.get_null_value(_LANES)
        lanes = [ir.Constant(ir.IntType(32), lane) for lane in range(LANES)]
        for lane in lanes:
            origin = builder.insert_element(origin, arguments[1], lane)

        def load(array: Any, group: Any) -> Any:
            groups = builder.bitcast(array.data, _LANES.as_pointer())
            return builder.load(builder.gep(groups, [group]), align=8)

        sums = cgutils.alloca_once_value(builder, cgutils.get_null_value(_LANES))
        groups = builder.udiv(weights.nitems, weights.nitems.type(LANES))
        with cgutils.for_range(builder, groups) as loop:
            distance = builder.fsub(load(values, loop.index), origin)
            term = builder.fmul(load(weights, loop.index), builder.fmul(distance, distance))
            builder.store(builder.fadd(builder.load(sums), term), sums)
        parts = [builder.extract_element(builder.load(sums), lane) for lane in lanes]
        while len(parts) > 1:
            half = len(parts) // 2
            parts = [builder.fadd(a, b) for a, b in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return types.float64(VECTOR, types.float64, VECTOR), emit


weighted_squares: Callable[[Floats, float, Floats], float] = cast(Any, intrinsic(_weighted_squares))

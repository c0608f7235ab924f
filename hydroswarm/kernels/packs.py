"""Sixteen candidates as one value, for loops that are too short to vectorise well.

A vectorised loop first checks its arrays for overlap and then mops up its ragged end, which costs
more than the work when there are few candidates. A pack needs neither. It does arithmetic
like a float, lane by lane, and gives the same bits on any processor.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from hydroswarm.kernels.arrays import LANES
from hydroswarm.kernels.compiling import inlined_without_refcounts

Pack = Any
"""PACK floats. Packs exist in compiled code only."""

PACK = 2 * LANES
"""Two registers, so that the processor works on one while it waits for the other."""


class _PackType(types.Type):
    """A pack, to Numba."""


_PACK = _PackType("Pack")
_DOUBLES = ir.VectorType(ir.DoubleType(), PACK)
register_model(_PackType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
_operation: Callable[[Callable[..., Any]], Any] = intrinsic


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """An array in which no pack straddles two cache lines."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    spare = np.zeros(size + 64, np.uint8)
    start = -spare.ctypes.data % 64
    return spare[start : start + size].view(dtype).reshape(shape)


@inlined_without_refcounts
def load(row: NDArray[Any], start: int) -> Pack:
    """The pack from ``row[start]`` on. The row is contiguous, of floats or of integers."""
    return load_halves(row, start, start + LANES)


@inlined_without_refcounts
def store(row: NDArray[Any], start: int, pack: Pack) -> None:
    store_halves(row, start, start + LANES, pack)


@_operation
def load_halves(_: Any, row: Any, first: Any, second: Any) -> Any:
    """A pack from two places. They may be the same, where a row has only LANES left."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one, other = (builder.load(at, align=1) for at in _addresses(context, builder, row, values))
        pack = _picked(builder, one, other, list(range(PACK)))
        return pack if row.dtype == types.float64 else builder.sitofp(pack, _DOUBLES)

    return _PACK(row, types.intp, types.intp), emit


@_operation
def store_halves(_: Any, row: Any, first: Any, second: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = _addresses(context, builder, row, values)
        for start, address in zip((0, LANES), addresses, strict=True):
            half = _picked(builder, values[3], values[3], list(range(start, start + LANES)))
            if row.dtype != types.float64:
                half = builder.fptosi(half, address.type.pointee)
            builder.store(half, address, align=1)

    return types.void(row, types.intp, types.intp, _PACK), emit


def _addresses(context: Any, builder: Any, row: Any, values: Any) -> list[Any]:
    data = context.make_array(row)(context, builder, values[0]).data
    half = ir.VectorType(context.get_data_type(row.dtype), LANES).as_pointer()
    return [builder.bitcast(builder.gep(data, [start]), half) for start in values[1:3]]


def _picked(builder: Any, one: Any, other: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


@_operation
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_DOUBLES(ir.Undefined), values[0], ir.IntType(32)(0))
        return _picked(builder, first, first, [0] * PACK)

    return _PACK(types.float64), emit


@_operation
def gathered(_: Any, table: Any, start: Any, offsets: Any) -> Any:
    """``table[start + offset]`` for each lane's offset, which is whole and within the table."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = builder.gep(context.make_array(table)(context, builder, values[0]).data, [values[1]])
        places = builder.fptosi(values[2], ir.VectorType(ir.IntType(32), PACK))
        pack = _DOUBLES(ir.Undefined)
        for lane in map(ir.IntType(32), range(PACK)):
            number = builder.load(builder.gep(data, [builder.extract_element(places, lane)]))
            pack = builder.insert_element(pack, number, lane)
        return pack

    return _PACK(table, types.intp, _PACK), emit


@_operation
def where_above(_: Any, pack: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    """`above` in the lanes where `pack` exceeds `limit`, and `otherwise` in the rest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _PACK(_PACK, _PACK, _PACK, _PACK), emit


@_operation
def first_above(_: Any, pack: Any, limit: Any) -> Any:
    """The first lane in which `pack` exceeds `limit`, or PACK if there is none."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        above = builder.bitcast(builder.fcmp_unordered(">", *values), ir.IntType(PACK))
        return builder.zext(builder.cttz(above, ir.IntType(1)(0)), ir.IntType(64))

    return types.int64(_PACK, _PACK), emit


def _of_one(emit: Callable[[Any, Any], Any]) -> Any:
    def lane_by_lane(_: Any, pack: Any) -> Any:
        return _PACK(_PACK), lambda context, builder, signature, values: emit(builder, *values)

    return _operation(lane_by_lane)


def _from_llvm(name: str) -> Any:
    def emit(builder: Any, pack: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = get_or_insert_function(builder.module, kind, f"llvm.{name}.v{PACK}f64")
        return builder.call(function, [pack])

    return _of_one(emit)


def _shifted(instruction: Callable[..., Any]) -> Any:
    words = ir.VectorType(ir.IntType(64), PACK)

    def emit(builder: Any, pack: Any) -> Any:
        shifted = instruction(builder, builder.bitcast(pack, words), words([52] * PACK))
        return builder.bitcast(shifted, _DOUBLES)

    return _of_one(emit)


def _bitwise(instruction: Callable[..., Any]) -> Any:
    words = ir.VectorType(ir.IntType(64), PACK)

    def emit(builder: Any, *packs: Any) -> Any:
        bits = (builder.bitcast(pack, words) for pack in packs)
        return builder.bitcast(instruction(builder, *bits), _DOUBLES)

    return _of_two(emit)


def _of_two(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def lane_by_lane(_: Any, one: Any, other: Any) -> Any:
        return _PACK(_PACK, _PACK), lambda context, builder, signature, pair: emit(builder, *pair)

    return _operation(lane_by_lane)


rounded = _from_llvm("rint")
magnitude = _from_llvm("fabs")
# On the bits of floats: a shift moves the exponent's to the low end, or the lowest to its place.
shifted_down, shifted_up = _shifted(ir.IRBuilder.lshr), _shifted(ir.IRBuilder.shl)
bits_added, bits_subtracted = _bitwise(ir.IRBuilder.add), _bitwise(ir.IRBuilder.sub)
larger = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


def _define(symbol: Callable[[Any, Any], Any], instruction: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _PACK if a == b == _PACK else None)
    lower_builtin(symbol, _PackType, _PackType)(
        lambda context, builder, signature, pair: instruction(builder, *pair)
    )


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)

"""Vectors of doubles, one lane a site, and tuples of them, one entry a character state.

A tuple's length is part of its numba type. So code written once for any number of states is
unrolled for each number it meets, and with four states every value stays in a register.
`states` arguments are tuples that only carry that length.
"""

import functools
import math
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from moephylo._jit.simd import (
    FAST,
    VectorType,
    address,
    call_llvm,
    define_operator,
    emitted,
    loader,
    vector_address,
)

LANES = 8
_LANES = VectorType(ir.DoubleType(), LANES)
_DOUBLES = _LANES.llvm
_LONGS = ir.VectorType(ir.IntType(64), LANES)
_CODES = ir.VectorType(ir.IntType(32), LANES)
_INDEX = ir.IntType(32)

define_operator(_LANES, "add", lambda builder, a, b: builder.fadd(a, b, flags=FAST))
define_operator(_LANES, "sub", lambda builder, a, b: builder.fsub(a, b, flags=FAST))
define_operator(_LANES, "mul", lambda builder, a, b: builder.fmul(a, b, flags=FAST))
define_operator(_LANES, "truediv", lambda builder, a, b: builder.fdiv(a, b, flags=FAST))
load = loader(_LANES)


def _constant(kind: Any, value: float) -> Any:
    return kind([value] * LANES)


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_DOUBLES(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, _constant(_CODES, 0))


def _dot(builder: Any, numbers: Any, first: int, vectors: list[Any]) -> Any:
    terms = []
    for index, vector in enumerate(vectors, first):
        number = builder.load(builder.gep(numbers, [_INDEX(index)]))
        terms.append(builder.fmul(_broadcast(builder, number), vector, flags=FAST))
    return functools.reduce(lambda a, b: builder.fadd(a, b, flags=FAST), terms)


@emitted
def splat(typing: Any, value: Any) -> Any:
    return _LANES(types.float64), lambda _, builder, __, args: _broadcast(builder, args[0])


@emitted
def total(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = [builder.extract_element(args[0], _INDEX(lane)) for lane in range(LANES)]
        while len(lanes) > 1:
            lanes = [builder.fadd(a, b) for a, b in zip(lanes[::2], lanes[1::2], strict=True)]
        return lanes[0]

    return types.float64(vector), emit


@emitted
def any_below(typing: Any, vector: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        below = builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", below, below.type(0))

    return types.boolean(vector, limit), emit


@emitted
def where_below(typing: Any, vector: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return _LANES(vector, limit, then, otherwise), emit


@emitted
def log(typing: Any, vector: Any) -> Any:
    """The logarithm of positive normal numbers, to double precision.

    With x = m * 2^e and m near 1, log x = e log 2 + 2 atanh((m - 1) / (m + 1)).
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def times_plus(a: Any, b: Any, c: Any) -> Any:
            return call_llvm(builder, f"llvm.fmuladd.v{LANES}f64", _DOUBLES, a, b, c)

        bits = builder.bitcast(args[0], _LONGS)
        root_half = builder.bitcast(_constant(_DOUBLES, math.sqrt(0.5)), _LONGS)
        exponent = builder.ashr(builder.sub(bits, root_half), _constant(_LONGS, 52))
        mantissa_bits = builder.sub(bits, builder.shl(exponent, _constant(_LONGS, 52)))
        mantissa, one = builder.bitcast(mantissa_bits, _DOUBLES), _constant(_DOUBLES, 1.0)
        ratio = builder.fdiv(builder.fsub(mantissa, one), builder.fadd(mantissa, one))
        square = builder.fmul(ratio, ratio)
        series = _constant(_DOUBLES, 2 / 19)
        for odd in range(17, 0, -2):
            series = times_plus(series, square, _constant(_DOUBLES, 2 / odd))
        power = builder.sitofp(builder.trunc(exponent, _CODES), _DOUBLES)
        return times_plus(power, _constant(_DOUBLES, math.log(2)), builder.fmul(series, ratio))

    return _LANES(vector), emit


@emitted
def load_states(typing: Any, array: Any, offset: Any, states: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        places = [vector_address(builder, start, _DOUBLES, state) for state in range(len(states))]
        return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])

    return types.UniTuple(_LANES, len(states))(array, offset, states), emit


@emitted
def expand_sets(typing: Any, sets: Any, offset: Any, states: Any) -> Any:
    """From uint32 state sets: 1 where a site may be in a state, else 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        codes = builder.load(vector_address(builder, start, _CODES), align=4)
        one, zero = _constant(_DOUBLES, 1.0), _constant(_DOUBLES, 0.0)
        bits = [builder.and_(codes, _constant(_CODES, 1 << state)) for state in range(len(states))]
        allowed = [builder.icmp_unsigned("!=", bit, _constant(_CODES, 0)) for bit in bits]
        return cgutils.pack_array(builder, [builder.select(flag, one, zero) for flag in allowed])

    return types.UniTuple(_LANES, len(states))(sets, offset, states), emit


@emitted
def transform(typing: Any, matrix: Any, offset: Any, values: Any) -> Any:
    """The square matrix that starts at `matrix.flat[offset]`, times `values`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start, size = address(context, builder, signature, args), len(values)
        vectors = cgutils.unpack_tuple(builder, args[2])
        rows = [_dot(builder, start, row * size, vectors) for row in range(size)]
        return cgutils.pack_array(builder, rows)

    return values(matrix, offset, values), emit


@emitted
def dot(typing: Any, numbers: Any, offset: Any, values: Any) -> Any:
    """The sum of `values`, weighted by the numbers from `numbers.flat[offset]` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        return _dot(builder, start, 0, cgutils.unpack_tuple(builder, args[2]))

    return _LANES(numbers, offset, values), emit


@emitted
def store_product(typing: Any, array: Any, offset: Any, left: Any, right: Any) -> Any:
    """Store left * right, state by state, and return its sum over the states."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        factors = [cgutils.unpack_tuple(builder, values) for values in args[2:]]
        products = [builder.fmul(a, b) for a, b in zip(*factors, strict=True)]
        for state, product in enumerate(products):
            builder.store(product, vector_address(builder, start, _DOUBLES, state), align=8)
        return functools.reduce(builder.fadd, products)

    return _LANES(array, offset, left, right), emit

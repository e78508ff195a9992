"""Tuples of vectors, one entry a character state.

A tuple's length is part of its numba type. So code written once for any number of states is
unrolled for each number it meets, and with four states every value stays in a register.
`states` arguments are tuples that only carry that length.
"""

import functools
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from moephylo._jit.lanes import Lanes, broadcast, constant, lanes_of
from moephylo._jit.simd import FAST, address, emitted, vector_address

_INDEX = ir.IntType(32)
_ROWS_AT_ONCE = 5  # their sums stay in registers, and none waits for another


def _dot_products(
    builder: Any, numbers: Any, row_starts: range, vectors: list[Any], kind: Lanes
) -> list[Any]:
    """Emit, for each row of `numbers`, the sum of the vectors weighted by that row."""
    sums: dict[int, Any] = {}
    for column, vector in enumerate(vectors):
        for row_start in row_starts:
            number = builder.load(builder.gep(numbers, [_INDEX(row_start + column)]))
            term = builder.fmul(broadcast(builder, number, kind), vector, flags=FAST)
            if column == 0:
                sums[row_start] = term
            else:
                sums[row_start] = builder.fadd(sums[row_start], term, flags=FAST)
    return list(sums.values())


@emitted
def load_states(typing: Any, array: Any, offset: Any, states: Any) -> Any:
    """Return one vector for each state, read one after another from `array.flat[offset]` on."""
    kind = lanes_of(array)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        places = [vector_address(builder, start, kind.llvm, state) for state in range(len(states))]
        return cgutils.pack_array(builder, [builder.load(place, align=4) for place in places])

    return types.UniTuple(kind, len(states))(array, offset, states), emit


@emitted
def expand_sets(typing: Any, sets: Any, offset: Any, states: Any, like: Any) -> Any:
    """Turn uint32 state sets into a vector for each state, in the precision of `like`.

    A lane holds 1 if its site may be in that state, and 0 if not.
    """
    kind = lanes_of(like)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        codes = builder.load(vector_address(builder, start, kind.as_codes), align=4)
        one = constant(kind.llvm, 1.0)
        zero = constant(kind.llvm, 0.0)
        masks = [constant(kind.as_codes, 1 << state) for state in range(len(states))]
        allowed = [builder.icmp_unsigned("==", builder.and_(codes, mask), mask) for mask in masks]
        return cgutils.pack_array(builder, [builder.select(flag, one, zero) for flag in allowed])

    return types.UniTuple(kind, len(states))(sets, offset, states, like), emit


@emitted
def transform(typing: Any, matrix: Any, offset: Any, values: Any) -> Any:
    """Return the square matrix that starts at `matrix.flat[offset]`, times `values`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        vectors = cgutils.unpack_tuple(builder, args[2])
        states = len(values)
        row_starts = range(0, states**2, states)
        products = []
        for row in range(0, states, _ROWS_AT_ONCE):
            block = row_starts[row : row + _ROWS_AT_ONCE]
            products += _dot_products(builder, start, block, vectors, values.dtype)
        return cgutils.pack_array(builder, products)

    return values(matrix, offset, values), emit


@emitted
def dot(typing: Any, numbers: Any, offset: Any, values: Any) -> Any:
    """Return the sum of `values`, weighted by the numbers from `numbers.flat[offset]` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        vectors = cgutils.unpack_tuple(builder, args[2])
        return _dot_products(builder, start, range(1), vectors, values.dtype)[0]

    return values.dtype(numbers, offset, values), emit


@emitted
def times(typing: Any, left: Any, right: Any) -> Any:
    """Multiply two tuples of vectors, state by state."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left_vectors = cgutils.unpack_tuple(builder, args[0])
        right_vectors = cgutils.unpack_tuple(builder, args[1])
        pairs = zip(left_vectors, right_vectors, strict=True)
        return cgutils.pack_array(builder, [builder.fmul(a, b) for a, b in pairs])

    return left(left, right), emit


@emitted
def store_states(typing: Any, array: Any, offset: Any, values: Any) -> Any:
    """Write the vectors one after another from `array.flat[offset]` on, and return their sum."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        vectors = cgutils.unpack_tuple(builder, args[2])
        for state, vector in enumerate(vectors):
            builder.store(vector, vector_address(builder, start, vector.type, state), align=4)
        return functools.reduce(builder.fadd, vectors)

    return values.dtype(array, offset, values), emit

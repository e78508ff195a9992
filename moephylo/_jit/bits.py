"""Vectors of 256 bits, one bit a site, with `&`, `|` and `^`; and integer hashing."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types

from moephylo._arrays import Flags, Ints
from moephylo._jit.decorators import helper
from moephylo._jit.simd import VectorType, call_llvm, define_operator, emitted, loader

WORDS = 4  # of 64 bits, in one vector
BITS = 64 * WORDS
_WORD = ir.IntType(64)
_BITS = VectorType(_WORD, WORDS)

define_operator(_BITS, "and", lambda builder, a, b: builder.and_(a, b))
define_operator(_BITS, "or", lambda builder, a, b: builder.or_(a, b))
define_operator(_BITS, "xor", lambda builder, a, b: builder.xor(a, b))
load_bits = loader(_BITS)


@emitted
def without(typing: Any, bits: Any, removed: Any) -> Any:
    """Return the bits that are set in `bits` and not in `removed`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        all_ones = _BITS.llvm([-1] * WORDS)
        return builder.and_(args[0], builder.xor(args[1], all_ones))

    return _BITS(bits, removed), emit


@emitted
def popcount(typing: Any, bits: Any) -> Any:
    """Return how many bits of a vector are set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counts = call_llvm(builder, f"llvm.ctpop.v{WORDS}i64", _BITS.llvm, args[0])
        return call_llvm(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, counts)

    return types.int64(bits), emit


@emitted
def float_bits(typing: Any, value: Any) -> Any:
    """Return the 64 bits of a double as an integer."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], _WORD)

    return types.int64(types.float64), emit


@helper
def scramble(value: int) -> int:
    """Return a non-negative hash of an integer, for keys and for random draws from a seed.

    The constants and shifts are those of SplitMix64's finaliser.
    """
    mixed = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


def pack_sites(flags: Flags, padding: bool) -> Ints:
    """Pack [..., site] flags as [..., block, word] bits. `padding` fills up the last block."""
    *leading, sites = flags.shape
    blocks = max(1, (sites + BITS - 1) // BITS)
    padded = np.full((*leading, blocks * BITS), padding)
    padded[..., :sites] = flags
    words = np.packbits(padded, axis=-1).view(np.int64)
    return words.reshape(*leading, -1, WORDS)

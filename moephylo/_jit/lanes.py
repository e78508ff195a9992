"""Vectors of numbers, one lane a site: eight doubles or sixteen singles, as their arrays have."""

import math
import platform
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import register_model

from moephylo._jit.simd import (
    FAST,
    VectorModel,
    VectorType,
    address,
    call_llvm,
    define_operator,
    emitted,
    vector_address,
)

LANES = 8  # doubles in a vector of 512 bits
SINGLE_LANES = 16  # singles in the same
_INDEX = ir.IntType(32)
_HAS_SLOW_DENORMALS = platform.machine().lower() in ("x86_64", "amd64")
_FLUSH_TO_ZERO = 0x8040  # the bits of x86's MXCSR that take denormal results and inputs as zero
_HIGHEST_POWER_IN_LOG = 19  # where the series for atanh ends
_HIGHEST_POWER_IN_EXPM1 = 13  # where the series for exp ends
_LEAST_EXPONENT = -100.0  # exp(x) - 1 rounds to -1 long before x is this low


class Lanes(VectorType):
    """A vector of floating-point numbers. `bits` and `mantissa` are one number's sizes in bits."""

    def __init__(self, element: Any, count: int, bits: int, mantissa: int) -> None:
        super().__init__(element, count)
        self.mantissa = mantissa
        exponent_bits = bits - mantissa - 1
        self.bias = 2 ** (exponent_bits - 1) - 1  # what is added to an exponent to store it
        self.as_bits = ir.VectorType(ir.IntType(bits), count)  # integers as wide as the numbers
        self.as_codes = ir.VectorType(_INDEX, count)  # integers of 32 bits


register_model(Lanes)(VectorModel)
_DOUBLES = Lanes(ir.DoubleType(), LANES, bits=64, mantissa=52)
_SINGLES = Lanes(ir.FloatType(), SINGLE_LANES, bits=32, mantissa=23)
for _kind in (_DOUBLES, _SINGLES):
    define_operator(_kind, "add", lambda builder, a, b: builder.fadd(a, b, flags=FAST))
    define_operator(_kind, "sub", lambda builder, a, b: builder.fsub(a, b, flags=FAST))
    define_operator(_kind, "mul", lambda builder, a, b: builder.fmul(a, b, flags=FAST))
    define_operator(_kind, "truediv", lambda builder, a, b: builder.fdiv(a, b, flags=FAST))


def lanes_of(array: Any) -> Lanes:
    """Return the kind of vector that has the precision of a numba array type."""
    return _SINGLES if array.dtype == types.float32 else _DOUBLES


def constant(kind: Any, value: float) -> Any:
    """Return a vector of the LLVM type `kind` with the same constant in every lane."""
    return kind([value] * kind.count)


def broadcast(builder: Any, value: Any, kind: Lanes) -> Any:
    """Emit a vector that has a computed value in every lane."""
    first = builder.insert_element(kind.llvm(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, constant(kind.as_codes, 0))


def _converted(builder: Any, value: Any, wanted: Any) -> Any:
    """Emit a number or a vector in the precision of the LLVM type `wanted`."""
    if value.type == wanted:
        return value
    wanted_element = getattr(wanted, "element", wanted)
    if wanted_element == ir.DoubleType():
        return builder.fpext(value, wanted)
    return builder.fptrunc(value, wanted)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    """Emit a polynomial by Horner's rule. The coefficient of the highest power comes first."""
    series = constant(x.type, coefficients[0])
    for coefficient in coefficients[1:]:
        product = builder.fmul(series, x, flags=FAST)
        series = builder.fadd(product, constant(x.type, coefficient), flags=FAST)
    return series


def _power_of_two(builder: Any, exponent: Any, kind: Lanes) -> Any:
    """Emit 2^exponent, by clipping the exponent and shifting it into its place in a number."""
    for comparison, bound in (("<", 1 - kind.bias), (">", kind.bias)):
        limit = constant(kind.llvm, bound)
        is_beyond = builder.fcmp_ordered(comparison, exponent, limit)
        exponent = builder.select(is_beyond, limit, exponent)
    whole = builder.fptosi(exponent, kind.as_codes)
    biased = builder.add(whole, constant(kind.as_codes, kind.bias))
    bits = builder.shl(builder.zext(biased, kind.as_bits), constant(kind.as_bits, kind.mantissa))
    return builder.bitcast(bits, kind.llvm)


@emitted
def width(typing: Any, array: Any) -> Any:
    """Return how many lanes a vector has in the array's precision."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return ir.IntType(64)(lanes_of(array).llvm.count)

    return types.int64(array), emit


@emitted
def load(typing: Any, array: Any, offset: Any) -> Any:
    """Return the vector that starts at `array.flat[offset]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        return builder.load(vector_address(builder, start, lanes_of(array).llvm), align=4)

    return lanes_of(array)(array, offset), emit


@emitted
def store_converted(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Store all of a vector's lanes, in the array's precision."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        start = address(context, builder, signature, args)
        wanted = ir.VectorType(lanes_of(array).llvm.element, value.llvm.count)
        place = vector_address(builder, start, wanted)
        builder.store(_converted(builder, args[2], wanted), place, align=4)

    return types.void(array, offset, value), emit


@emitted
def splat(typing: Any, value: Any) -> Any:
    """Return a vector of doubles with the value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, args[0], _DOUBLES)

    return _DOUBLES(types.float64), emit


@emitted
def splat_like(typing: Any, array: Any, value: Any) -> Any:
    """Return a vector in the array's precision with the value in every lane."""
    kind = lanes_of(array)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, _converted(builder, args[1], kind.llvm.element), kind)

    return kind(array, types.float64), emit


@emitted
def total(typing: Any, vector: Any) -> Any:
    """Return the sum of the lanes as a double. The two halves are added until one lane is left."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        while sums.type.count > 1:
            half = sums.type.count // 2
            places = ir.VectorType(_INDEX, half)
            low = builder.shuffle_vector(sums, sums, places(list(range(half))))
            high = builder.shuffle_vector(sums, sums, places(list(range(half, 2 * half))))
            sums = builder.fadd(low, high)
        return _converted(builder, builder.extract_element(sums, _INDEX(0)), ir.DoubleType())

    return types.float64(vector), emit


@emitted
def any_below(typing: Any, vector: Any, limit: Any) -> Any:
    """Return whether any lane of `vector` is less than that lane of `limit`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        below = builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(vector.llvm.count))
        return builder.icmp_unsigned("!=", below, below.type(0))

    return types.boolean(vector, limit), emit


@emitted
def where_below(typing: Any, vector: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """Return `then` in the lanes where `vector` is less than `limit`, and `otherwise` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return vector(vector, limit, then, otherwise), emit


@emitted
def power_of_two(typing: Any, exponent: Any) -> Any:
    """Return 2 to the power of whole numbers, kept within the range of normal numbers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _power_of_two(builder, args[0], exponent)

    return exponent(exponent), emit


@emitted
def doublings(typing: Any, vector: Any) -> Any:
    """Return how often each number must be doubled to lie between a half and one."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], vector.as_bits)
        biased = builder.lshr(bits, constant(vector.as_bits, vector.mantissa))
        exponent_mask = constant(vector.as_bits, 2 * vector.bias + 1)
        biased = builder.and_(biased, exponent_mask)
        exponent_of_a_half = constant(vector.as_codes, vector.bias - 1)
        times = builder.sub(exponent_of_a_half, builder.trunc(biased, vector.as_codes))
        return builder.sitofp(times, vector.llvm)

    return vector(vector), emit


@emitted
def log(typing: Any, vector: Any) -> Any:
    """Return the logarithm of positive normal doubles.

    With x = m * 2^e and m near 1, log x = e log 2 + 2 atanh((m - 1) / (m + 1)).
    """
    doubles = _DOUBLES.llvm
    longs = _DOUBLES.as_bits

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], longs)
        root_half = builder.bitcast(constant(doubles, math.sqrt(0.5)), longs)
        shift = constant(longs, _DOUBLES.mantissa)
        exponent = builder.ashr(builder.sub(bits, root_half), shift)
        mantissa_bits = builder.sub(bits, builder.shl(exponent, shift))
        mantissa = builder.bitcast(mantissa_bits, doubles)
        one = constant(doubles, 1.0)
        ratio = builder.fdiv(builder.fsub(mantissa, one), builder.fadd(mantissa, one))
        square = builder.fmul(ratio, ratio)
        coefficients = [2 / odd for odd in range(_HIGHEST_POWER_IN_LOG, 0, -2)]
        series = _polynomial(builder, square, coefficients)
        power = builder.sitofp(builder.trunc(exponent, _DOUBLES.as_codes), doubles)
        whole = builder.fmul(power, constant(doubles, math.log(2)), flags=FAST)
        return builder.fadd(whole, builder.fmul(series, ratio), flags=FAST)

    return _DOUBLES(_DOUBLES), emit


@emitted
def expm1(typing: Any, vector: Any) -> Any:
    """Return exp(x) - 1 of doubles up to zero.

    With x = k log 2 + r and k whole, that is 2^k expm1(r) + 2^k - 1.
    """
    doubles = _DOUBLES.llvm

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        least = constant(doubles, _LEAST_EXPONENT)
        x = builder.select(builder.fcmp_ordered("<", args[0], least), least, args[0])
        scaled = builder.fmul(x, constant(doubles, 1 / math.log(2)))
        whole = call_llvm(builder, f"llvm.rint.v{LANES}f64", doubles, scaled)
        rest = builder.fsub(x, builder.fmul(whole, constant(doubles, math.log(2))))
        degrees = range(_HIGHEST_POWER_IN_EXPM1, 0, -1)
        series = _polynomial(builder, rest, [1 / math.factorial(degree) for degree in degrees])
        power = _power_of_two(builder, whole, _DOUBLES)
        small = builder.fmul(power, builder.fmul(series, rest))
        return builder.fadd(small, builder.fsub(power, constant(doubles, 1.0)))

    return _DOUBLES(_DOUBLES), emit


def _control_register(builder: Any, instruction: str, value: Any) -> Any:
    """Emit a read (`stmxcsr`) or a write (`ldmxcsr`) of x86's floating-point settings."""
    place = cgutils.alloca_once_value(builder, value)
    raw = builder.bitcast(place, cgutils.voidptr_t)
    call_llvm(builder, f"llvm.x86.sse.{instruction}", ir.VoidType(), raw)
    return builder.load(place)


@emitted
def flush_denormals(typing: Any) -> Any:
    """Let this thread take numbers below the normal range as 0.

    They are slow on Intel's processors. Return the earlier settings, for `restore_denormals`.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not _HAS_SLOW_DENORMALS:
            return _INDEX(0)
        before = _control_register(builder, "stmxcsr", _INDEX(0))
        _control_register(builder, "ldmxcsr", builder.or_(before, _INDEX(_FLUSH_TO_ZERO)))
        return before

    return types.int32(), emit


@emitted
def restore_denormals(typing: Any, before: Any) -> Any:
    """Put back the settings that `flush_denormals` returned."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if _HAS_SLOW_DENORMALS:
            _control_register(builder, "ldmxcsr", args[0])

    return types.void(types.int32), emit

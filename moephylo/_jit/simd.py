"""LLVM vectors as numba types. LLVM lowers them to whatever the processor has."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

FAST = ("contract",)  # lets LLVM fuse a multiplication with an addition
_CACHE_LINE = 64  # bytes


class VectorType(types.Type):
    """The numba type of an LLVM vector of `count` elements."""

    def __init__(self, element: Any, count: int) -> None:
        self.llvm = ir.VectorType(element, count)
        super().__init__(name=f"vector_{count}_{element}")


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):
    """Tells numba that such a vector is held as one LLVM value."""

    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def emitted(typer: Callable[..., Any]) -> Any:
    """Turn a function that returns (signature, code generator) into one that kernels can call.

    The function gets numba's typing context and the types of the arguments. Its code generator,
    always named `emit` here, gets their values as `args`. Kernels pass only the arguments.
    """
    return intrinsic(typer)


def define_operator(vector: VectorType, name: str, emit: Callable[..., Any]) -> None:
    """Let `a OP b` and `a OP= b` work on two vectors."""

    def typer(left: Any, right: Any) -> Any:
        return vector if left == right == vector else None

    for operation in (getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")):
        type_callable(operation)(lambda context: typer)
        lower_builtin(operation, vector, vector)(
            lambda context, builder, signature, args: emit(builder, *args)
        )


def address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Return the address of `array.flat[offset]`, an intrinsic's first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(array.data, [offset])


def vector_address(builder: Any, start: Any, llvm: Any, index: int = 0) -> Any:
    """Return the address of the vector number `index`, of the type `llvm`, counted from `start`."""
    first_vector = builder.bitcast(start, llvm.as_pointer())
    return builder.gep(first_vector, [ir.IntType(64)(index)])


def call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Call one of LLVM's own functions, which returns the type `result`."""
    function_type = ir.FunctionType(result, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, function_type, name)
    return builder.call(function, args)


def loader(vector: VectorType) -> Any:
    """Make `load(array, offset)`, which gives the vector that starts at `array.flat[offset]`."""

    def load(typing: Any, array: Any, offset: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            start = address(context, builder, signature, args)
            return builder.load(vector_address(builder, start, vector.llvm), align=8)

        return vector(array, offset), emit

    return emitted(load)


@emitted
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write a vector into an array, from `array.flat[offset]` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        start = address(context, builder, signature, args)
        builder.store(args[2], vector_address(builder, start, value.llvm), align=8)

    return types.void(array, offset, value), emit


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return an empty array that starts on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)

"""The numba decorators, their cache, and the vector intrinsics that kernels are built from."""

from moephylo._jit.decorators import helper, kernel, watching_compiler

__all__ = ["helper", "kernel", "watching_compiler"]

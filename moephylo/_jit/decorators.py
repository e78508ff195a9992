"""How functions are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from moephylo._jit.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Not all of fastmath: that would break the checks for NaN and infinity.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It releases the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, so counts no references."""
    return cast(Function, numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function))


class _OutermostCompilation(event.Listener):
    """Calls back when a compilation starts and ends, but not for those nested in it."""

    def __init__(self, started: Callable[[], None], ended: Callable[[], None]) -> None:
        self._started = started
        self._ended = ended
        self._depth = 0

    def on_start(self, event: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._started()

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._ended()


@contextmanager
def watching_compiler(
    started: Callable[[], None], ended: Callable[[], None], loading_too: bool = False
) -> Iterator[None]:
    """Call back around each compilation and, if `loading_too`, each load from the cache."""
    kind = "numba:compiler_lock" if loading_too else "numba:compile"
    with event.install_listener(kind, _OutermostCompilation(started, ended)):
        yield

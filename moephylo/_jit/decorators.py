"""How functions are compiled, and where the machine code is kept."""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(r"^from moephylo\.([\w.]+) import", re.MULTILINE)
# Not all of fastmath: that would break the checks for NaN and infinity.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It releases the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    root = _cache_root()
    if root is not None:
        # numba reads the setting once, here, so other users of numba are not affected.
        config: Any = numba.config
        previous = config.CACHE_DIR
        config.CACHE_DIR = str(root / _source_digest(function.__module__.partition(".")[2]))
        try:
            dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = previous
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, so counts no references."""
    return cast(Function, numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function))


@functools.cache
def _source_digest(module: str) -> str:
    """A hash of a module and all it imports: numba alone would keep stale callees."""
    path = _PACKAGE.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text("utf-8")
    imported = "".join(_source_digest(name) for name in _OWN_IMPORT.findall(source))
    return hashlib.sha256((source + imported).encode()).hexdigest()[:16]


@functools.cache
def _cache_root() -> Path | None:
    """The first writable cache folder. With none, kernels are compiled in every run."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen) / "moephylo"] if chosen else []
    for folder in [*folders, platformdirs.user_cache_path("moephylo"), _PACKAGE / "__pycache__"]:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _OutermostCompilation(event.Listener):
    def __init__(self, started: Callable[[], None], ended: Callable[[], None]) -> None:
        self._started, self._ended = started, ended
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

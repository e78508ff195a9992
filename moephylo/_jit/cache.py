"""Machine code on disk. Whatever goes wrong there is a miss, and the kernel is compiled again.

numba's own cache shares one index among processors and processes, with no lock. Here each entry
is a file of its own, named by all that its code depends on, and checked against its hash.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(r"^from moephylo\.([\w.]+) import", re.MULTILINE)
_HASH_BYTES = hashlib.sha256().digest_size
_DIGITS_IN_A_NAME = 16  # of a hash, in the names of folders and files


class KernelCache(NullCache):
    """The compiled forms of one kernel. numba calls its two public methods.

    A file holds the hash of its body, and then the body: a pickled signature and its code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__.partition(".")[2]  # without the package's name
        self._name = function.__qualname__

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled kernel for a signature, or None if it must be compiled."""
        # Not numba's `refresh`, which imports all that a compilation could need.
        rtsys.initialize(target_context)
        try:
            content = self._file(sig, target_context.codegen()).read_bytes()
            stored_hash = content[:_HASH_BYTES]
            body = content[_HASH_BYTES:]
            if hashlib.sha256(body).digest() != stored_hash:
                return None
            stored_sig, payload = pickle.loads(body)
            if stored_sig != sig:
                return None
            return CompileResult._rebuild(target_context, *payload)
        except Exception:
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store a newly compiled kernel, or warn once if that cannot be done."""
        if cres.library.has_dynamic_globals:  # its addresses hold in this process alone
            return
        try:
            # The last part is the callees' Python globals: unused, and slow to import again.
            payload = (*cres._reduce()[:-1], ())
            body = dumps((sig, payload))
            _write_whole(self._file(sig, cres.codegen), hashlib.sha256(body).digest() + body)
        except Exception as error:
            _warn_once(getattr(error, "strerror", None) or str(error))

    def _file(self, sig: Any, codegen: Any) -> Path:
        platform = (
            *codegen.magic_tuple(),  # the system, the processor and its features
            sys.implementation.cache_tag,
            numba.__version__,
            llvmlite.__version__,
        )
        folder = _cache_root() / _digest(repr(platform)) / _source_digest(self._module)
        return folder / f"{self._name}-{_digest(repr(sig))}.kernel"


def _write_whole(file: Path, content: bytes) -> None:
    """Write under another name and then rename, so that no reader sees half a file."""
    partial = file.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(file)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@functools.cache
def _warn_once(reason: str) -> None:
    _log.warning(
        "compiled kernels cannot be kept (%s), so the next run compiles them again. "
        "NUMBA_CACHE_DIR can name another folder for them.",
        reason,
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGITS_IN_A_NAME]


@functools.cache
def _source_digest(module: str) -> str:
    """Return a hash of a module and all that it imports: numba alone would keep stale callees."""
    path = _PACKAGE.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    source = file.read_text("utf-8")
    imported = [_source_digest(name) for name in _OWN_IMPORT.findall(source)]
    return _digest(source + "".join(imported))


@functools.cache
def _cache_root() -> Path:
    """Return the first writable of the chosen folder, the user's cache and the package's."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen) / "moephylo"] if chosen else []
    with contextlib.suppress(RuntimeError, KeyError):  # a user without a home
        folders.append(platformdirs.user_cache_path("moephylo"))
    for folder in [*folders, _PACKAGE / "__pycache__"]:
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    raise OSError("no cache folder can be written in")

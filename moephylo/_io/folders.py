"""Claiming a folder, and writing files in it whole or not at all."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from moephylo._errors import MoephyloError, WritingError
from moephylo._io.locks import InUseError, locked

_LOCK_FILE = ".moephylo.lock"


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other processes out of it. The lock ends with the process.

    A folder that was made here is removed again if nothing is written in it.
    """
    stack = contextlib.ExitStack()
    try:
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        stack.enter_context(locked(folder / _LOCK_FILE))
    except InUseError as advice:
        raise MoephyloError(
            f"{folder}: another run is using this folder. {advice}, or choose another --out."
        ) from None
    except OSError as error:
        raise WritingError(
            f"{folder}: cannot be used as a folder: {error.strerror}. Choose another --out."
        ) from None
    try:
        with stack:
            yield
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def write_files(folder: Path, contents: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
    """Write each content under its name, and remove the `outdated` files.

    No file is replaced or removed until all the new ones are safely on disk.
    """
    drafts = {name: folder / f".{name}.partial" for name in contents}
    try:
        for name, content in contents.items():
            with drafts[name].open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for name in outdated:
            (folder / name).unlink(missing_ok=True)
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        raise WritingError(
            f"{folder}: cannot write the results: {error.strerror}. Earlier files are kept."
        ) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()

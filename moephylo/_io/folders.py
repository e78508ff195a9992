"""Claiming a folder, and writing files in it whole or not at all.

Windows cannot replace a file that another program, such as a spreadsheet, has open. Then all the
new files wait in a subfolder, so that old and new do not mix, and move up at the first chance.
"""

import contextlib
import json
import logging
import os
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

from moephylo._errors import MoephyloError, WritingError
from moephylo._io.locks import InUseError, locked

_log = logging.getLogger(__name__)
_LOCK_FILE = ".moephylo.lock"
_WAITING_FOLDER = "moephylo-waiting"
_OUTDATED_LIST = ".outdated.json"  # in that folder: the files that go when the new ones move up
_DRAFT_ENDING = ".partial"
# Virus scanners and backup programs hold a file for a moment only.
_TRIES = 8
_SECONDS_BETWEEN_TRIES = 0.025

_claimed_folders: set[Path] = set()  # by this process


class _HeldError(Exception):
    """A file may not be replaced or removed."""

    def __init__(self, file: Path) -> None:
        super().__init__(f"{file}: is open in another program, or protected")


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other processes out of it. The lock ends with the process.

    It is an error if files are still waiting at the start or at the end. A folder that was made
    here is removed again if nothing is written in it.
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
            _claimed_folders.add(folder.resolve())
            stack.callback(_claimed_folders.discard, folder.resolve())
            _require_none_waiting(folder)
            yield
            _require_none_waiting(folder)
    finally:
        if is_new:
            with contextlib.suppress(OSError):  # it is not empty
                folder.rmdir()


def write_files(folder: Path, contents: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
    """Write each content under its name, and remove the `outdated` files.

    No file is replaced or removed until all the new ones are safely on disk. If another program
    holds one, the new ones wait in a folder that is `claimed`, and elsewhere that is an error.
    """
    outdated = list(outdated)
    is_claimed = folder.resolve() in _claimed_folders
    with _faults_explained(folder):
        try:
            if is_claimed:
                _move_up_waiting(folder)
            _write_in_place(folder, contents, outdated)
        except _HeldError as held:
            if not is_claimed:
                raise
            _write_waiting(folder / _WAITING_FOLDER, contents, outdated, held)


@contextlib.contextmanager
def _faults_explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except _HeldError as held:
        raise WritingError(f"{held}, and cannot be replaced. Close it, and try again.") from None
    except OSError as error:
        raise WritingError(
            f"{folder}: cannot write the results: {error.strerror}. Earlier files are kept."
        ) from None


def _write_in_place(folder: Path, contents: Mapping[str, bytes], outdated: Collection[str]) -> None:
    drafts = {name: folder / f".{name}{_DRAFT_ENDING}" for name in contents}
    try:
        for name, content in contents.items():
            with drafts[name].open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        _require_free(folder, [*drafts, *outdated])
        _remove(folder, outdated)
        _move_in(folder, drafts)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _write_waiting(
    waiting: Path, contents: Mapping[str, bytes], outdated: Collection[str], held: _HeldError
) -> None:
    if not waiting.is_dir():
        waiting.mkdir()
        _log.warning("%s. Until it is closed, the new results go to %s.", held, waiting)
    all_outdated = sorted({*_outdated_noted_in(waiting), *outdated})
    note = {_OUTDATED_LIST: json.dumps(all_outdated).encode()}
    _write_in_place(waiting, {**note, **contents}, outdated)


def _outdated_noted_in(waiting: Path) -> list[str]:
    try:
        return [Path(name).name for name in json.loads((waiting / _OUTDATED_LIST).read_bytes())]
    except (FileNotFoundError, ValueError, TypeError):
        return []


def _move_up_waiting(folder: Path) -> None:
    """Put any waiting files in their places. If this is cut short, the next call goes on."""
    waiting = folder / _WAITING_FOLDER
    if not waiting.is_dir():
        return
    new_files = {file.name: file for file in sorted(waiting.glob("[!.]*"))}
    outdated = _outdated_noted_in(waiting)
    _require_free(folder, [*new_files, *outdated])
    _require_free(waiting, new_files)
    _remove(folder, outdated)
    _remove(waiting, [_OUTDATED_LIST])
    _move_in(folder, new_files)
    _remove(waiting, [draft.name for draft in waiting.glob(f".*{_DRAFT_ENDING}")])
    with contextlib.suppress(OSError):  # a file manager may be showing it
        waiting.rmdir()


def _require_none_waiting(folder: Path) -> None:
    with _faults_explained(folder):
        try:
            _move_up_waiting(folder)
        except _HeldError as held:
            raise WritingError(
                f"{held}, so the newest results are in {folder / _WAITING_FOLDER}. Close it, and "
                "they move into place with the next command that writes there, such as --resume "
                "or the same sweep."
            ) from None


def _require_free(folder: Path, names: Iterable[str]) -> None:
    """Rename each file to its own name, which changes nothing but fails if the file is held."""
    for name in names:
        file = folder / name
        with contextlib.suppress(FileNotFoundError):
            _patiently(partial(file.rename, file), file)


def _remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        file = folder / name
        _patiently(partial(file.unlink, missing_ok=True), file)


def _move_in(folder: Path, new_files: Mapping[str, Path]) -> None:
    for name, new_file in new_files.items():
        file = folder / name
        _patiently(partial(new_file.replace, file), file)


def _patiently(change: Callable[[], object], file: Path) -> None:
    """Make a change to a file, or raise `_HeldError` if it is refused several times."""
    for _ in range(_TRIES):
        with contextlib.suppress(PermissionError):
            change()
            return
        time.sleep(_SECONDS_BETWEEN_TRIES)
    raise _HeldError(file)

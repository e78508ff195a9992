"""The run folder: claiming it, and writing its files whole or not at all."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError
from moephylo._experiment.running import Result
from moephylo._io.matrices import csv_matrix_text
from moephylo._io.tables import csv_text, digits
from moephylo._io.text import EXAMPLE_PREFIX
from moephylo._version import VERSION

FORMAT_VERSION = 1
OWN_FILES = (
    "front.csv",
    "front.nwk",
    "distances.csv",
    "history.csv",
    "marks.csv",
    "front.png",
    "run.json",
)
_LOCK = ".moephylo.lock"


def default_folder(target: str) -> Path:
    """Named after the data or experiment file, in the working folder."""
    return Path(Path(target.removeprefix(EXAMPLE_PREFIX)).name.partition(".")[0] + "_run")


@contextmanager
def claimed(folder: Path, force: bool) -> Iterator[None]:
    """Make the folder and keep other runs out. An old run stays until the new one is done."""
    lock = FileLock(folder / _LOCK, blocking=False)
    try:
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise MoephyloError(
            f"{folder}: another run is using this folder. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise MoephyloError(
            f"{folder}: cannot be used as a folder: {error.strerror}. Choose another --out."
        ) from None
    try:
        present = [name for name in OWN_FILES if (folder / name).exists()]
        if present and not force:
            raise MoephyloError(
                f"{folder}: already holds a run ({', '.join(present)}). "
                "Choose another --out, or give --force to replace those files."
            )
        yield
    finally:
        lock.release()
        (folder / _LOCK).unlink(missing_ok=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def scores_csv(objectives: Sequence[str], scores: Floats) -> str:
    rows = ([number, *map(digits, row)] for number, row in enumerate(scores.tolist(), 1))
    return csv_text(["tree", *objectives], rows)


def write_run(result: Result, folder: Path) -> None:
    from moephylo._report.front_figure import front_png  # matplotlib is slow to import

    front = result.front
    texts = {
        "front.csv": scores_csv(front.objectives, front.scores),
        "front.nwk": "".join(tree.newick() + "\n" for tree in front.trees),
        "distances.csv": csv_matrix_text(result.distances),
        "history.csv": _history_csv(result),
        "marks.csv": _marks_csv(result),
        "run.json": json.dumps(_record(result), indent=2, ensure_ascii=False) + "\n",
    }
    _write_all(folder, {name: text.encode() for name, text in texts.items()})
    _write_all(folder, {"front.png": front_png(front, result.marks)})


def _marks_csv(result: Result) -> str:
    rows = ([mark.method, *map(digits, mark.scores), mark.tree.newick()] for mark in result.marks)
    return csv_text(["method", *result.front.objectives, "newick"], rows)


def _history_csv(result: Result) -> str:
    front = result.front
    header = ["generation", "seconds", "evaluations", "hypervolume", "population", "front_size"]
    rows = (
        [
            *(row.number, f"{row.seconds:.3f}", row.evaluations, digits(row.hypervolume)),
            *(row.population, row.front_size, *map(digits, row.best * front.signs)),
        ]
        for row in result.history
    )
    return csv_text([*header, *front.objectives], rows)


def _record(result: Result) -> dict[str, object]:
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "config": result.settings.model_dump(exclude={"out", "threads"}, exclude_none=True),
        "data_sha256": result.data_sha256,
        "model": result.model,
        "stop_reason": result.stop_reason,
        "seconds": round(result.seconds, 3),
        "evaluations": result.evaluations,
    }


def _write_all(folder: Path, contents: dict[str, bytes]) -> None:
    """No file is replaced until all are safely on disk."""
    partial = {name: folder / f".{name}.partial" for name in contents}
    try:
        for name, content in contents.items():
            with partial[name].open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for name, path in partial.items():
            path.replace(folder / name)
    except OSError as error:
        raise MoephyloError(f"{folder}: cannot write the results: {error.strerror}.") from None
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)

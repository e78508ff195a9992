"""The run folder: claiming it, and writing its files whole or not at all."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from moephylo._errors import MoephyloError
from moephylo._experiment.run_files import data_files
from moephylo._io.matrices import csv_matrix_text
from moephylo._io.partitions import partitions_nexus_text
from moephylo._io.text import EXAMPLE_PREFIX
from moephylo._models.syntax import model_text
from moephylo._objectives.evidence import Evidence
from moephylo._summary.findings import Findings

_FIGURES = ("front", "tree", "convergence")
OWN_FILES = (
    *("front.csv", "front.nwk", "front.nex", "recommended.nwk", "consensus.nwk", "splits.csv"),
    *("marks.csv", "distances.csv", "history.csv", "run.json", "report.html"),
    *(f"{kind}.png" for kind in _FIGURES),
)
_PARTITIONS = "fitted_partitions.nex"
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
        present = [name for name in (*OWN_FILES, _PARTITIONS) if (folder / name).exists()]
        if present and not force:
            raise MoephyloError(
                f"{folder}: already holds a run ({present[0]}). "
                "Choose another --out, or give --force to replace it."
            )
        yield
    finally:
        lock.release()
        (folder / _LOCK).unlink(missing_ok=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def write_run(findings: Findings, evidence: Evidence, folder: Path) -> None:
    """The numbers go first, so that they are safe whatever becomes of the pictures."""
    texts = {"distances.csv": csv_matrix_text(evidence.distances), **data_files(findings)}
    if len(evidence.parts) > 1 and "likelihood" in findings.record["models"]:
        pairs = zip(evidence.parts, evidence.models, strict=True)
        fitted = [replace(part, model=model_text(model), rate=model.rate) for part, model in pairs]
        texts[_PARTITIONS] = partitions_nexus_text(fitted)
    write_files(folder, {name: text.encode() for name, text in texts.items()})
    if _PARTITIONS not in texts:  # left by a run that this one replaces
        (folder / _PARTITIONS).unlink(missing_ok=True)
    write_report(findings, folder)


def write_report(findings: Findings, folder: Path) -> None:
    from moephylo._report.figures import figure_bytes  # matplotlib is slow to import
    from moephylo._report.page import report_html

    images = {
        f"{kind}.png": figure_bytes([findings], [folder.name], kind, "png") for kind in _FIGURES
    }
    write_files(folder, {**images, "report.html": report_html(findings).encode()})


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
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

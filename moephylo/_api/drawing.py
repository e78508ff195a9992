"""The commands that draw finished runs."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from moephylo._api.result import Result, checked_rows, folder_path, load_result
from moephylo._errors import MoephyloError
from moephylo._io.folders import claimed, write_files
from moephylo._names import known_name
from moephylo._report.figures.kinds import FORMATS, KINDS, STYLES, drawn_figure, image_of
from moephylo._store.run_folder import write_report
from moephylo._store.run_reading import load_findings


def report(run: str | os.PathLike[str]) -> Path:
    """Write a run folder's figures and report.html again. Gives the path of that page."""
    folder = folder_path(run)
    findings = load_findings(folder)
    with claimed(folder):
        write_report(findings, folder)
    return folder / "report.html"


def plot(
    runs: Any,
    kind: str = "front",
    *,
    style: str = "phylogram",
    rows: ArrayLike = (),
    labels: Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Figure:
    """One run, or several in one figure, as `moephylo plot` draws them.

    `runs` is a `Result` or a run folder, or a list of those. `labels` name them, by default after
    their folders. `out` is a .png, .svg or .pdf file to write. The rest is as in `Result.plot`.
    """
    kind = known_name(kind, KINDS, "kind of figure")
    style = known_name(style, STYLES, "style")
    is_several = isinstance(runs, Iterable) and not isinstance(runs, str)
    runs = list(runs) if is_several else [runs]
    if not runs:
        raise MoephyloError("there are no runs to draw. Give at least one.")
    results = [run if isinstance(run, Result) else load_result(run) for run in runs]
    if labels is None:
        labels = labels_of_folders(["run" if isinstance(run, Result) else run for run in runs])
    labels = [labels] if isinstance(labels, str) else [str(label) for label in labels]
    findings = [result._findings for result in results]
    chosen = checked_rows(rows, min(len(result) for result in results))
    figure = drawn_figure(findings, labels, kind, style, chosen)
    if out is not None:
        file = Path(out)
        image = image_of(figure, findings, labels, image_format_of(file))
        write_files(file.parent, {file.name: image})
    return figure


def image_format_of(file: Path) -> str:
    image_format = file.suffix.lower().removeprefix(".")
    if image_format not in FORMATS:
        raise MoephyloError(f"--out {file}: end the name in .{', .'.join(FORMATS)}.")
    return image_format


def labels_of_folders(folders: Sequence[str | os.PathLike[str]]) -> list[str]:
    """Their names, or their paths as given if two have the same name."""
    names = [Path(folder).resolve().name for folder in folders]
    if len(set(names)) == len(names):
        return names
    return [os.fspath(folder) for folder in folders]

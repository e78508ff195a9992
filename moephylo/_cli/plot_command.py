"""The plot command."""

from pathlib import Path

import moephylo as mp
from moephylo._api.drawing import image_format_of, labels_of_folders
from moephylo._errors import MoephyloError


def plot(runs: list[str], out: str, kind: str, style: str, trees: list[str]) -> None:
    """`trees` are numbered from 1, as in the files of a run."""
    image_format_of(Path(out))  # a wrong name is refused before any run is read
    results = [mp.load_result(run) for run in runs]
    most = min(len(result) for result in results)
    if not all(number.isdecimal() and 1 <= int(number) <= most for number in trees):
        raise MoephyloError(f"--trees {','.join(trees)}: give tree numbers from 1 to {most}.")
    rows = [int(number) - 1 for number in trees]
    mp.plot(results, kind, style=style, rows=rows, labels=labels_of_folders(runs), out=out)

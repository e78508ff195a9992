"""Filling a distance matrix from the parts that a file holds, and checking it."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Flags, Floats
from moephylo._data.containers import DistanceMatrix
from moephylo._io.matrices.cells import NumberReader
from moephylo._io.taxa import check_size, checked_names
from moephylo._io.text import Line, Source

_ROUNDING = 1e-3  # the two halves of a matrix may differ by this share of an entry
_LARGEST_ZERO = 1e-12  # on the diagonal
_LARGEST_DISTANCE = 1e100  # so that sums of squares stay finite
_MOST_TAXA_ON_TRUST = 1000  # a larger matrix is allocated only if the file could fill it
_MOST_PAIRS_SHOWN = 20


class Layout(NamedTuple):
    """The parts of a matrix that a file holds."""

    lower: bool
    diagonal: bool
    upper: bool

    def columns(self, row: int, taxa: int) -> list[int] | range:
        """Return the columns for which the file has a cell in this row."""
        if self.diagonal:
            first = 0 if self.lower else row
            last = taxa - 1 if self.upper else row
            return range(first, last + 1)
        before_diagonal = range(row)
        after_diagonal = range(row + 1, taxa)
        if self.lower and self.upper:
            return [*before_diagonal, *after_diagonal]
        return before_diagonal if self.lower else after_diagonal

    def row_length(self, row: int, taxa: int) -> int:
        return len(self.columns(row, taxa))


SQUARE = Layout(lower=True, diagonal=True, upper=True)
LOWER = Layout(lower=True, diagonal=False, upper=False)
UPPER = Layout(lower=False, diagonal=False, upper=True)
LAYOUTS = (SQUARE, LOWER, UPPER, LOWER._replace(diagonal=True), UPPER._replace(diagonal=True))


def from_rows(
    source: Source, names: list[Line], layout: Layout, rows: Iterable[Sequence[str]]
) -> DistanceMatrix:
    """Return the matrix of rows that each have just the cells that the layout gives them."""
    taxa = len(names)
    distances = blank_distances(source, taxa)
    numbers = NumberReader(source)
    for row, (name, cells) in enumerate(zip(names, rows, strict=True)):
        distances[row, layout.columns(row, taxa)] = numbers.read(cells, name.number)
    numbers.check_commas()
    return checked_matrix(source, names, distances)


def blank_distances(source: Source, taxa: int) -> Floats:
    """Return a square of NaN, unless a short file would make us allocate a vast one."""
    check_size(source, taxa)
    pairs = math.comb(taxa, 2)
    if taxa > _MOST_TAXA_ON_TRUST and pairs > len(source.text):
        raise source.error(
            f"{taxa:,} taxa need {pairs:,} distances, and the file is too short "
            "to hold them. Give a distance for every pair."
        )
    return np.full((taxa, taxa), math.nan)


def checked_matrix(source: Source, taxa: list[Line], distances: Floats) -> DistanceMatrix:
    """Return a sound matrix of `distances`, which is NaN where the file has nothing.

    One triangle is enough.
    """
    names = checked_names(source, taxa)

    def refuse(is_faulty: Flags, summary: str, mend: str, show: Callable[[int, int], str]) -> None:
        faults = [
            f"'{names[i]}' (line {taxa[i].number}) to '{names[j]}'{show(i, j)}"
            for i, j in np.argwhere(is_faulty)[:_MOST_PAIRS_SHOWN].tolist()
        ]
        count = int(is_faulty.sum())
        if count > len(faults):
            summary += f" ({count:,} in all)"
        source.refuse(faults, summary, mend)

    def one_way(i: int, j: int) -> str:
        return f": {distances[i, j]:g}"

    def both_ways(i: int, j: int) -> str:
        return f": {distances[i, j]:g} one way, {distances[j, i]:g} the other"

    is_diagonal = np.eye(len(names), dtype=bool)
    refuse(
        is_diagonal & np.isfinite(distances) & (np.abs(distances) > _LARGEST_ZERO),
        "the diagonal is not zero",
        "If these are similarities, turn them into distances first.",
        show=one_way,
    )
    distances[is_diagonal] = 0
    if not _has_both_triangles(distances):
        distances = np.fmax(distances, distances.T)  # fmax passes over NaN
    refuse(
        ~np.isfinite(distances),
        "distances that are missing or not numbers",
        "Fill them in, or remove one taxon of each pair.",
        show=lambda i, j: "",
    )
    refuse(distances < 0, "negative distances", "Distances are zero or more.", show=one_way)
    refuse(
        distances > _LARGEST_DISTANCE,
        "distances too large to square",
        "Scale the matrix down.",
        show=one_way,
    )
    differs = np.abs(distances - distances.T) > _ROUNDING * np.maximum(distances, distances.T)
    refuse(
        np.triu(differs),
        "the matrix is not symmetric",
        "Mend these, or give one triangle only.",
        show=both_ways,
    )
    return DistanceMatrix(names, (distances + distances.T) / 2)


def _has_both_triangles(distances: Floats) -> bool:
    is_given = ~np.isnan(distances)
    return bool(np.triu(is_given, 1).any() and np.tril(is_given, -1).any())

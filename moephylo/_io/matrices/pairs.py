"""Distances as a list of pairs: two names and a number on each line."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._data.containers import DistanceMatrix
from moephylo._io.matrices.cells import NumberReader, is_distance
from moephylo._io.matrices.delimited import Row, table_rows
from moephylo._io.matrices.filling import blank_distances, checked_matrix
from moephylo._io.tables import unguarded
from moephylo._io.text import Line, Source

_SAMPLED_ROWS = 200
_MOST_HEADING_LINES = 2
_NAME_CELLS = 2
_PAIR_CELLS = 3  # the names and their distance
_FEWEST_PAIRS = 3
_LEAST_SHARE_OF_PAIRS = 0.8  # among the rows

# A lower triangle that is written out names its second taxon first. With the taxa numbered as
# they are met, its first pairs are these.
_LOWER_TRIANGLE_BY_ROWS = [(0, 1), (2, 1), (2, 0)]
_LOWER_TRIANGLE_BY_COLUMNS = [(0, 1), (2, 1), (3, 1)]


class _Pairs(NamedTuple):
    """The file's lines as plain lists, because there may be millions."""

    lines: list[int]
    first_taxa: list[int]
    second_taxa: list[int]
    distance_cells: list[str]


def looks_like_pairs(source: Source) -> bool:
    rows = [row.cells for row in islice(_pair_rows(source), _SAMPLED_ROWS)]
    pairs = [cells for cells in rows if _is_pair(cells)]
    if len(pairs) < max(_FEWEST_PAIRS, _LEAST_SHARE_OF_PAIRS * len(rows)):
        return False
    first_names = {cells[0] for cells in pairs}
    second_names = {cells[1] for cells in pairs}
    # In a matrix or a table of characters, no name starts two rows.
    if len(first_names) == len(pairs):
        return False
    return bool(first_names & second_names) or len(first_names) < len(pairs) / 2


def read_pairs(source: Source) -> DistanceMatrix:
    """Read a list that has each pair once or both ways, in any order."""
    names, pairs = _names_and_pairs(source)
    distances = _distances(source, names, pairs)
    distances = np.where(np.isnan(distances), distances.T, distances)
    taxon_pairs = zip(pairs.first_taxa, pairs.second_taxa, strict=True)
    opening_pairs = list(islice(taxon_pairs, len(_LOWER_TRIANGLE_BY_ROWS)))
    if opening_pairs in (_LOWER_TRIANGLE_BY_ROWS, _LOWER_TRIANGLE_BY_COLUMNS):
        order = [1, 0, *range(2, len(names))]
        names = [names[taxon] for taxon in order]
        distances = distances[np.ix_(order, order)]
    return checked_matrix(source, names, distances)


def _is_pair(cells: list[str]) -> bool:
    if len(cells) < _PAIR_CELLS or not is_distance(cells[_NAME_CELLS]):
        return False
    # With more columns it is still a list of pairs, whose reader says what to remove.
    return len(cells) == _PAIR_CELLS or not is_distance(cells[0])


def _pair_rows(source: Source) -> Iterator[Row]:
    """Yield the rows with the names first, and without headings or R's and pandas's row numbers."""
    rows = table_rows(source)
    head = list(islice(rows, _SAMPLED_ROWS))
    for _ in range(_MOST_HEADING_LINES):
        if head and not any(cell and is_distance(cell) for cell in head[0].cells):
            del head[0]
    is_numbered = all(len(cells) == 1 + _PAIR_CELLS and cells[0].isdecimal() for _, cells in head)
    first_column = 1 if is_numbered else 0
    all_start_with_distance = all(is_distance(cells[first_column]) for _, cells in head)
    any_ends_with_distance = any(is_distance(cells[-1]) for _, cells in head)
    is_distance_first = all_start_with_distance and not any_ends_with_distance
    for line, cells in chain(head, rows):
        cells = cells[first_column:]
        if is_distance_first:
            cells = cells[1:] + cells[:1]
        yield Row(line, cells)


def _names_and_pairs(source: Source) -> tuple[list[Line], _Pairs]:
    """Return the names in the order in which they are met, and the pairs by that order."""
    names: list[Line] = []
    taxon_by_name: dict[str, int] = {}
    pairs = _Pairs([], [], [], [])
    faults = []
    for line, cells in _pair_rows(source):
        if len(cells) not in (_NAME_CELLS, _PAIR_CELLS):
            faults.append(f"line {line}")
            continue
        first_name = unguarded(cells[0])
        second_name = unguarded(cells[1])
        for name in (first_name, second_name):
            if name not in taxon_by_name:
                taxon_by_name[name] = len(names)
                names.append(Line(line, name))
        pairs.lines.append(line)
        pairs.first_taxa.append(taxon_by_name[first_name])
        pairs.second_taxa.append(taxon_by_name[second_name])
        pairs.distance_cells.append(cells[-1] if len(cells) == _PAIR_CELLS else "")
    source.refuse(
        faults,
        "lines that are not two names and a distance",
        "Keep those three columns alone, and quote names that hold the separator.",
    )
    return names, pairs


def _distances(source: Source, names: list[Line], pairs: _Pairs) -> Floats:
    """Return a square with each pair's distance where the file puts it, and NaN elsewhere."""
    distances = blank_distances(source, len(names))
    numbers = NumberReader(source)
    faults = []
    for line, first, second, cell in zip(*pairs, strict=True):
        distance = numbers.read([cell], line)[0]
        if math.isnan(distance):
            continue
        earlier = distances[first, second]
        if not math.isnan(earlier) and earlier != distance:
            pair = f"'{names[first].text}' to '{names[second].text}'"
            faults.append(f"{pair}: {earlier:g}, then {distance:g} on line {line}")
        distances[first, second] = distance
    source.refuse(faults, "pairs with two distances", "Keep one of each.")
    numbers.check_commas()
    return distances

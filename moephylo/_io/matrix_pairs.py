"""Distances as a list of pairs: two names and a number on each line."""

import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from moephylo._data.datasets import DistanceMatrix
from moephylo._io.matrix_cells import Numbers, blank_values, checked_matrix, is_distance
from moephylo._io.matrix_tables import Row, table_rows
from moephylo._io.tables import unguarded
from moephylo._io.text import Line, Source

_SAMPLE = 200


def pair_rows(source: Source) -> Iterator[Row]:
    """Without the headings, or the row numbers that R and pandas put first."""
    rows = table_rows(source)
    head = list(islice(rows, _SAMPLE))
    if head and not is_distance(head[0].cells[-1]):
        del head[0]
    numbered = all(len(cells) == 4 and cells[0].isdecimal() for _, cells in head)
    for line, cells in chain(head, rows):
        yield Row(line, cells[numbered:])


def looks_like_pairs(source: Source) -> bool:
    rows = [cells for _, cells in islice(pair_rows(source), _SAMPLE)]
    pairs = [cells for cells in rows if len(cells) == 3 and is_distance(cells[2])]
    if len(pairs) < max(3, 0.8 * len(rows)):
        return False
    firsts, seconds = {cells[0] for cells in pairs}, {cells[1] for cells in pairs}
    # In a matrix or a table of characters, no name starts two rows.
    return len(firsts) < len(pairs) and (bool(firsts & seconds) or len(rows) == _SAMPLE)


def read_pairs(source: Source) -> DistanceMatrix:
    """Each pair once or both ways, in any order."""
    index: dict[str, int] = {}
    names: list[Line] = []
    lines, ends, texts, faults = [], [], [], []
    for line, cells in pair_rows(source):
        if len(cells) not in (2, 3):
            faults.append(f"line {line}")
            continue
        for name in map(unguarded, cells[:2]):
            if name not in index:
                index[name] = len(names)
                names.append(Line(line, name))
            ends.append(index[name])
        lines.append(line)
        texts.append("".join(cells[2:]))
    source.refuse(
        faults,
        "lines that are not two names and a distance",
        "Keep those three columns alone, and quote names that hold the separator.",
    )
    values, numbers = blank_values(source, len(names)), Numbers(source)
    for line, one, other, text in zip(lines, ends[::2], ends[1::2], texts, strict=True):
        value, earlier = numbers.of([text], line)[0], values[one, other]
        if math.isnan(value):
            continue
        if not math.isnan(earlier) and earlier != value:
            pair = f"'{names[one].text}' to '{names[other].text}'"
            faults.append(f"{pair}: {earlier:g}, then {value:g} on line {line}")
        values[one, other] = value
    source.refuse(faults, "pairs with two distances", "Keep one of each.")
    numbers.check_commas()
    values = np.where(np.isnan(values), values.T, values)
    # A lower triangle written out names its second taxon first.
    if (len(ends) >= 6 and ends[:6] == [0, 1, 2, 1, 2, 0]) or ends[:6] == [0, 1, 2, 1, 3, 1]:
        order = [1, 0, *range(2, len(names))]
        names, values = [names[taxon] for taxon in order], values[np.ix_(order, order)]
    return checked_matrix(source, names, values)

"""Distance matrices as PHYLIP and CSV, read and written."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Flags
from moephylo._data.datasets import DistanceMatrix
from moephylo._io.alignments import STRICT_NAME_WIDTH
from moephylo._io.tables import csv_text, guarded, unguarded
from moephylo._io.taxa import checked_names
from moephylo._io.text import Line, Source

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_ROUNDING = 1e-3  # the two halves of a matrix may differ by this share of an entry
# For each layout, the columns that row i of n holds.
_LAYOUTS: tuple[Callable[[int, int], range], ...] = (
    lambda i, n: range(n),
    lambda i, n: range(i),
    lambda i, n: range(i + 1, n),
    lambda i, n: range(i + 1),
    lambda i, n: range(i, n),
)


class Row(NamedTuple):
    name: Line
    columns: range
    cells: list[str]


def read_phylip_matrix(source: Source) -> DistanceMatrix:
    """Square or triangular, with rows that may wrap, and relaxed or strict names."""
    header, *lines = source.lines
    if not header.text.strip().isdecimal():
        raise source.error("a PHYLIP matrix starts with the number of taxa.", header.number)
    taxa = int(header.text)
    furthest = Line(0, "")
    for split in (_name_then_cells, _strict_name_then_cells, _spaced_name_then_cells):
        for layout in _LAYOUTS:
            rows, misfit = _phylip_rows(iter(lines), taxa, layout, split)
            if misfit is None:
                return _assembled(source, rows)
            furthest = max(furthest, misfit, key=lambda line: line.number)
    raise source.error(
        f"{furthest.text}, but line {header.number} announces {taxa} taxa. Mend one of them.",
        furthest.number or None,
    )


def _name_then_cells(text: str) -> list[str]:
    return text.split()


def _strict_name_then_cells(text: str) -> list[str]:
    return [text[:STRICT_NAME_WIDTH].strip(), *text[STRICT_NAME_WIDTH:].split()]


def _spaced_name_then_cells(text: str) -> list[str]:
    """A name with spaces in it ends at a tab or at two spaces."""
    name, *rest = re.split(r"\t| {2}", text.strip(), maxsplit=1)
    return [name, *"".join(rest).split()]


def _phylip_rows(
    lines: Iterator[Line],
    taxa: int,
    layout: Callable[[int, int], range],
    split: Callable[[str], list[str]],
) -> tuple[list[Row], Line | None]:
    """The rows under one reading of the file or, if it does not fit, where and why."""
    rows: list[Row] = []
    number = 0
    for number, text in lines:
        if len(rows) == taxa:
            return rows, Line(number, "there are more rows")
        columns = layout(len(rows), taxa)
        name, *cells = split(text)
        while len(cells) < len(columns):
            more = next(lines, Line(0, "")).text.split()
            if not more or not _NUMBER.fullmatch(more[0]):
                break
            cells += more
        if len(cells) != len(columns):
            return rows, Line(number, f"the row of '{name}' has {len(cells)} distances")
        rows.append(Row(Line(number, name), columns, cells))
    return rows, None if len(rows) == taxa else Line(
        number, f"the file ends after {len(rows)} rows"
    )


def read_csv_matrix(source: Source) -> DistanceMatrix:
    """Names in the first row and the first column, in any order; one triangle is enough."""
    try:
        delimiter = max("\t;,", key=lambda mark: _header_width(source, mark))
        table = list(_csv_rows(source, delimiter))
    except csv.Error as error:
        raise source.error(f"cannot be read as CSV: {error}.") from None
    if table and not any(table[0][1][1:]):  # a title
        del table[0]
    if len(table) < 2:
        raise source.error("a CSV matrix needs a row of names, then a row for each taxon.")
    (header_line, header), *body = table
    names = [Line(number, unguarded(cells[0])) for number, cells in body]
    while not header[-1]:
        header.pop()
    # R leaves out the corner cell.
    across = [unguarded(cell) for cell in header[0 if len(header) == len(body) else 1 :]]
    down = checked_names(source, names)
    if sorted(across) != sorted(down):
        raise source.listing(
            [f"'{name}'" for name in sorted(set(across) ^ set(down))] or ["a name is repeated"],
            f"the names on line {header_line} are not those of the first column",
            "A CSV matrix has each name once in the first row and once in the first column.",
        )
    source.refuse(
        [f"line {number}" for number, cells in body if any(cells[len(across) + 1 :])],
        f"rows with more than {len(across)} distances",
        "Remove the extra cells, or quote cells that hold the separator.",
    )
    position = {name: column for column, name in enumerate(across, 1)}
    rows = []
    for name, (_, cells) in zip(names, body, strict=True):
        padded = cells + [""] * len(across)
        rows.append(Row(name, range(len(down)), [padded[position[other]] for other in down]))
    return _assembled(source, rows)


def _header_width(source: Source, delimiter: str) -> int:
    """Of the first row or, if that is a title, the second."""
    widths = [len(cells) for _, cells in islice(_csv_rows(source, delimiter), 2)]
    return next((width for width in widths if width > 2), 0)


def _csv_rows(source: Source, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(source.text.split("\n"), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(cell.strip() for cell in cells):
            yield reader.line_num, [cell.strip() for cell in cells]


def _assembled(source: Source, rows: list[Row]) -> DistanceMatrix:
    names = checked_names(source, [row.name for row in rows])
    values = np.full((len(rows), len(rows)), math.nan)
    for index, row in enumerate(rows):
        values[index, row.columns] = [
            float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
            for cell in row.cells
        ]

    def pairs(faulty: Flags, shown: Callable[[int, int], str]) -> list[str]:
        return [
            f"'{names[i]}' (line {rows[i].name.number}) to '{names[j]}'{shown(i, j)}"
            for i, j in np.argwhere(faulty).tolist()
        ]

    def value(i: int, j: int) -> str:
        return f": {values[i, j]:g}"

    diagonal = np.eye(len(rows), dtype=bool)
    source.refuse(
        pairs(diagonal & (np.abs(values) > 1e-12), value),
        "the diagonal is not zero",
        "If these are similarities, turn them into distances first.",
    )
    values[diagonal] = 0
    absent = np.isnan(values)
    if absent[np.triu_indices(len(rows), 1)].all() or absent[np.tril_indices(len(rows), -1)].all():
        values = np.fmax(values, values.T)
    source.refuse(
        pairs(~np.isfinite(values), lambda i, j: ""),
        "distances that are missing or not numbers",
        "Fill them in, or remove one taxon of each pair.",
    )
    source.refuse(pairs(values < 0, value), "negative distances", "Distances are zero or more.")
    source.refuse(
        pairs(
            np.triu(np.abs(values - values.T) > _ROUNDING * np.maximum(values, values.T)),
            lambda i, j: f": {values[i, j]:g} one way, {values[j, i]:g} the other",
        ),
        "the matrix is not symmetric",
        "Mend these, or give one triangle only.",
    )
    return DistanceMatrix(names, (values + values.T) / 2)


def phylip_matrix_text(matrix: DistanceMatrix) -> str:
    width = max(STRICT_NAME_WIDTH, *(len(name) + 1 for name in matrix.names))
    rows = [
        f"{name:<{width}} {' '.join(f'{value:.12g}' for value in row)}"
        for name, row in zip(matrix.names, matrix.values.tolist(), strict=True)
    ]
    return "\n".join([str(len(rows)), *rows, ""])


def csv_matrix_text(matrix: DistanceMatrix) -> str:
    """With every digit, so that scores can be had again from the file."""
    names = [guarded(name) for name in matrix.names]
    rows = ([name, *row] for name, row in zip(names, matrix.values.tolist(), strict=True))
    return csv_text(["", *names], rows)

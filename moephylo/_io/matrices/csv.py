"""Matrices in CSV and TSV, as R, pandas and spreadsheets save them."""

import logging
from collections.abc import Iterator
from itertools import islice

import numpy as np

from moephylo._data.containers import DistanceMatrix
from moephylo._errors import MoephyloError
from moephylo._io.matrices.cells import NumberReader, is_distance
from moephylo._io.matrices.delimited import Row, table_rows
from moephylo._io.matrices.filling import blank_distances, checked_matrix
from moephylo._io.tables import unguarded
from moephylo._io.taxa import check_size, checked_names
from moephylo._io.text import Line, Source

_log = logging.getLogger(__name__)
_FEWEST_ROWS = 3


def read_csv_matrix(source: Source) -> DistanceMatrix:
    """Read a matrix with names across the top, down the side, or both and in any order.

    One triangle is enough. The file is read twice, so that the text of millions of cells is never
    held at once.
    """
    header = next(table_rows(source), Row(1, []))
    first_column, widest_row = _first_column_and_width(source)
    check_size(source, len(first_column) - 1)
    if len(first_column) < _FEWEST_ROWS:
        raise source.error("a CSV matrix needs a row of names, then a row for each taxon.")

    row_labels = first_column[1:]
    row_names = [label.text for label in row_labels]
    taxa = len(row_names)
    top_row = [unguarded(cell) for cell in header.cells]
    lacks_corner = len(top_row) == taxa and top_row[0] != ""  # as R writes it
    column_names = top_row if lacks_corner else top_row[1:]
    body: Iterator[Row] = islice(table_rows(source), 1, None)

    if sorted(column_names) == sorted(row_names):
        return _matrix(source, row_labels, column_names, body)

    rows_start_with_numbers = all(map(is_distance, row_names))
    if all(map(is_distance, top_row[1:])) and not rows_start_with_numbers:
        # The names are down the side alone, so the top row is a taxon's.
        names = [label.text for label in first_column]
        return _matrix(source, first_column, names, table_rows(source))

    if len(column_names) == taxa and rows_start_with_numbers:
        # The names are across the top alone. A row starts with a distance, or with its number.
        if len(top_row) == widest_row == taxa:
            body = (Row(line, ["", *cells]) for line, cells in body)
        elif not _are_row_numbers(row_names):
            raise _names_differ(source, header.line, row_labels, column_names)
        labels = [
            Line(label.number, name) for label, name in zip(row_labels, column_names, strict=True)
        ]
        return _matrix(source, labels, column_names, body)

    if column_names == row_names[:-1]:  # a lower triangle has no use for its last column
        matrix = _matrix(source, row_labels, row_names, body)
        _log.warning(
            "%s, line %d: '%s' has no column, and is read as a taxon. If it is none, remove it.",
            source.name,
            row_labels[-1].number,
            row_labels[-1].text,
        )
        return matrix

    if len(column_names) == taxa and all(map(_is_r_spelling, column_names, row_names)):
        return _matrix(source, row_labels, row_names, body)
    raise _names_differ(source, header.line, row_labels, column_names)


def _first_column_and_width(source: Source) -> tuple[list[Line], int]:
    """Return the first cell of every row, and the number of cells in the widest."""
    first_column = []
    width = 0
    for line, cells in table_rows(source):
        first_column.append(Line(line, unguarded(cells[0])))
        width = max(width, len(cells))
    return first_column, width


def _are_row_numbers(column: list[str]) -> bool:
    """Say whether a column counts the rows from 0 or 1, as pandas and R do for unnamed rows."""
    numbers = [str(number) for number in range(len(column) + 1)]
    return column in (numbers[:-1], numbers[1:])


def _is_r_spelling(heading: str, name: str) -> bool:
    """R's data frames turn 'E. coli' into E..coli and 12 into X12, in the top row only."""
    dotted = "".join(letter if letter.isalnum() or letter == "_" else "." for letter in name)
    return heading in (name, dotted, "X" + dotted)


def _names_differ(
    source: Source, header_line: int, row_labels: list[Line], column_names: list[str]
) -> MoephyloError:
    """Return the error for a matrix whose rows and columns are not of the same taxa."""
    names_with_row = set(checked_names(source, row_labels))
    names_with_column = set(column_names)
    faults = [
        f"'{name}' (line {line}) has no column"
        for line, name in row_labels
        if name not in names_with_column
    ]
    faults += [f"'{name}' has no row" for name in column_names if name not in names_with_row]
    return source.listing(
        faults or ["a name is repeated"],
        f"the names on line {header_line} are not those of the first column",
        "A CSV matrix has each name once in the first row and once in the first column. "
        "If this is a table of characters, say so with --data-type.",
    )


def _matrix(
    source: Source, row_labels: list[Line], column_names: list[str], rows: Iterator[Row]
) -> DistanceMatrix:
    """Fill a matrix, in the order of its rows. The first cell of each row is no distance."""
    taxa = len(row_labels)
    distances = blank_distances(source, taxa)
    numbers = NumberReader(source)
    taxon_by_name = {name: taxon for taxon, name in enumerate(checked_names(source, row_labels))}
    column_taxa = np.array([taxon_by_name[name] for name in column_names])
    too_long = []
    for taxon, row in enumerate(rows):
        cells = row.cells[1:]
        if len(cells) > taxa:
            too_long.append(f"'{row_labels[taxon].text}' (line {row.line})")
        else:
            distances[taxon, column_taxa[: len(cells)]] = numbers.read(cells, row.line)
    source.refuse(
        too_long,
        f"rows with more than {taxa} distances",
        "Remove the extra cells, or quote cells that hold the separator.",
    )
    numbers.check_commas()
    return checked_matrix(source, row_labels, distances)

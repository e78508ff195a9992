"""The formats of distance matrices, and how to tell them from each other and from characters."""

import re
from collections.abc import Callable
from itertools import islice, pairwise

from moephylo._data.containers import DistanceMatrix
from moephylo._errors import MoephyloError
from moephylo._io.matrices.cells import is_distance, is_fraction, is_number
from moephylo._io.matrices.csv import read_csv_matrix
from moephylo._io.matrices.delimited import SAMPLED_CELLS, separator_of, table_rows
from moephylo._io.matrices.mega import holds_distances, is_mega, read_mega_matrix
from moephylo._io.matrices.nexus import holds_only_distances, read_nexus_matrix
from moephylo._io.matrices.pairs import looks_like_pairs, read_pairs
from moephylo._io.matrices.phylip import index_of_count, read_phylip_matrix
from moephylo._io.nexus_syntax import is_nexus
from moephylo._io.text import Source

MATRIX_READERS: dict[str, Callable[[Source], DistanceMatrix]] = {
    "phylip": read_phylip_matrix,
    "csv": read_csv_matrix,
    "nexus": read_nexus_matrix,
    "mega": read_mega_matrix,
    "pairs": read_pairs,
}
_ALIGNMENT_OR_TREE = re.compile(
    r"\s*+(?:[>(]|CLUSTAL|[0-9]++[ \t]++[0-9]++[ \tISGCU]*+$)", re.MULTILINE
)
_POLYMORPHISM = re.compile("[0-9],[0-9]")  # two states, though it looks like a decimal comma
_LINES_SEARCHED_FOR_FASTA = 4
_SAMPLED_ROWS = 30
_FEWEST_ROWS = 3
_LEAST_SHARE_OF_DISTANCES = 0.7  # among the cells of a matrix


def matrix_format_of(source: Source) -> str | None:
    """Return the format of a distance matrix, sound or faulty, or None for any other file."""
    if is_nexus(source):
        return "nexus" if holds_only_distances(source) else None
    if is_mega(source):
        return "mega" if holds_distances(source) else None
    if _ALIGNMENT_OR_TREE.match(source.text):
        return None
    if any(line.text.startswith(">") for line in source.lines[:_LINES_SEARCHED_FOR_FASTA]):
        return None
    if index_of_count(source.lines) is not None:
        return "phylip"
    try:
        return "pairs" if looks_like_pairs(source) else _table_format(source)
    except MoephyloError:  # it is no table at all
        return None


def _table_format(source: Source) -> str | None:
    """Return "csv" or "phylip" for a table of distances, or None for any other table."""
    rows = [row.cells for row in islice(table_rows(source), _SAMPLED_ROWS)]
    if len(rows) < _FEWEST_ROWS:
        return None
    top_row, *body = rows
    cells = [cell for row in body for cell in row[1:SAMPLED_CELLS] if cell]

    headings = set(top_row)
    names_on_both_sides = [row[0] for row in body if row[0] in headings]
    is_named_on_both_sides = len(names_on_both_sides) > len(body) / 2
    # Taxa and characters may both be numbered 1, 2, 3, so numbers prove nothing.
    if is_named_on_both_sides and not all(map(is_number, names_on_both_sides)):
        return "csv" if any(map(is_number, cells)) else None

    if sum(map(is_distance, cells)) < _LEAST_SHARE_OF_DISTANCES * len(cells):
        return None
    has_fractions = any(is_fraction(cell) and not _POLYMORPHISM.fullmatch(cell) for cell in cells)
    if not has_fractions and not _has_matrix_shape(rows) and not _has_matrix_shape(body):
        return None
    if is_named_on_both_sides or _is_unlike_phylip(source, top_row, body):
        return "csv"
    return "phylip"


def _is_unlike_phylip(source: Source, top_row: list[str], body: list[list[str]]) -> bool:
    """Say whether a table of distances has anything that a PHYLIP matrix without a count lacks."""
    rows_lack_names = all(is_distance(row[0]) for row in body) and not is_number(top_row[-1])
    if rows_lack_names:
        return True
    separator = separator_of(source)
    if separator not in "\t ":
        return True
    is_as_wide_as_header = len(top_row) == len(body[-1]) - 1 or len(top_row) >= len(body[0]) > 2
    may_be_title = separator == " " and '"' not in source.lines[0].text
    if is_as_wide_as_header and not may_be_title and not all(map(is_distance, top_row[1:])):
        return True
    has_empty_cells = "" in top_row or "" in body[-1]
    return has_empty_cells


def _has_matrix_shape(rows: list[list[str]]) -> bool:
    """Whole numbers are distances only if they form a triangle, or mirror about a zero diagonal."""
    if len(rows) < _FEWEST_ROWS:
        return False
    are_binary_characters = all(cell in "01?-" for row in rows for cell in row[1:])
    if are_binary_characters:
        return False
    changes_in_length = {len(next_row) - len(row) for row, next_row in pairwise(rows)}
    if changes_in_length in ({1}, {-1}):
        return True
    without_names = [row[1:] for row in rows]
    return _is_mirrored(without_names) or _is_mirrored(rows)


def _is_mirrored(rows: list[list[str]]) -> bool:
    """Say whether the diagonal is zero, and each cell below it is empty or as the one above."""
    if any(len(row) < len(rows) for row in rows):
        return False
    for i, row in enumerate(rows):
        if row[i] != "0" or any(row[j] not in ("", rows[j][i]) for j in range(i)):
            return False
    return True

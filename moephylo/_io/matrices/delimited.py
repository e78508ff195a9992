"""The rows of a delimited file of distances, with its separator found and its title dropped."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from moephylo._io.matrices.cells import is_number
from moephylo._io.text import Source

# Excel's first line, as in sep=;
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_SEPARATORS = "\t;|,"  # a comma comes last, as it may be a decimal mark
_SAMPLED_ROWS = 12
SAMPLED_CELLS = 50  # of each row


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end


def table_rows(source: Source) -> Iterator[Row]:
    """Yield the rows that are not empty, without any title above or margin beside them."""
    try:
        rows = _rows(source, separator_of(source))
        head = list(islice(rows, _SAMPLED_ROWS))
        while _starts_with_title(head):
            del head[0]
        # A table need not start in the sheet's first column.
        margin = min((_indent(row) for row in head), default=0)
        for line, cells in chain(head, rows):
            is_margin_empty = not any(cells[:margin])
            yield Row(line, cells[margin:] if is_margin_empty else cells)
    except csv.Error as error:
        raise source.error(f"cannot be read as CSV: {error}.") from None


def separator_of(source: Source) -> str:
    """Return the separator that the file declares, or else the one that sets most numbers apart."""
    declared = _DECLARED_SEPARATOR.match(source.text)
    if declared and declared[1] not in '"\n':
        return declared[1]
    numbers = {separator: _numbers_set_apart(source, separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda separator: numbers[separator])
    # Spaces may be padding or part of names, so they separate only if they do far better.
    if numbers[best] < _numbers_set_apart(source, " ") / 2:
        return " "
    return best


def _numbers_set_apart(source: Source, separator: str) -> int:
    """Count the cells of the first rows that are numbers, if this is the separator."""
    try:
        rows = list(islice(_rows(source, separator), _SAMPLED_ROWS))
    except csv.Error:
        return 0
    # Commas among other separators are decimal marks.
    if separator == "," and rows and re.search(r"[;\t]", "".join(rows[-1].cells[1:])):
        return 0
    split_rows = [row.cells for row in rows if len(row.cells) > 1]
    return sum(is_number(cell) for cells in split_rows for cell in cells[:SAMPLED_CELLS])


def _rows(source: Source, separator: str) -> Iterator[Row]:
    declared = _DECLARED_SEPARATOR.match(source.text)
    start = declared.end() if declared else 0
    skipped_lines = source.text.count("\n", 0, start)
    lines = (match[0] for match in _LINE.finditer(source.text, start))
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for raw_cells in reader:
        cells = list(map(str.strip, raw_cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(skipped_lines + reader.line_num, cells)


def _indent(row: Row) -> int:
    """Count the empty cells with which a row starts."""
    return next(index for index, cell in enumerate(row.cells) if cell)


def _starts_with_title(rows: list[Row]) -> bool:
    """Say whether the first row is a title: a lone cell, or any text above the row of names."""
    if len(rows) < 3:
        return False
    first, second, third = ([cell for cell in row.cells if cell] for row in rows[:3])
    if len(first) == 1:
        return not _go_on_as_lower_triangle(second, third)
    if any(map(is_number, first[1:])) and len(first) >= len(second) - 1:
        return False
    second_holds_names = len(second) > 2 and not any(map(is_number, second[1:]))
    return second_holds_names and third[0] in second


def _go_on_as_lower_triangle(second: list[str], third: list[str]) -> bool:
    """Say whether these rows make the lone cell above them the first name of a lower triangle."""
    if len(second) != 2 or len(third) != 3 or not is_number(second[-1]):
        return False
    # Rows that end in zero have a diagonal, and so start a triangle of their own.
    both_end_in_zero = not (second[-1] + third[-1]).strip("0.,")
    return not both_end_in_zero

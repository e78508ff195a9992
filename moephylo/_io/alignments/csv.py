"""Characters in CSV: a row for each taxon, its name first, and a cell for each character."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from moephylo._io.characters.records import POLYMORPHIC_CELL, Characters, Record, without_blanks
from moephylo._io.tables import unguarded
from moephylo._io.taxa import check_size
from moephylo._io.text import SHOWN_OF_A_CELL, Line, Source

_log = logging.getLogger(__name__)
_WORDS_FOR_MISSING = {"", "NA", "N/A", "#N/A", "NAN", "NULL"}
_DASHES = "\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}"
_HEADINGS_OF_NAMES = {
    "",
    "taxon",
    "taxa",
    "name",
    "names",
    "species",
    "sample",
    "id",
    "otu",
    "label",
}
_SEVERAL_STATES = re.compile(r"\w(?:[/&|+]\w)+")
# A column with missing cells is often saved with 2.0 for 2.
_DIGIT_AS_DECIMAL = re.compile(r"(\d)[.,]0+(?:[eE]\+?0+)?")
_WORD_FOR_TOTAL = re.compile(r"(grand )?totals?:?|sums?|means?|averages?", re.IGNORECASE)

_SAMPLED_ROWS = 50
_SAMPLED_CELLS = 200  # of each row
_MOST_TITLE_LINES = 3
_LEAST_SHARE_OF_STATES = 0.8  # among the cells of a character table
_FEWEST_SHORT_LABELS = 3  # for a first row of single symbols to count as a header
_MOST_CELLS_OF_A_PAIR = 3  # after the first, in a row of a list of distances
_FEWEST_ROWS_IN_A_TOTAL = 4  # for a last row that equals their sums to be suspect
_MOST_DIGITS_SUMMED = 8


class _Row(NamedTuple):
    line: int
    name: str
    cells: list[str]  # after the name


def is_character_table(source: Source) -> bool:
    """Say whether this is a table of states.

    Whole distances look like states, so the shapes of a matrix and of pairs are ruled out.
    """
    try:
        rows = _rows(source, most=_SAMPLED_ROWS)
    except csv.Error:
        return False
    if len(rows) < 2:
        return False
    first, *body = rows
    if not _holds_mostly_states(body):
        return False
    if _has_names_on_both_sides(first, body) or _is_list_of_pairs(body):
        return False
    taxon_rows = body if _is_header(first, body) else rows
    return not _is_symmetric_matrix([row.cells for row in taxon_rows])


def read_character_table(source: Source) -> Characters:
    try:
        rows = _rows(source)
    except csv.Error as error:
        raise source.error(f"cannot be read as CSV: {error}.") from None
    if len(rows) < 2:
        raise source.error("a character table needs a row for each taxon, with its name first.")
    has_header = _is_header(rows[0], rows[1:])
    labels = [cell for cell in rows[0].cells if cell] if has_header else []
    body = rows[1:] if has_header else rows

    widest_row = max(_filled_width(row) for row in body)
    sites = max(widest_row, len(labels))
    check_size(source, len(body), sites)
    # Only tabs are lost from the end of a line, so other rows show every cell.
    if not any("\t" in line.text for line in source.lines[:_SAMPLED_ROWS]):
        _check_row_lengths(source, body, sites)
    _warn_of_totals(source, labels, body)
    layout = "CSV (with a header row)" if has_header else "CSV (without a header row)"
    return Characters(_records(source, body, sites), layout)


def _rows(source: Source, most: int | None = None) -> list[_Row]:
    """Return the table's rows, or the first so many, without any title."""
    lines = [line for line in source.lines if not line.text.lower().startswith("sep=")]
    rows = list(islice(_filled_rows(lines), most))
    title_lines = lines[:_MOST_TITLE_LINES]
    while rows and not any(rows[0].cells) and rows[0].line <= title_lines[-1].number:
        del rows[0]
    return rows


def _filled_rows(lines: list[Line]) -> Iterator[_Row]:
    sample = [line.text for line in lines[:_SAMPLED_ROWS]]
    # Of separators that are in equally many lines, a comma comes last.
    separator = max("\t;,", key=lambda mark: sum(mark in text for text in sample))
    # A spreadsheet's table need not start in the first column.
    margin = min((len(text) - len(text.lstrip(separator)) for text in sample), default=0)
    texts = (line.text + "\n" for line in lines)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    for raw_cells in reader:
        cells = [cell.strip().replace("\n", " ") for cell in raw_cells[margin:]]
        if any(cells):
            yield _Row(lines[reader.line_num - 1].number, unguarded(cells[0]), cells[1:])


def _symbol(cell: str) -> str | None:
    """Return a cell as one site of a sequence, or None if it is no state."""
    if len(cell) == 1:
        return "-" if cell in _DASHES else cell
    cell = without_blanks(unguarded(cell))
    if cell.upper() in _WORDS_FOR_MISSING:
        return "?"
    if decimal := _DIGIT_AS_DECIMAL.fullmatch(cell):
        return decimal[1]
    if _SEVERAL_STATES.fullmatch(cell):
        states = cell[::2]
        return f"({states})"
    if len(cell) == 1 or POLYMORPHIC_CELL.fullmatch(cell):
        return cell
    return None


def _is_header(first: _Row, body: list[_Row]) -> bool:
    """Say whether the first row names the characters, and is no taxon."""
    if first.name.lower() in _HEADINGS_OF_NAMES:
        return True
    labels = [cell for cell in first.cells if cell]
    words = [label for label in labels if _symbol(label) is None]
    if len(words) > len(labels) / 2:
        return True
    are_distinct = len(set(labels)) == len(labels)
    if len(labels) < _FEWEST_SHORT_LABELS or not are_distinct or not all(map(str.isalnum, labels)):
        return False
    # Labels of one symbol each, such as 1 2 3 or a b c, go beyond the states that are used.
    states = {cell for row in body for cell in row.cells}
    if states.isdisjoint(labels):
        return True
    counts_from_one = labels == [str(number) for number in range(1, len(labels) + 1)]
    return counts_from_one and labels[-1] not in states


def _holds_mostly_states(body: list[_Row]) -> bool:
    cells = [cell for row in body for cell in row.cells[:_SAMPLED_CELLS] if cell]
    states = [cell for cell in cells if _symbol(cell) is not None]
    return bool(cells) and len(states) >= _LEAST_SHARE_OF_STATES * len(cells)


def _has_names_on_both_sides(first: _Row, body: list[_Row]) -> bool:
    """Say whether the table may be square, with most of the rows' names in its first row too."""
    width = max(len(row.cells) for row in body)
    may_go_on = 1 + len(body) >= _SAMPLED_ROWS - _MOST_TITLE_LINES
    may_be_square = abs(width - len(body)) <= 1 or may_go_on
    names = {row.name for row in body}
    names_across = names & {first.name, *first.cells}
    return may_be_square and len(names_across) > len(names) / 2


def _is_list_of_pairs(body: list[_Row]) -> bool:
    """Say whether the table is narrow, and has names in its second column too."""
    if any(len(row.cells) > _MOST_CELLS_OF_A_PAIR for row in body):
        return False
    names = {row.name for row in body}
    return any(row.cells[0] in names for row in body if row.cells)


def _is_symmetric_matrix(rows: list[list[str]]) -> bool:
    """Say whether the cells are a square that mirrors about a diagonal of zeros."""
    if any(len(row) != len(rows) for row in rows):
        return False
    for i, row in enumerate(rows):
        if row[i] != "0" or any(row[j] != rows[j][i] for j in range(i)):
            return False
    return True


def _filled_width(row: _Row) -> int:
    """Count a row's cells up to the last that is not empty."""
    width = len(row.cells)
    while width and not row.cells[width - 1]:
        width -= 1
    return width


def _check_row_lengths(source: Source, body: list[_Row], sites: int) -> None:
    usual_width, _ = Counter(len(row.cells) for row in body).most_common(1)[0]
    faults = []
    for line, name, cells in body:
        is_short = len(cells) < min(usual_width, sites)
        is_long = any(cells[usual_width:])
        if is_short or is_long:
            faults.append(f"'{name}' (line {line}) has {len(cells)}")
    source.refuse(
        faults,
        f"the rows differ in length. Most have {usual_width} characters, but",
        "Write ? for an unknown cell, and quote cells that hold the separator.",
    )


def _warn_of_totals(source: Source, labels: list[str], body: list[_Row]) -> None:
    ends_in_sums = _ends_in_sums(body)
    for row in body:
        if _WORD_FOR_TOTAL.fullmatch(row.name) or (ends_in_sums and row is body[-1]):
            _log.warning(
                "%s, line %d: '%s' is read as a taxon, but looks like a row of totals. "
                "If it is, remove it.",
                source.name,
                row.line,
                row.name,
            )
    for label in labels:
        if _WORD_FOR_TOTAL.fullmatch(label):
            _log.warning(
                "%s: '%s' is read as a character, but looks like a column of totals. "
                "If it is, remove it.",
                source.name,
                label,
            )


def _ends_in_sums(body: list[_Row]) -> bool:
    """Say whether the last row holds the sums of the others, which chance would hardly give."""
    *others, last = body
    if len(others) < _FEWEST_ROWS_IN_A_TOTAL:
        return False
    sums = []
    for column in zip(*(row.cells for row in others), strict=False):
        numbers = [cell for cell in column if cell.isdecimal() and len(cell) <= _MOST_DIGITS_SUMMED]
        sums.append(str(sum(map(int, numbers))))
    larger_sums = set(sums) - {"0", "1"}
    return sums == last.cells and len(larger_sums) > 1


def _records(source: Source, body: list[_Row], sites: int) -> list[Record]:
    """Turn the rows into sequences. Cells that a row lacks at its end are unknown."""
    records = []
    faults = []
    for line, name, cells in body:
        symbols = [_symbol(cell) for cell in cells[:sites]]
        for site, symbol in enumerate(symbols):
            if symbol is None:
                shown = cells[site][:SHOWN_OF_A_CELL]
                faults.append(f"'{shown}' for character {site + 1} of '{name}' (line {line})")
        sequence = "".join(filter(None, symbols)) + "?" * (sites - len(symbols))
        records.append(Record(line, name, sequence))
    source.refuse(
        faults,
        "cells that are not states",
        "Write one symbol for a state, 0/1 or (01) for several, and ? for an unknown cell. "
        "If these are distances, give --data-type distance.",
    )
    return records

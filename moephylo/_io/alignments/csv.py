"""Characters in CSV: a row for each taxon, its name first, and a cell for each character."""

import csv
import logging
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from moephylo._io.characters.records import POLYMORPHIC_CELL, Characters, Record, squeezed
from moephylo._io.tables import unguarded
from moephylo._io.taxa import check_size
from moephylo._io.text import Source

_MISSING = {"", "NA", "N/A", "#N/A", "NAN", "NULL"}
_CORNERS = {"", "taxon", "taxa", "name", "names", "species", "sample", "id", "otu", "label"}
_SEVERAL_STATES = re.compile(r"\w(?:[/&|+]\w)+")
_WHOLE_NUMBER = re.compile(
    r"(\d)[.,]0+(?:[eE]\+?0+)?"
)  # as a column with missing cells is often saved
_TOTAL = re.compile(r"(grand )?totals?:?|sums?|means?|averages?", re.IGNORECASE)
_SAMPLED_ROWS = 50
_log = logging.getLogger(__name__)


class _Row(NamedTuple):
    line: int
    name: str
    cells: list[str]


def _symbol(cell: str) -> str | None:
    if len(cell) == 1:
        return "-" if cell in "\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}" else cell
    cell = squeezed(unguarded(cell))
    if cell.upper() in _MISSING:
        return "?"
    if number := _WHOLE_NUMBER.fullmatch(cell):
        return number[1]
    if _SEVERAL_STATES.fullmatch(cell):
        return f"({cell[::2]})"
    return cell if len(cell) == 1 or POLYMORPHIC_CELL.fullmatch(cell) else None


def _rows(source: Source, most: int | None = None) -> list[_Row]:
    lines = [line for line in source.lines if not line.text.lower().startswith("sep=")]
    sample = [line.text for line in lines[:_SAMPLED_ROWS]]
    delimiter = max("\t;,", key=lambda mark: (sum(mark in text for text in sample), mark != ","))
    texts = (line.text + "\n" for line in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    # A spreadsheet's table need not start in the first column, and a cell may be wrapped.
    margin = min((len(text) - len(text.lstrip(delimiter)) for text in sample), default=0)
    stripped = ([cell.strip().replace("\n", " ") for cell in cells[margin:]] for cells in reader)
    rows = (
        _Row(lines[reader.line_num - 1].number, unguarded(cells[0]), cells[1:])
        for cells in stripped
        if any(cells)
    )
    table = list(islice(rows, most))
    while table and not any(table[0].cells) and table[0].line <= lines[:3][-1].number:
        del table[0]  # a title
    return table


def _is_header(first: _Row, body: list[_Row]) -> bool:
    cells = [cell for cell in first.cells if cell]
    if first.name.lower() in _CORNERS or 2 * sum(not _symbol(cell) for cell in cells) > len(cells):
        return True
    if len(cells) < 3 or len(set(cells)) < len(cells) or not all(map(str.isalnum, cells)):
        return False
    # Labels of one symbol each, such as 1 2 3 or a b c, go beyond the states that are used.
    states = {cell for row in body for cell in row.cells}
    counting = [str(number) for number in range(1, len(cells) + 1)]
    return states.isdisjoint(cells) or (cells == counting and cells[-1] not in states)


def is_character_table(source: Source) -> bool:
    """Whole distances look like states, so the shapes of a matrix and of pairs are ruled out."""
    try:
        rows = _rows(source, _SAMPLED_ROWS)
    except csv.Error:
        return False
    if len(rows) < 2:
        return False
    first, *body = rows
    cells = [cell for row in body for cell in row.cells[:200] if cell]
    if not cells or sum(_symbol(cell) is not None for cell in cells) < 0.8 * len(cells):
        return False
    names = {row.name for row in body}
    width = max(len(row.cells) for row in body)
    is_square = abs(width - len(body)) <= 1 or len(rows) >= _SAMPLED_ROWS - 3
    if is_square and 2 * len(names & {first.name, *first.cells}) > len(names):
        return False
    if width <= 3 and any(row.cells[0] in names for row in body if row.cells):
        return False
    square = [row.cells for row in (body if _is_header(first, body) else rows)]
    return not (
        all(len(row) == len(square) for row in square)
        and all(row[i] == "0" for i, row in enumerate(square))
        and all(row[j] == square[j][i] for i, row in enumerate(square) for j in range(i))
    )


def _warn_of_totals(source: Source, header: _Row | None, body: list[_Row]) -> None:
    *others, last = body
    sums = [
        str(sum(int(cell) for cell in column if cell.isdecimal() and len(cell) < 9))
        for column in zip(*(row.cells for row in others), strict=False)
    ]
    adds_up = len(others) > 3 and sums == last.cells and len({*sums} - {"0", "1"}) > 1
    for row in body:
        if _TOTAL.fullmatch(row.name) or (row is last and adds_up):
            _log.warning(
                "%s, line %d: '%s' is read as a taxon, but looks like a row of totals. "
                "If it is, remove it.",
                source.name,
                row.line,
                row.name,
            )
    for label in filter(_TOTAL.fullmatch, header.cells if header else ()):
        _log.warning(
            "%s: '%s' is read as a character, but looks like a column of totals. "
            "If it is, remove it.",
            source.name,
            label,
        )


def read_character_table(source: Source) -> Characters:
    try:
        rows = _rows(source)
    except csv.Error as error:
        raise source.error(f"cannot be read as CSV: {error}.") from None
    if len(rows) < 2:
        raise source.error("a character table needs a row for each taxon, with its name first.")
    has_header = _is_header(rows[0], rows[1:])
    body = rows[has_header:]
    sites = max(
        next((len(row.cells) - i for i, cell in enumerate(reversed(row.cells)) if cell), 0)
        for row in body
    )
    if has_header:
        sites = max(sites, sum(map(bool, rows[0].cells)))
    check_size(source, len(body), sites)
    # Only tabs are lost from the end of a line, so other rows show every cell.
    if not any("\t" in line.text for line in source.lines[:_SAMPLED_ROWS]):
        usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
        source.refuse(
            [
                f"'{row.name}' (line {row.line}) has {len(row.cells)}"
                for row in body
                if len(row.cells) < min(usual, sites) or any(row.cells[usual:])
            ],
            f"the rows differ in length. Most have {usual} characters, but",
            "Write ? for an unknown cell, and quote cells that hold the separator.",
        )
    _warn_of_totals(source, rows[0] if has_header else None, body)
    records, faults = [], []
    for line, name, cells in body:
        symbols = [_symbol(cell) for cell in cells[:sites]] + ["?"] * (sites - len(cells))
        faults += [
            f"'{cells[site][:20]}' for character {site + 1} of '{name}' (line {line})"
            for site, symbol in enumerate(symbols)
            if symbol is None
        ]
        records.append(Record(line, name, "".join(filter(None, symbols))))
    source.refuse(
        faults,
        "cells that are not states",
        "Write one symbol for a state, 0/1 or (01) for several, and ? for an unknown cell. "
        "If these are distances, give --data-type distance.",
    )
    return Characters(records, f"CSV ({'with' if has_header else 'without'} a header row)")

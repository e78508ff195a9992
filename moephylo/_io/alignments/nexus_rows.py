"""The rows of a NEXUS character matrix: named or not, whole, interleaved or transposed."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from moephylo._io.characters.records import POLYMORPHIC_CELL, Record, site_count, without_blanks
from moephylo._io.nexus_syntax import QUOTED, unquoted
from moephylo._io.text import Line

_NAMED_ROW = re.compile(rf"""\s*(?P<name>{QUOTED}|"[^"]*"|\S+)(?P<sequence>.*)""", re.DOTALL)
_CELL = re.compile(rf"{POLYMORPHIC_CELL.pattern}|.")


class Shape(NamedTuple):
    """What a block's DIMENSIONS, FORMAT and TAXLABELS say of its matrix."""

    taxa: int  # 0 if it is not given
    sites: int
    labels: list[str]
    has_labels: bool  # each row starts with its name
    is_interleaved: bool
    is_transposed: bool


def without_quotes(text: str) -> str:
    """Remove a word's double or single quotes, if it has them."""
    if len(text) > 1 and text.startswith('"') and text.endswith('"'):
        return text[1:-1]
    return unquoted(text)


def records_in(rows: list[Line], shape: Shape) -> tuple[list[Record], bool]:
    """Return the records of a matrix's lines, and whether they were interleaved."""
    if shape.is_transposed:
        return _transposed(rows, shape), shape.is_interleaved
    if not shape.has_labels and shape.is_interleaved:
        return _unnamed_interleaved(rows, shape), True
    if not shape.has_labels:
        return _unnamed_sequential(rows, shape), False
    if shape.is_interleaved:
        return _interleaved(rows), True
    records = list(_sequential(rows, shape.sites))
    if any(site_count(record.sequence) != shape.sites for record in records):
        # Names that come round again show a matrix to be interleaved, though it does not say so.
        uses = Counter(_record(row).name for row in rows)
        if len(uses) == shape.taxa and len(set(uses.values())) == 1:
            return _interleaved(rows), len(rows) > shape.taxa
    return records, False


def _record(row: Line) -> Record:
    match = _NAMED_ROW.match(row.text)
    assert match is not None  # the row is not blank
    return Record(row.number, without_quotes(match["name"]), without_blanks(match["sequence"]))


def _sequential(rows: list[Line], sites: int) -> Iterator[Record]:
    """Read each taxon's lines one after another, until they hold enough sites."""
    remaining = iter(rows)
    for first_row in remaining:
        record = _record(first_row)
        pieces = [record.sequence]
        sites_so_far = site_count(record.sequence)
        while sites_so_far < sites:
            row = next(remaining, None)
            if row is None:
                break
            piece = without_blanks(row.text)
            pieces.append(piece)
            sites_so_far += site_count(piece)
        yield record._replace(sequence="".join(pieces))


def _interleaved(rows: list[Line]) -> list[Record]:
    """Join the lines that start with the same name."""
    pieces_by_name: dict[str, list[Record]] = {}
    for row in rows:
        piece = _record(row)
        pieces_by_name.setdefault(piece.name, []).append(piece)
    return [
        Record(pieces[0].line, name, "".join(piece.sequence for piece in pieces))
        for name, pieces in pieces_by_name.items()
    ]


def _unnamed_interleaved(rows: list[Line], shape: Shape) -> list[Record]:
    """Deal out the lines to the labels, each in turn."""
    records = []
    for taxon, name in enumerate(shape.labels[: len(rows)]):
        taxon_rows = rows[taxon :: len(shape.labels)]
        sequence = without_blanks("".join(row.text for row in taxon_rows))
        records.append(Record(taxon_rows[0].number, name, sequence))
    return records


def _unnamed_sequential(rows: list[Line], shape: Shape) -> list[Record]:
    """Give each label in turn the next so many cells. What is left over goes to the last."""
    cells: list[str] = []
    cell_lines: list[int] = []
    for number, text in rows:
        row_cells = _CELL.findall(without_blanks(text))
        cells += row_cells
        cell_lines += [number] * len(row_cells)
    starts = range(0, len(cells), shape.sites)[: len(shape.labels)]
    ends = [*starts[1:], len(cells)]
    return [
        Record(cell_lines[start], name, "".join(cells[start:end]))
        for name, start, end in zip(shape.labels, starts, ends, strict=False)
    ]


def _transposed(rows: list[Line], shape: Shape) -> list[Record]:
    """Read a row for each character as if it were a taxon, then turn the table."""
    taxa = len(shape.labels)
    turned_shape = shape._replace(
        taxa=shape.sites, sites=taxa, labels=[""] * shape.sites, is_transposed=False
    )
    character_rows, _ = records_in(rows, turned_shape)
    by_character = [_CELL.findall(row.sequence) for row in character_rows]
    complete = [cells for cells in by_character if len(cells) == taxa]
    by_taxon = zip(*complete, strict=True)
    return [
        Record(rows[0].number, name, "".join(cells))
        for name, cells in zip(shape.labels, by_taxon, strict=False)
    ]

"""The rows of a NEXUS character matrix: named or not, whole, interleaved or transposed."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from moephylo._io.characters.records import POLYMORPHIC_CELL, Record, site_count, squeezed
from moephylo._io.nexus_syntax import QUOTED, unquoted
from moephylo._io.text import Line

_ROW = re.compile(rf"""\s*({QUOTED}|"[^"]*"|\S+)(.*)""", re.DOTALL)
_CELL = re.compile(rf"{POLYMORPHIC_CELL.pattern}|.")


class Shape(NamedTuple):
    taxa: int  # 0 if it is not given
    sites: int
    labels: list[str]
    has_labels: bool
    is_interleaved: bool
    is_transposed: bool


def bare(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else unquoted(text)


def records_in(rows: list[Line], shape: Shape) -> tuple[list[Record], bool]:
    """And whether they were interleaved."""
    if shape.is_transposed:
        return _transposed(rows, shape), shape.is_interleaved
    if not shape.has_labels:
        return _unnamed(rows, shape), shape.is_interleaved
    if shape.is_interleaved:
        return _interleaved(rows), True
    records = list(_sequential(rows, shape.sites))
    if any(site_count(record.sequence) != shape.sites for record in records):
        # Names that come round again show a matrix to be interleaved, though it does not say so.
        repeats = Counter(_record(row).name for row in rows)
        if len(repeats) == shape.taxa and len(set(repeats.values())) == 1:
            return _interleaved(rows), len(rows) > shape.taxa
    return records, False


def _record(row: Line) -> Record:
    match = _ROW.match(row.text)
    assert match is not None  # the row is not blank
    return Record(row.number, bare(match[1]), squeezed(match[2]))


def _sequential(rows: list[Line], sites: int) -> Iterator[Record]:
    remaining = iter(rows)
    for first in map(_record, remaining):
        parts, count = [first.sequence], site_count(first.sequence)
        while count < sites and (row := next(remaining, None)):
            parts.append(squeezed(row.text))
            count += site_count(parts[-1])
        yield first._replace(sequence="".join(parts))


def _interleaved(rows: list[Line]) -> list[Record]:
    pieces: dict[str, list[Record]] = {}
    for record in map(_record, rows):
        pieces.setdefault(record.name, []).append(record)
    return [
        parts[0]._replace(sequence="".join(part.sequence for part in parts))
        for parts in pieces.values()
    ]


def _unnamed(rows: list[Line], shape: Shape) -> list[Record]:
    """In the order of the labels. What is left over goes to the last."""
    taxa = len(shape.labels)
    if shape.is_interleaved:
        own = (rows[k::taxa] for k in range(min(taxa, len(rows))))
        pieces = [(some[0].number, squeezed("".join(row.text for row in some))) for some in own]
    else:
        cells = [(row.number, cell) for row in rows for cell in _CELL.findall(squeezed(row.text))]
        starts = range(0, len(cells), shape.sites)[:taxa]
        pieces = [
            (cells[start][0], "".join(cell for _, cell in cells[start:end]))
            for start, end in zip(starts, [*starts[1:], len(cells)], strict=False)
        ]
    return [Record(at, name, text) for name, (at, text) in zip(shape.labels, pieces, strict=False)]


def _transposed(rows: list[Line], shape: Shape) -> list[Record]:
    turned = shape._replace(taxa=shape.sites, sites=len(shape.labels), is_transposed=False)
    characters, _ = records_in(rows, turned._replace(labels=[""] * shape.sites))
    columns = [_CELL.findall(one.sequence) for one in characters]
    whole = [cells for cells in columns if len(cells) == len(shape.labels)]
    return [
        Record(rows[0].number, name, "".join(cells))
        for name, cells in zip(shape.labels, zip(*whole, strict=True), strict=False)
    ]

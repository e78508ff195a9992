"""Joining the character matrices of one file, side by side."""

import logging
from typing import NamedTuple

from moephylo._errors import listed
from moephylo._io.characters.records import Characters, Record, SiteSet
from moephylo._io.characters.symbols import Symbols
from moephylo._io.taxa import check_size
from moephylo._io.text import Source

_log = logging.getLogger(__name__)


class Block(NamedTuple):
    """One matrix of a NEXUS or TNT file."""

    title: str
    records: list[Record]
    sites: int
    declared: list[SiteSet]  # the data types, by the block's own columns
    is_interleaved: bool


def side_by_side(source: Source, blocks: list[Block], file_format: str) -> Characters:
    """Join one or more blocks. A taxon that a block lacks is missing there."""
    if len(blocks) == 1:
        block = blocks[0]
        layout = "interleaved" if block.is_interleaved else "sequential"
        return Characters(block.records, f"{file_format} ({layout})", tuple(block.declared))
    records = _joined_records(source, blocks)
    layout = f"{file_format} ({len(blocks)} matrices)"
    return Characters(records, layout, _joined_declarations(blocks))


def _joined_records(source: Source, blocks: list[Block]) -> list[Record]:
    first_lines: dict[str, int] = {}
    for block in blocks:
        for record in block.records:
            first_lines.setdefault(record.name, record.line)
    check_size(source, len(first_lines), sum(block.sites for block in blocks))

    pieces: dict[str, list[str]] = {name: [] for name in first_lines}
    for number, block in enumerate(blocks, 1):
        sequences = _sequences_without_dots(block.records)
        absent = [f"'{name}'" for name in first_lines if name not in sequences]
        if absent:
            _log.warning(
                "%s: matrix %d has no row for %s, read as missing there.",
                source.name,
                number,
                listed(absent),
            )
        all_missing = "?" * block.sites
        for name in first_lines:
            pieces[name].append(sequences.get(name, all_missing))
    return [Record(line, name, "".join(pieces[name])) for name, line in first_lines.items()]


def _joined_declarations(blocks: list[Block]) -> tuple[SiteSet, ...]:
    """Return the blocks' data types by the joined columns, each under a name of its own."""
    declared: dict[str, SiteSet] = {}
    first_column = 0
    for number, block in enumerate(blocks, 1):
        for site_set in block.declared:
            name = block.title or f"block{number}"
            if len(block.declared) > 1:
                name += f"_{site_set.name}"
            while name in declared:
                name += f"_{number}"
            declared[name] = site_set._replace(name=name, columns=site_set.columns + first_column)
        first_column += block.sites
    return tuple(declared.values())


def _sequences_without_dots(records: list[Record]) -> dict[str, str]:
    """Spell out the dots, which repeat the first row of their own block and not of the file."""
    if not any("." in record.sequence for record in records):
        return {record.name: record.sequence for record in records}
    symbols = Symbols.of([record.sequence for record in records])
    spellings = symbols.spellings
    return {
        record.name: "".join([spellings[code] for code in codes.tolist()])
        for record, codes in zip(records, symbols.codes, strict=True)
    }

"""Several matrices of one file, side by side."""

import logging
from typing import NamedTuple

from moephylo._errors import listed
from moephylo._io.characters.records import Characters, Record, SiteSet
from moephylo._io.characters.symbols import Symbols
from moephylo._io.taxa import check_size
from moephylo._io.text import Source

_log = logging.getLogger(__name__)


class Block(NamedTuple):
    title: str
    records: list[Record]
    sites: int
    declared: list[SiteSet]
    is_interleaved: bool

    def alone(self, file_format: str) -> Characters:
        layout = "interleaved" if self.is_interleaved else "sequential"
        return Characters(self.records, f"{file_format} ({layout})", tuple(self.declared))


def side_by_side(source: Source, blocks: list[Block], file_format: str) -> Characters:
    lines: dict[str, int] = {}
    for block in blocks:
        for record in block.records:
            lines.setdefault(record.name, record.line)
    check_size(source, len(lines), sum(block.sites for block in blocks))
    parts: dict[str, list[str]] = {name: [] for name in lines}
    declared: dict[str, SiteSet] = {}
    start = 0
    for number, block in enumerate(blocks, 1):
        sequences = _without_dots(block.records)
        if absent := [name for name in lines if name not in sequences]:
            _log.warning(
                "%s: matrix %d has no row for %s, read as missing there.",
                source.name,
                number,
                listed(f"'{name}'" for name in absent),
            )
        for name, own in parts.items():
            own.append(sequences.get(name, "?" * block.sites))
        for one in block.declared:
            name = block.title or f"block{number}"
            name += f"_{one.name}" if len(block.declared) > 1 else ""
            while name in declared:
                name += f"_{number}"
            declared[name] = one._replace(name=name, columns=one.columns + start)
        start += block.sites
    records = [Record(lines[name], name, "".join(own)) for name, own in parts.items()]
    return Characters(records, f"{file_format} ({len(blocks)} matrices)", tuple(declared.values()))


def _without_dots(records: list[Record]) -> dict[str, str]:
    """A dot repeats the first row of its own block, which may not be the file's first taxon."""
    if not any("." in record.sequence for record in records):
        return {record.name: record.sequence for record in records}
    symbols = Symbols.of([record.sequence for record in records])
    return {
        record.name: "".join(map(symbols.spellings.__getitem__, codes.tolist()))
        for record, codes in zip(records, symbols.codes, strict=True)
    }

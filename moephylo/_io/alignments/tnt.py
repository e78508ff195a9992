"""TNT's `xread`. Of a file's other commands `nstates` and `ccode` are read, and none is run."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from moephylo._io.assumptions.tnt import tnt_assumptions
from moephylo._io.characters.blocks import Block, side_by_side
from moephylo._io.characters.records import (
    STANDARD,
    Characters,
    Record,
    SiteSet,
    site_count,
    squeezed,
)
from moephylo._io.taxa import check_size
from moephylo._io.text import Line, Source

_XREAD = re.compile(r"(?:\A|[;\n])[ \t]*xread\b\s*+(?:'[^']*'\s*+)?", re.IGNORECASE)
_SIZE = re.compile(r"(\d{1,9})\s+(\d{1,9})\b")
_BLOCK = re.compile(r"&\s*(?:\[\s*([a-z]*)[^\]]*\])?", re.IGNORECASE)
_KINDS = {"num": STANDARD, "dna": "dna", "pro": "protein"}


def is_tnt(source: Source) -> bool:
    found = _XREAD.search(source.text, 0, 20_000)
    return bool(found and _SIZE.match(source.text, found.end()))


def read_tnt(source: Source) -> Characters:
    found = _XREAD.search(source.text)
    if not found or not (size := _SIZE.match(source.text, found.end())):
        raise source.error("there is no `xread` with the numbers of characters and of taxa.")
    sites, taxa, line = int(size[1]), int(size[2]), source.text.count("\n", 0, size.end()) + 1
    check_size(source, taxa, sites)
    matrix, _, rest = source.text[size.end() :].partition(";")
    declared = re.findall(r"(?i)\bnstates\s+([a-z]{3})", source.text[: found.end()])
    blocks = list(_blocks(source, matrix, line, "".join(declared[-1:]), sites))
    characters = Characters([], "")
    if blocks:
        characters = (
            side_by_side(source, blocks, "TNT") if len(blocks) > 1 else blocks[0].alone("TNT")
        )
    if len({one.data_type for one in characters.declared}) == 1:  # so it is only interleaved
        whole = characters.declared[0]._replace(columns=np.arange(sites))
        characters = replace(characters, declared=(whole,))
    records = characters.records
    faults = [f"it holds {len(records)} taxa"] * (len(records) != taxa) + [
        f"'{name[:60]}' (line {at}) has {site_count(sequence)}"
        for at, name, sequence in records
        if site_count(sequence) != sites
    ]
    source.refuse(
        faults,
        f"`xread` announces {sites} characters and {taxa} taxa, but",
        "Mend those numbers, and write _ for a space in a name.",
    )
    later = list(_statements(rest, line + matrix.count("\n")))
    return replace(characters, assumptions=partial(tnt_assumptions, source, later, sites))


def _blocks(source: Source, matrix: str, line: int, usual: str, sites: int) -> Iterator[Block]:
    """Each starts with &, and a taxon that it lacks is missing there."""
    pieces, starts = _BLOCK.split(matrix), [0, *(one.end() for one in _BLOCK.finditer(matrix))]
    for word, text, start in zip([None, *pieces[1::2]], pieces[::2], starts, strict=True):
        first, word = line + matrix.count("\n", 0, start), (word or usual or "num").lower()
        if not text.strip():
            continue
        if word[:3] not in _KINDS:
            raise source.error(
                f"'{word}' characters cannot be read: only numeric, dna and proteins can.", first
            )
        records = _records(text, first, sites if len(pieces) == 1 else 1)
        length, kind = site_count(records[0].sequence), _KINDS[word[:3]]
        if len(pieces) > 1:
            _check_block(source, records, length)
        yield Block("", records, length, [SiteSet(kind, np.arange(length), first, kind)], False)


def _check_block(source: Source, records: list[Record], length: int) -> None:
    uses = Counter(record.name for record in records)
    source.refuse(
        [
            f"'{name[:60]}' (line {line})"
            for line, name, sequence in records
            if uses[name] > 1 or site_count(sequence) != length
        ],
        f"rows that are repeated, or lack the {length} characters of their block's first",
        "Give each taxon one line in a block.",
    )


def _records(text: str, line: int, least: int) -> list[Record]:
    """A row goes on over the next lines until it has the `least` number of cells."""
    records: list[Record] = []
    for number, row in enumerate(text.split("\n"), line):
        if records and site_count(records[-1].sequence) < least:
            records[-1] = records[-1]._replace(sequence=records[-1].sequence + squeezed(row))
        elif row.strip():
            name, *cells = row.split()
            cells = cells[bool(cells) and cells[0].startswith("@") :]  # its taxonomy
            records.append(Record(number, name, "".join(cells)))
    return records


def _statements(text: str, line: int) -> Iterator[Line]:
    for statement in text.split(";"):
        if re.match(r"\s*proc\w*\s*/", statement, re.IGNORECASE):  # the end of the file
            return
        blank = len(statement) - len(statement.lstrip())
        yield Line(line + statement.count("\n", 0, blank), statement.strip())
        line += statement.count("\n")

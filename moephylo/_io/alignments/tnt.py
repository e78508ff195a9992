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
    without_blanks,
)
from moephylo._io.taxa import check_size
from moephylo._io.text import SHOWN_OF_A_NAME, Line, Source

_XREAD = re.compile(r"(?:\A|[;\n])[ \t]*xread\b\s*+(?:'[^']*'\s*+)?", re.IGNORECASE)
_SIZE = re.compile(r"(?P<sites>\d{1,9})\s+(?P<taxa>\d{1,9})\b")
_NSTATES = re.compile(r"\bnstates\s+([a-z]{3})", re.IGNORECASE)
_BLOCK_MARK = re.compile(r"&\s*(?:\[\s*([a-z]*)[^\]]*\])?", re.IGNORECASE)  # as in &[dna]
_END_OF_FILE = re.compile(r"\s*proc\w*\s*/", re.IGNORECASE)
_DATA_TYPES = {"num": STANDARD, "dna": "dna", "pro": "protein"}
_LETTERS_OF_A_TYPE = 3  # TNT's words may be cut short
_MOST_CHARACTERS_BEFORE_XREAD = 20_000


def is_tnt(source: Source) -> bool:
    xread = _XREAD.search(source.text, 0, _MOST_CHARACTERS_BEFORE_XREAD)
    return bool(xread and _SIZE.match(source.text, xread.end()))


def read_tnt(source: Source) -> Characters:
    xread = _XREAD.search(source.text)
    size = _SIZE.match(source.text, xread.end()) if xread else None
    if not size:
        raise source.error("there is no `xread` with the numbers of characters and of taxa.")
    sites = int(size["sites"])
    taxa = int(size["taxa"])
    check_size(source, taxa, sites)

    matrix_text, _, later_text = source.text[size.end() :].partition(";")
    matrix = Line(source.text.count("\n", 0, size.end()) + 1, matrix_text)
    stated_types = _NSTATES.findall(source.text, 0, size.start())
    default_type = stated_types[-1] if stated_types else "num"
    blocks = list(_blocks(source, matrix, default_type, sites))
    characters = side_by_side(source, blocks, "TNT") if blocks else Characters([], "")

    # Blocks that are all of one type are no partitions: the matrix is only interleaved.
    if len({site_set.data_type for site_set in characters.declared}) == 1:
        every_site = characters.declared[0]._replace(columns=np.arange(sites))
        characters = replace(characters, declared=(every_site,))
    _check_announced_size(source, characters.records, taxa, sites)

    statements = list(_statements(later_text, matrix.number + matrix.text.count("\n")))
    return replace(characters, read_assumptions=partial(tnt_assumptions, source, statements, sites))


def _blocks(source: Source, matrix: Line, default_type: str, sites: int) -> Iterator[Block]:
    """Yield the matrix's blocks. Each starts with &, except perhaps the first."""
    marks = list(_BLOCK_MARK.finditer(matrix.text))
    type_words = [None, *(mark[1] for mark in marks)]
    starts = [0, *(mark.end() for mark in marks)]
    ends = [*(mark.start() for mark in marks), len(matrix.text)]
    for type_word, start, end in zip(type_words, starts, ends, strict=True):
        text = matrix.text[start:end]
        if not text.strip():
            continue
        line = matrix.number + matrix.text.count("\n", 0, start)
        data_type = _data_type(source, (type_word or default_type).lower(), line)
        # A block's length is not announced, so its rows cannot go on over several lines.
        records = _records(text, line, fewest_sites=1 if marks else sites)
        block_sites = site_count(records[0].sequence)
        if marks:
            _check_block(source, records, block_sites)
        every_site = SiteSet(data_type, np.arange(block_sites), line, data_type)
        yield Block("", records, block_sites, [every_site], is_interleaved=False)


def _data_type(source: Source, word: str, line: int) -> str:
    data_type = _DATA_TYPES.get(word[:_LETTERS_OF_A_TYPE])
    if data_type is None:
        raise source.error(
            f"'{word}' characters cannot be read: only numeric, dna and proteins can.", line
        )
    return data_type


def _records(text: str, first_line: int, fewest_sites: int) -> list[Record]:
    """Read a block's rows. A row goes on over the next lines until it has the fewest sites."""
    records: list[Record] = []
    for number, line in enumerate(text.split("\n"), first_line):
        if records and site_count(records[-1].sequence) < fewest_sites:
            longer = records[-1].sequence + without_blanks(line)
            records[-1] = records[-1]._replace(sequence=longer)
        elif line.strip():
            name, *words = line.split()
            if words and words[0].startswith("@"):  # the taxon's classification
                del words[0]
            records.append(Record(number, name, "".join(words)))
    return records


def _check_block(source: Source, records: list[Record], sites: int) -> None:
    uses = Counter(record.name for record in records)
    faults = [
        f"'{name[:SHOWN_OF_A_NAME]}' (line {line})"
        for line, name, sequence in records
        if uses[name] > 1 or site_count(sequence) != sites
    ]
    source.refuse(
        faults,
        f"rows that are repeated, or lack the {sites} characters of their block's first",
        "Give each taxon one line in a block.",
    )


def _check_announced_size(source: Source, records: list[Record], taxa: int, sites: int) -> None:
    faults = []
    if len(records) != taxa:
        faults.append(f"it holds {len(records)} taxa")
    for line, name, sequence in records:
        if site_count(sequence) != sites:
            faults.append(f"'{name[:SHOWN_OF_A_NAME]}' (line {line}) has {site_count(sequence)}")
    source.refuse(
        faults,
        f"`xread` announces {sites} characters and {taxa} taxa, but",
        "Mend those numbers, and write _ for a space in a name.",
    )


def _statements(text: str, line: int) -> Iterator[Line]:
    """Yield the commands of a text that starts on this line, up to `proc /`."""
    for statement in text.split(";"):
        if _END_OF_FILE.match(statement):
            return
        leading_blanks = len(statement) - len(statement.lstrip())
        yield Line(line + statement.count("\n", 0, leading_blanks), statement.strip())
        line += statement.count("\n")

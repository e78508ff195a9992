"""TNT's `xread`. A file's other commands are read for what they say of the data; none is run."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from moephylo._errors import counted, listed
from moephylo._io.alignments.tnt_blocks import CONTINUOUS, Coding, TntBlock, blocks_in
from moephylo._io.assumptions.tnt import TntScript, tnt_assumptions
from moephylo._io.characters.blocks import Block, side_by_side
from moephylo._io.characters.records import Characters, Record, SiteSet, site_count
from moephylo._io.taxa import check_size
from moephylo._io.text import SHOWN_OF_A_NAME, Line, Source

_log = logging.getLogger(__name__)
_XREAD = re.compile(r"(?:\A|[;\n])[ \t]*xread\b\s*+(?:'[^']*'\s*+)?", re.IGNORECASE)
_SIZE = re.compile(r"(?P<sites>\d{1,9})\s+(?P<taxa>\d{1,9})\b")
_NSTATES = re.compile(r"\bns(?:t|ta|tat|tate|tates)?\b([^;]*)", re.IGNORECASE)
_NSTATES_OF_EARLIER_EDITIONS = re.compile(r"\bnstates\s+([a-z]{3})", re.IGNORECASE)
_MOST_CHARACTERS_BEFORE_XREAD = 20_000


def is_tnt(source: Source) -> bool:
    xread = _XREAD.search(source.text, 0, _MOST_CHARACTERS_BEFORE_XREAD)
    return bool(xread and _SIZE.match(source.text, xread.end()))


def read_tnt(source: Source) -> Characters:
    xread = _XREAD.search(source.text)
    size = _SIZE.match(source.text, xread.end()) if xread else None
    if not xread or not size:
        raise source.error("there is no `xread` with the numbers of characters and of taxa.")
    sites = int(size["sites"])
    taxa = int(size["taxa"])
    check_size(source, taxa, sites)

    earlier_text = source.text[: xread.start()]
    matrix_text, _, later_text = source.text[size.end() :].partition(";")
    matrix = Line(source.text.count("\n", 0, size.end()) + 1, matrix_text)
    blocks = list(blocks_in(source, matrix, _default_coding(source, earlier_text), taxa, sites))
    characters = _discrete_characters(source, blocks)
    names = list(dict.fromkeys(record.name for block in blocks for record in block.records))
    continuous_sites = sum(block.sites for block in blocks if block.data_type == CONTINUOUS)
    _check_announced_size(source, characters.records, len(names), continuous_sites, taxa, sites)

    is_discrete = [block.data_type != CONTINUOUS for block in blocks]
    script = TntScript(
        earlier=list(_statements(earlier_text, 1)),
        later=list(_statements(later_text, matrix.number + matrix.text.count("\n"))),
        names=names,
        is_read=np.repeat(is_discrete, [block.sites for block in blocks]),
        gap_lines=[block.line for block in blocks if block.has_gaps_as_a_state],
    )
    return replace(characters, read_assumptions=partial(tnt_assumptions, source, script))


def _default_coding(source: Source, text: str) -> Coding:
    """Follow every `nstates` in the text before the matrix."""
    command = _NSTATES if source.edition.follows_tnt_commands else _NSTATES_OF_EARLIER_EDITIONS
    return Coding().changed_by(" ".join(command.findall(text)))


def _discrete_characters(source: Source, blocks: list[TntBlock]) -> Characters:
    """Join the blocks, but for the continuous ones."""
    if not blocks:
        return Characters([], "")
    discrete = [_as_matrix(block) for block in blocks if block.data_type != CONTINUOUS]
    if not discrete:
        raise source.error(
            "continuous characters cannot be used. Code them as states, or give distances.",
            blocks[0].line,
        )
    characters = side_by_side(source, discrete, "TNT")
    for block in blocks:
        if block.data_type == CONTINUOUS:
            _warn_left_out(source, block, {record.name for record in characters.records})

    # Blocks that are all of one type are no partitions: the matrix is only interleaved.
    if len({site_set.data_type for site_set in characters.declared}) == 1:
        columns = np.arange(sum(block.sites for block in discrete))
        return replace(characters, declared=(characters.declared[0]._replace(columns=columns),))
    return characters


def _as_matrix(block: TntBlock) -> Block:
    every_site = SiteSet(block.data_type, np.arange(block.sites), block.line, block.data_type)
    return Block("", block.records, block.sites, [every_site], is_interleaved=False)


def _warn_left_out(source: Source, block: TntBlock, kept_names: set[str]) -> None:
    lost_names = [record.name for record in block.records if record.name not in kept_names]
    _log.warning(
        "%s, line %d: this block of %s is left out, as its characters are continuous.%s",
        source.name,
        block.line,
        counted(block.sites, "character"),
        f" So are the taxa that have no others: {listed(lost_names)}." if lost_names else "",
    )


def _check_announced_size(
    source: Source, records: list[Record], names: int, continuous_sites: int, taxa: int, sites: int
) -> None:
    """Compare the matrix with `xread`, whose numbers count the continuous blocks too."""
    faults = []
    taxa_held = max(names, len(records))  # a repeated name is another check's to report
    if taxa_held != taxa:
        faults.append(f"it holds {taxa_held} taxa")
    for line, name, sequence in records:
        sites_held = site_count(sequence) + continuous_sites
        if sites_held != sites:
            faults.append(f"'{name[:SHOWN_OF_A_NAME]}' (line {line}) has {sites_held}")
    source.refuse(
        faults,
        f"`xread` announces {sites} characters and {taxa} taxa, but",
        "Mend those numbers, and write _ for a space in a name.",
    )


def _statements(text: str, line: int) -> Iterator[Line]:
    """Yield the commands of a text that starts on this line."""
    for statement in text.split(";"):
        leading_blanks = len(statement) - len(statement.lstrip())
        yield Line(line + statement.count("\n", 0, leading_blanks), statement.strip())
        line += statement.count("\n")

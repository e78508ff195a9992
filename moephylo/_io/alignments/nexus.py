"""The DATA and CHARACTERS blocks of a NEXUS file."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from moephylo._io.alignments.nexus_format import (
    Settings,
    declared_types,
    in_our_symbols,
    matrix_shape,
    settings_in,
)
from moephylo._io.alignments.nexus_rows import Shape, records_in
from moephylo._io.assumptions.nexus import nexus_assumptions
from moephylo._io.characters.blocks import Block, side_by_side
from moephylo._io.characters.misfits import advice_on_lengths
from moephylo._io.characters.records import Characters, Record, names_with_lines, site_count
from moephylo._io.nexus_syntax import (
    CHARACTER_BLOCKS,
    Command,
    commands,
    line_at,
    phrase_in,
    text_without_comments,
)
from moephylo._io.nexus_taxa import TaxaBlocks, title_key
from moephylo._io.taxa import checked_names
from moephylo._io.text import SHOWN_OF_A_NAME, Line, Source

_log = logging.getLogger(__name__)


class _Matrix(NamedTuple):
    """A MATRIX command, with what its block has said before it."""

    command: Command
    line: int
    settings: Settings
    labels: list[str]  # of its taxa, if the file lists them
    link: str  # the title of its TAXA block, if it names one

    @property
    def title(self) -> str:
        return self.settings.get("title", "")


def read_nexus_characters(source: Source) -> Characters:
    """Read the matrices side by side. A taxon that one lacks is missing there."""
    blocks: list[Block] = []
    skipped: list[tuple[_Matrix, str]] = []  # each with the reason
    first_link = ""
    listed_taxa: list[str] = []
    declares_dots = False
    for matrix in _matrices(source):
        if matrix.settings.get("datatype", "").lower() == "continuous":
            skipped.append((matrix, "its characters are continuous"))
        elif first_link and _is_on_other_taxa(source, matrix, blocks[0], first_link):
            skipped.append((matrix, "it is linked to other taxa than the first"))
        else:
            blocks.append(_block(source, matrix))
            first_link = first_link or matrix.link
            listed_taxa = listed_taxa or matrix.labels
            declares_dots = declares_dots or "matchchar" in matrix.settings

    if skipped and not blocks:
        first_skipped, _ = skipped[0]
        raise source.error(
            "continuous characters cannot be used. Code them as states, or give distances.",
            first_skipped.line,
        )
    if not blocks:
        raise source.error("there is no DATA or CHARACTERS block with a MATRIX. Is it cut short?")
    for matrix, reason in skipped:
        _log.warning(
            "%s, line %d: this matrix is left out, as %s.", source.name, matrix.line, reason
        )

    characters = side_by_side(source, blocks, "NEXUS")
    taxa = list(dict.fromkeys(listed_taxa or [record.name for record in characters.records]))
    skipped_titles = {matrix.command.start: matrix.title for matrix, _ in skipped}
    read_assumptions = partial(
        nexus_assumptions, source, blocks, skipped_titles, _as_in_rows(taxa, characters)
    )
    return replace(characters, read_assumptions=read_assumptions, declares_dots=declares_dots)


def _as_in_rows(taxa: list[str], characters: Characters) -> list[str]:
    """Spell the taxa as their rows do, which may differ in case, or in _ for a space."""
    names = {record.name for record in characters.records}
    names_by_key = {title_key(record.name): record.name for record in characters.records}
    return [name if name in names else names_by_key.get(title_key(name), name) for name in taxa]


def count_matrices(source: Source) -> int:
    """Count the file's character matrices, whether or not they can be used."""
    return sum(
        command.name == "matrix" and command.block in CHARACTER_BLOCKS
        for command in commands(source)
    )


def _matrices(source: Source) -> Iterator[_Matrix]:
    taxa = TaxaBlocks(source)
    settings: Settings = {}
    for command in commands(source):
        taxa.see(command)
        if command.block not in CHARACTER_BLOCKS:
            continue
        if command.name == "begin":
            settings = {}
        elif command.name in ("dimensions", "format"):
            settings |= settings_in(source, command)
        elif command.name == "title":
            settings["title"] = phrase_in(source, command)
        elif command.name == "matrix":
            line = line_at(source, command.start)
            yield _Matrix(command, line, settings.copy(), taxa.names, taxa.link)


def _is_on_other_taxa(source: Source, matrix: _Matrix, first_block: Block, first_link: str) -> bool:
    """Say whether a matrix links to another TAXA block, which has none of the first one's taxa."""
    if not source.edition.skips_blocks_on_other_taxa or matrix.link in ("", first_link):
        return False
    return {record.name for record in first_block.records}.isdisjoint(matrix.labels)


def _block(source: Source, matrix: _Matrix) -> Block:
    shape = matrix_shape(source, matrix.line, matrix.settings, matrix.labels)
    records, is_interleaved = _fitting_records(source, matrix, shape)
    checked_names(source, names_with_lines(records))
    declared = declared_types(source, matrix.line, matrix.settings, shape.sites)
    records = in_our_symbols(records, matrix.settings)
    return Block(matrix.title, records, shape.sites, declared, is_interleaved)


def _fitting_records(source: Source, matrix: _Matrix, shape: Shape) -> tuple[list[Record], bool]:
    """Return the records, if they have the announced shape, and whether they were interleaved."""
    records, is_interleaved = records_in(_rows(source, matrix, for_a_comment=" "), shape)
    faults = _faults(records, shape)
    if not faults:
        return records, is_interleaved

    # A comment parts a name from its sequence, unless only a name with one inside makes sense.
    joined_records, is_interleaved = records_in(_rows(source, matrix, for_a_comment=""), shape)
    if not _faults(joined_records, shape):
        return joined_records, is_interleaved

    size = f"{shape.sites} sites"
    if shape.taxa:
        size = f"{shape.taxa} taxa of {size}"
    raise source.listing(
        faults,
        f"the matrix on line {matrix.line} should have {size}, but",
        "Mend DIMENSIONS, and put names with spaces in 'quotes'. " + advice_on_lengths(records),
    )


def _rows(source: Source, matrix: _Matrix, for_a_comment: str) -> list[Line]:
    texts = text_without_comments(source, matrix.command, for_a_comment).split("\n")
    return [Line(number, text) for number, text in enumerate(texts, matrix.line) if text.strip()]


def _faults(records: list[Record], shape: Shape) -> list[str]:
    """Describe how the records depart from the announced numbers of taxa and sites."""
    wrong_lengths = [
        f"'{name[:SHOWN_OF_A_NAME]}' (line {line}) has {site_count(sequence)} sites"
        for line, name, sequence in records
        if site_count(sequence) != shape.sites
    ]
    if not shape.taxa or len(records) == shape.taxa:
        return wrong_lengths
    names = {record.name for record in records}
    absent = [f"'{label}' has no row" for label in shape.labels if label not in names]
    return [f"it holds {len(records)} taxa", *wrong_lengths, *absent]

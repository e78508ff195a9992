"""The assumptions of a whole NEXUS file: which commands count, and for which matrix."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from moephylo._io.assumptions.nexus_commands import CommandReader
from moephylo._io.assumptions.nexus_scripts import DELETIONS, followed_commands
from moephylo._io.assumptions.taxon_lists import Deletions
from moephylo._io.characters.blocks import Block
from moephylo._io.characters.records import Assumptions
from moephylo._io.nexus_syntax import (
    CHARACTER_BLOCKS,
    QUOTED,
    Command,
    line_at,
    text_without_comments,
    unquoted,
)
from moephylo._io.nexus_taxa import title_key
from moephylo._io.partitions.programs import PROGRAMS
from moephylo._io.text import Source

_SIGN_OF_ASSUMPTIONS = re.compile(
    r"typeset|wtset|exset|deftype|gapmode|eliminate|begin\s+(paup|mrbayes)", re.IGNORECASE
)
_MATRIX_TITLE = re.compile(rf"\bcharacters\s*=\s*({QUOTED}|[^\s)]+)", re.IGNORECASE)
_UNRELATED_BLOCKS = ("trees", "taxa", "distances", "mesquite", "notes")


def nexus_assumptions(
    source: Source, matrices: Sequence[Block], skipped: Mapping[int, str], taxa: Sequence[str]
) -> Assumptions | None:
    """Return the assumptions for the file's matrices side by side, or None if it has none.

    `skipped` has the titles of the matrices that are not read, by where they start in the text.
    `taxa` are in the order of their numbers.
    """
    if not _SIGN_OF_ASSUMPTIONS.search(source.text):
        return None
    readers = [CommandReader(source, matrix) for matrix in matrices]
    titles = [title_key(matrix.title) for matrix in matrices]
    reader_by_title = dict(zip(titles, readers, strict=True))
    skipped_titles = {title_key(title) for title in skipped.values() if title}

    unapplied: list[str] = []
    deletions = Deletions(taxa)
    matrices_passed = 0
    linked_reader = None  # of the matrix that the current block's LINK names
    is_block_skipped = False
    for command in followed_commands(source, unapplied):
        if command.name == "matrix":
            if command.block in CHARACTER_BLOCKS and command.start not in skipped:
                matrices_passed += 1
            continue
        if command.name == "begin":
            linked_reader = None
            is_block_skipped = False
        if is_block_skipped or command.block in _UNRELATED_BLOCKS:
            continue

        text = text_without_comments(source, command)
        if command.name == "taxset":
            deletions.define_set(text)
        elif command.block in PROGRAMS and command.name in DELETIONS:
            _delete_or_restore(source, command, text, deletions, unapplied)
        title = _matrix_title(text)
        if title in skipped_titles:
            is_block_skipped = command.name == "link"
            continue
        reader = linked_reader if title is None else reader_by_title.get(title)
        if command.name == "link":
            linked_reader = reader
        if reader is None:
            reader = _nearest_reader(readers, matrices_passed, command)
        reader.read(command, text, line_at(source, command.start))
    assumptions = _side_by_side([reader.finished() for reader in readers])
    assumptions.unapplied += unapplied
    assumptions.deleted_taxa = deletions.deleted
    return assumptions


def _delete_or_restore(
    source: Source, command: Command, text: str, deletions: Deletions, unapplied: list[str]
) -> None:
    line = line_at(source, command.start)
    if not source.edition.follows_nexus_programs:
        if command.name == "delete":
            unapplied.append(f"the deletion of taxa (line {line})")
    elif not deletions.follow(text, deletes=command.name == "delete"):
        unapplied.append(f"`{command.name}` (line {line}), which names an unknown taxon")


def _matrix_title(text: str) -> str | None:
    """Return the title of the matrix that a command names with `CHARACTERS =`, if it does."""
    match = _MATRIX_TITLE.search(text)
    return title_key(unquoted(match[1])) if match else None


def _nearest_reader(
    readers: list[CommandReader], matrices_passed: int, command: Command
) -> CommandReader:
    """Return the reader for a command that names no matrix. That is mostly the last one passed."""
    if command.name == "eliminate":  # it comes before its block's matrix
        return readers[min(matrices_passed, len(readers) - 1)]
    return readers[max(matrices_passed - 1, 0)]


def _side_by_side(by_matrix: list[Assumptions]) -> Assumptions:
    return Assumptions(
        types=np.concatenate([assumptions.types for assumptions in by_matrix]),
        weights=np.concatenate([assumptions.weights for assumptions in by_matrix]),
        excluded=np.concatenate([assumptions.excluded for assumptions in by_matrix]),
        unapplied=[note for assumptions in by_matrix for note in assumptions.unapplied],
    )

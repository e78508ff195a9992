"""The assumptions of a whole NEXUS file: which commands count, and for which matrix."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from moephylo._io.assumptions.nexus_commands import SCRIPT_BLOCKS, CommandReader
from moephylo._io.characters.records import Assumptions
from moephylo._io.nexus_syntax import (
    CHARACTER_BLOCKS,
    QUOTED,
    Command,
    commands,
    line_at,
    text_without_comments,
    unquoted,
)
from moephylo._io.nexus_taxa import title_key
from moephylo._io.text import Source

_SIGN_OF_ASSUMPTIONS = re.compile(
    r"typeset|wtset|exset|deftype|eliminate|begin\s+(paup|mrbayes)", re.IGNORECASE
)
_MATRIX_TITLE = re.compile(rf"\bcharacters\s*=\s*({QUOTED}|[^\s)]+)", re.IGNORECASE)
_UNRELATED_BLOCKS = ("trees", "taxa", "distances", "mesquite", "notes")
_SEARCHES = {"hsearch", "hs", "bandb", "alltrees", "bootstrap", "boot", "jackknife", "mcmc", "nj"}


def nexus_assumptions(
    source: Source, matrices: Sequence[tuple[str, int]], skipped: Mapping[int, str]
) -> Assumptions | None:
    """Return the assumptions for the file's matrices side by side, or None if it has none.

    `matrices` has the title and the number of sites of each matrix that is read.
    `skipped` has the titles of the others, by where they start in the text.
    """
    if not _SIGN_OF_ASSUMPTIONS.search(source.text):
        return None
    readers = [CommandReader(source, sites) for _, sites in matrices]
    titles = [title_key(title) for title, _ in matrices]
    reader_by_title = dict(zip(titles, readers, strict=True))
    skipped_titles = {title_key(title) for title in skipped.values() if title}

    matrices_passed = 0
    linked_reader = None  # of the matrix that the current block's LINK names
    is_block_skipped = False
    for command in _commands_before_searches(source):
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
    return _side_by_side([reader.finished() for reader in readers])


def _commands_before_searches(source: Source) -> Iterator[Command]:
    """Yield the commands, but not those after a block's search, which are for a later analysis."""
    has_searched = False
    for command in commands(source):
        if command.name == "begin":
            has_searched = False
        elif command.block in SCRIPT_BLOCKS and command.name in _SEARCHES:
            has_searched = True
        if not has_searched:
            yield command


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

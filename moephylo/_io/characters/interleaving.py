"""Joining the pieces of an interleaved alignment, whose every block names every taxon."""

from typing import NamedTuple

from moephylo._io.characters.records import Record, without_blanks
from moephylo._io.taxa import lines_by_name, refuse_repeated_names
from moephylo._io.text import Line, Source


class Piece(NamedTuple):
    """A taxon's stretch of sequence in one block."""

    line: int
    name: str
    words: list[str]


def joined_pieces(source: Source, pieces: list[Piece]) -> list[Record]:
    """Return one record for each taxon."""
    lines = lines_by_name(Line(piece.line, piece.name) for piece in pieces)
    uses = [len(numbers) for numbers in lines.values()]
    blocks = min(uses, default=0)
    # If most names come equally often, a name that comes more often belongs to two taxa.
    if uses.count(blocks) > len(uses) / 2:
        refuse_repeated_names(source, lines, most_uses=blocks)

    words_by_name: dict[str, list[str]] = {name: [] for name in lines}
    for piece in pieces:
        words_by_name[piece.name] += piece.words
    return [
        Record(lines[name][0], name, without_blanks("".join(words)))
        for name, words in words_by_name.items()
    ]

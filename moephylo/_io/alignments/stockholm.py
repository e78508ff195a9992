"""Stockholm alignments, as from Pfam, Rfam and HMMER."""

import re

from moephylo._io.characters.interleaving import Piece, joined_pieces
from moephylo._io.characters.records import Characters
from moephylo._io.text import Source

STOCKHOLM_HEADER = re.compile(r"#\s*STOCKHOLM\b", re.IGNORECASE)
GAPS_AS_DASHES = str.maketrans(".~", "--")


def read_stockholm(source: Source) -> Characters:
    pieces = []
    has_ended = False
    for number, text in source.lines:
        name, *words = text.split()
        if name.startswith("#"):
            continue
        if has_ended:
            raise source.error(
                "a second alignment starts here. Put each in a file of its own; a folder of them "
                "is read as genes.",
                number,
            )
        if name == "//":
            has_ended = True
        else:
            pieces.append(Piece(number, name, [word.translate(GAPS_AS_DASHES) for word in words]))
    if not has_ended:
        raise source.error("a Stockholm alignment ends with //. Is the file cut short?")
    return Characters(joined_pieces(source, pieces), "Stockholm")

"""Stockholm alignments, as from Pfam, Rfam and HMMER."""

import re

from moephylo._io.characters.records import Characters, joined_blocks
from moephylo._io.text import Line, Source

STOCKHOLM_HEADER = re.compile(r"#\s*STOCKHOLM\b", re.IGNORECASE)
AS_GAPS = str.maketrans(".~", "--")


def read_stockholm(source: Source) -> Characters:
    pieces: list[tuple[Line, list[str]]] = []
    has_ended = False
    for number, text in source.lines:
        name, *parts = text.split()
        if name.startswith("#"):
            continue
        if has_ended:
            raise source.error(
                "a second alignment starts here. Put each in a file of its own; a folder of them "
                "is read as genes.",
                number,
            )
        has_ended = name == "//"
        if not has_ended:
            pieces.append((Line(number, name), [part.translate(AS_GAPS) for part in parts]))
    if not has_ended:
        raise source.error("a Stockholm alignment ends with //. Is the file cut short?")
    return Characters(joined_blocks(source, pieces), "Stockholm")

"""Clustal alignments."""

import re

from moephylo._io.characters.records import Characters, joined_blocks
from moephylo._io.text import Line, Source

CLUSTAL_HEADER = re.compile(r"CLUSTAL|(MUSCLE|PROBCONS|MSAPROBS|Kalign)\b.*alignment", re.I)


def read_clustal(source: Source) -> Characters:
    pieces = []
    for number, text in source.lines:
        is_header = number == source.lines[0].number and CLUSTAL_HEADER.match(text.strip())
        if is_header or not text.strip(" \t*:."):  # the marks of conserved columns
            continue
        name, *parts = text.split()
        if len(parts) > 1 and parts[-1].isdecimal():  # a running count of residues
            parts.pop()
        pieces.append((Line(number, name), parts))
    return Characters(joined_blocks(source, pieces), "Clustal")

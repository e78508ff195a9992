"""Clustal alignments."""

import re

from moephylo._io.characters.interleaving import Piece, joined_pieces
from moephylo._io.characters.records import Characters
from moephylo._io.text import Source

CLUSTAL_HEADER = re.compile(r"CLUSTAL|(MUSCLE|PROBCONS|MSAPROBS|Kalign)\b.*alignment", re.I)


def read_clustal(source: Source) -> Characters:
    lines = source.lines
    if lines and CLUSTAL_HEADER.match(lines[0].text.strip()):
        lines = lines[1:]
    pieces = []
    for number, text in lines:
        only_marks_conserved_sites = not text.strip(" \t*:.")
        if only_marks_conserved_sites:
            continue
        name, *words = text.split()
        if len(words) > 1 and words[-1].isdecimal():  # a running count of residues
            words.pop()
        pieces.append(Piece(number, name, words))
    return Characters(joined_pieces(source, pieces), "Clustal")

"""MEGA alignments."""

import re

import numpy as np

from moephylo._io.characters.interleaving import Piece, joined_pieces
from moephylo._io.characters.records import Characters, SiteSet, site_count
from moephylo._io.text import Source, only_line_ends

# A [comment], a "comment", a !statement; or the title's line.
_NOTE = re.compile(r'\[[^\[\]]*\]|"[^"]*"|^[ \t]*![^;]*;|^[ \t]*title\b.*', re.I | re.M)
_WORD = re.compile(r"(?:\{[^{}]*\}|\S)+")  # a group's name may hold spaces
_SETTING = re.compile(r"(\w+)\s*=\s*([^\s;]+)")
_GROUP_TAG = re.compile(r"_?\{[^{}]*+\}$")
_DATA_TYPES = {"dna": "dna", "rna": "dna", "nucleotide": "dna", "protein": "protein"}
_OUR_SYMBOLS = {"indel": "-", "missing": "?", "identical": ".", "matchchar": "."}


def without_group(name: str) -> str:
    """Remove the tag that puts a taxon in a group, as in `Homo_{apes}`."""
    return _GROUP_TAG.sub("", name).rstrip()


def read_mega(source: Source) -> Characters:
    text, settings = _without_notes(source.text)
    to_our_symbols = {
        ord(settings[key]): symbol
        for key, symbol in _OUR_SYMBOLS.items()
        if len(settings.get(key, "")) == 1
    }
    records = [
        record._replace(sequence=record.sequence.translate(to_our_symbols))
        for record in joined_pieces(source, _pieces(source, text))
    ]
    data_type = _DATA_TYPES.get(settings.get("datatype", "").lower())
    if not data_type or not records:
        return Characters(records, "MEGA", declares_dots=True)
    columns = np.arange(site_count(records[0].sequence))
    every_site = SiteSet(data_type, columns, line=1, data_type=data_type)
    return Characters(records, "MEGA", (every_site,), declares_dots=True)


def _without_notes(text: str) -> tuple[str, dict[str, str]]:
    """Return the text without comments and statements, and the settings of its !Format."""
    settings = {}

    def read_and_remove(note: re.Match[str]) -> str:
        if note[0].lstrip().lower().startswith("!format"):
            for key, value in _SETTING.findall(note[0]):
                settings[key.lower()] = value
        return only_line_ends(note)

    return _NOTE.sub(read_and_remove, text), settings


def _pieces(source: Source, text: str) -> list[Piece]:
    """Return each #name with the sequence that follows it, up to the next."""
    pieces: list[Piece] = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words:
            continue
        if words[0].lower() == "#mega" and not pieces:
            continue
        if words[0].startswith("#"):
            words = _WORD.findall(line.strip().removeprefix("#"))
            name = words[0] if words else ""
            if source.edition.drops_mega_group_tags:
                name = without_group(name)
            pieces.append(Piece(number, name, words[1:]))
        elif pieces:
            pieces[-1].words.extend(words)
    return pieces

"""MEGA alignments."""

import re

import numpy as np

from moephylo._io.characters.records import Characters, SiteSet, joined_blocks, site_count
from moephylo._io.text import Line, Source

_MEGA_NOTE = re.compile(r'\[[^\[\]]*\]|"[^"]*"|^[ \t]*![^;]*;|^[ \t]*title\b.*', re.I | re.M)
_MEGA_WORD = re.compile(r"(?:\{[^{}]*\}|\S)+")  # a group's name may hold spaces
_MEGA_SETTING = re.compile(r"(\w+)\s*=\s*([^\s;]+)")
_GROUP = re.compile(r"_?\{[^{}]*+\}$")
_MEGA_TYPES = {"dna": "dna", "rna": "dna", "nucleotide": "dna", "protein": "protein"}
_MEGA_SYMBOLS = {"indel": "-", "missing": "?", "identical": ".", "matchchar": "."}


def without_group(name: str) -> str:
    return _GROUP.sub("", name).rstrip()


def read_mega(source: Source) -> Characters:
    settings: dict[str, str] = {}

    def blanked(note: re.Match[str]) -> str:
        if note[0].lstrip().lower().startswith("!format"):
            settings.update((key.lower(), value) for key, value in _MEGA_SETTING.findall(note[0]))
        return "\n" * note[0].count("\n")

    pieces: list[tuple[Line, list[str]]] = []
    for number, text in enumerate(_MEGA_NOTE.sub(blanked, source.text).split("\n"), 1):
        words = text.split()
        if not words or (words[0].lower() == "#mega" and not pieces):
            continue
        if words[0].startswith("#"):
            name, *parts = _MEGA_WORD.findall(text.strip()[1:]) or [""]
            pieces.append(
                (
                    Line(
                        number,
                        without_group(name) if source.edition.drops_mega_group_tags else name,
                    ),
                    parts,
                )
            )
        elif pieces:
            pieces[-1][1].extend(words)
    meanings = {
        ord(settings[key]): symbol
        for key, symbol in _MEGA_SYMBOLS.items()
        if len(settings.get(key, "")) == 1
    }
    records = [
        record._replace(sequence=record.sequence.translate(meanings))
        for record in joined_blocks(source, pieces)
    ]
    data_type = _MEGA_TYPES.get(settings.get("datatype", "").lower())
    if not data_type or not records:
        return Characters(records, "MEGA", declares_dots=True)
    columns = np.arange(site_count(records[0].sequence))
    return Characters(
        records, "MEGA", (SiteSet(data_type, columns, 1, data_type),), declares_dots=True
    )

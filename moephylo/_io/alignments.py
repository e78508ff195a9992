"""FASTA, Clustal and MEGA alignments."""

import logging
import re

import numpy as np

from moephylo._io.characters import Characters, Record, SiteSet, site_count, squeezed
from moephylo._io.limits import check_size
from moephylo._io.text import Line, Source

_log = logging.getLogger(__name__)
CLUSTAL_HEADER = re.compile(r"CLUSTAL|(MUSCLE|PROBCONS|MSAPROBS|Kalign)\b.*alignment", re.I)
_FASTA_HEADER = re.compile(r"\n[^\S\n]*>(.*)")
_FASTA_COMMENT = re.compile(r"\n;.*")
_MEGA_NOTE = re.compile(r'\[[^\[\]]*\]|"[^"]*"|^[ \t]*![^;]*;|^[ \t]*title\b.*', re.I | re.M)
_MEGA_SETTING = re.compile(r"(\w+)\s*=\s*([^\s;]+)")
_MEGA_TYPES = {"dna": "dna", "rna": "dna", "nucleotide": "dna", "protein": "protein"}
_MEGA_SYMBOLS = {"indel": "-", "missing": "?", "identical": ".", "matchchar": "."}


def read_fasta(source: Source) -> Characters:
    """A name is its whole header line."""
    check_size(source, source.text.count("\n>"))
    preamble, *pieces = _FASTA_HEADER.split("\n" + source.text)
    title = _FASTA_COMMENT.sub("", preamble).strip()
    if "\n" in title or not pieces:
        raise source.error("FASTA starts with '>' and a name.", source.lines[0].number)
    if title:
        _log.warning("%s: '%.40s' is before the first '>', so is left out.", source.name, title)
    records = []
    line = preamble.count("\n") + 1
    for name, body in zip(pieces[::2], pieces[1::2], strict=True):
        sequence = squeezed(_FASTA_COMMENT.sub("", body) if ";" in body else body)
        records.append(Record(line, name.strip(), sequence))
        line += body.count("\n") + 1
    return Characters(records, "FASTA")


def _joined(source: Source, pieces: list[tuple[Line, list[str]]]) -> list[Record]:
    """Blocks that each name every taxon, to one record for each."""
    rows: dict[str, tuple[int, list[str]]] = {}
    lines: dict[str, list[str]] = {}
    for (number, name), parts in pieces:
        rows.setdefault(name, (number, []))[1].extend(parts)
        lines.setdefault(name, []).append(str(number))
    blocks = min(map(len, lines.values()), default=0)
    if sum(len(at) == blocks for at in lines.values()) * 2 > len(lines):
        source.refuse(
            [
                f"'{name}' on lines {', '.join(at)}"
                for name, at in lines.items()
                if len(at) > blocks
            ],
            "repeated names",
            "Rename or remove the repeats.",
        )
    return [Record(line, name, squeezed("".join(parts))) for name, (line, parts) in rows.items()]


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
    return Characters(_joined(source, pieces), "Clustal")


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
            name, *parts = text.strip()[1:].split() or [""]
            pieces.append((Line(number, name), parts))
        elif pieces:
            pieces[-1][1].extend(words)
    meanings = {
        ord(settings[key]): symbol
        for key, symbol in _MEGA_SYMBOLS.items()
        if len(settings.get(key, "")) == 1
    }
    records = [
        record._replace(sequence=record.sequence.translate(meanings))
        for record in _joined(source, pieces)
    ]
    data_type = _MEGA_TYPES.get(settings.get("datatype", "").lower())
    if not data_type or not records:
        return Characters(records, "MEGA")
    columns = np.arange(site_count(records[0].sequence))
    return Characters(records, "MEGA", (SiteSet(data_type, columns, 1, data_type),))

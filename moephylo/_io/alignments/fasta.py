"""FASTA alignments."""

import logging
import re

from moephylo._io.characters.records import Characters, Record, without_blanks
from moephylo._io.taxa import check_size
from moephylo._io.text import SHOWN_OF_A_PHRASE, Source

_log = logging.getLogger(__name__)
_HEADER = re.compile(r"\n[^\S\n]*>(.*)")
_COMMENT = re.compile(r"\n;.*")
_PIR_NAME = re.compile(r"(?:P1|F1|DL|DC|RL|RC|XX);")


def read_fasta(source: Source) -> Characters:
    """Read FASTA. A taxon's name is its whole header line."""
    check_size(source, source.text.count("\n>"))
    preamble, *names_and_bodies = _HEADER.split("\n" + source.text)
    names = names_and_bodies[::2]
    bodies = names_and_bodies[1::2]

    title = _COMMENT.sub("", preamble).strip()
    if "\n" in title or not names:
        raise source.error("FASTA starts with '>' and a name.", source.lines[0].number)
    if title:
        shown = title[:SHOWN_OF_A_PHRASE]
        _log.warning("%s: '%s' is before the first '>', so is left out.", source.name, shown)
    if _is_pir(names[0], bodies[0]):
        raise source.error("this is PIR, with a title under each name. Convert it to FASTA.")

    records = []
    line = preamble.count("\n") + 1
    for name, body in zip(names, bodies, strict=True):
        sequence = _COMMENT.sub("", body) if ";" in body else body
        records.append(Record(line, name.strip(), without_blanks(sequence)))
        line += body.count("\n") + 1
    return Characters(records, "FASTA")


def _is_pir(name: str, body: str) -> bool:
    """Say whether an entry is in PIR's format, whose title would be misread as sequence."""
    if not _PIR_NAME.match(name):
        return False
    body = body.strip()
    if not body.endswith("*") or "\n" not in body:
        return False
    first_line = body.partition("\n")[0]
    looks_like_sequence = first_line.isalpha() and first_line.isupper()
    return not looks_like_sequence

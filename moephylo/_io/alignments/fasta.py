"""FASTA alignments."""

import logging
import re

from moephylo._io.characters.records import Characters, Record, squeezed
from moephylo._io.taxa import check_size
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
_FASTA_HEADER = re.compile(r"\n[^\S\n]*>(.*)")
_PIR_NAME = re.compile(r"(?:P1|F1|DL|DC|RL|RC|XX);")
_FASTA_COMMENT = re.compile(r"\n;.*")


def read_fasta(source: Source) -> Characters:
    """A name is its whole header line."""
    check_size(source, source.text.count("\n>"))
    preamble, *pieces = _FASTA_HEADER.split("\n" + source.text)
    title = _FASTA_COMMENT.sub("", preamble).strip()
    if "\n" in title or not pieces:
        raise source.error("FASTA starts with '>' and a name.", source.lines[0].number)
    if title:
        _log.warning("%s: '%.40s' is before the first '>', so is left out.", source.name, title)
    if (
        _PIR_NAME.match(pieces[0])
        and pieces[1].rstrip().endswith("*")
        and "\n" in pieces[1].strip()
    ):
        title = pieces[1].strip().partition("\n")[0]
        if not title.isalpha() or not title.isupper():
            raise source.error("this is PIR, with a title under each name. Convert it to FASTA.")
    records = []
    line = preamble.count("\n") + 1
    for name, body in zip(pieces[::2], pieces[1::2], strict=True):
        sequence = squeezed(_FASTA_COMMENT.sub("", body) if ";" in body else body)
        records.append(Record(line, name.strip(), sequence))
        line += body.count("\n") + 1
    return Characters(records, "FASTA")

"""The formats of data files, and telling them from their content."""

import re
from collections.abc import Callable
from functools import partial
from itertools import islice

from moephylo._data.alphabets import ALPHABETS
from moephylo._io.alignments.clustal import CLUSTAL_HEADER, read_clustal
from moephylo._io.alignments.csv import is_character_table, read_character_table
from moephylo._io.alignments.fasta import read_fasta
from moephylo._io.alignments.mega import read_mega
from moephylo._io.alignments.msf import is_msf, read_msf
from moephylo._io.alignments.nexus import read_nexus_characters
from moephylo._io.alignments.phylip import PHYLIP_HEADER, PHYLIP_VARIANTS, read_phylip
from moephylo._io.alignments.stockholm import STOCKHOLM_HEADER, read_stockholm
from moephylo._io.alignments.tnt import is_tnt, read_tnt
from moephylo._io.alignments.vcf import VCF_HEADER, read_vcf
from moephylo._io.characters.records import Characters
from moephylo._io.matrices.formats import MATRIX_READERS, matrix_format_of
from moephylo._io.nexus_syntax import is_nexus
from moephylo._io.text import Source

ALIGNMENT_READERS: dict[str, Callable[[Source], Characters]] = {
    "fasta": read_fasta,
    "phylip": read_phylip,
    **{f"phylip-{name}": partial(read_phylip, variant=name) for name in PHYLIP_VARIANTS},
    "nexus": read_nexus_characters,
    "clustal": read_clustal,
    "mega": read_mega,
    "csv": read_character_table,
    "tnt": read_tnt,
    "vcf": read_vcf,
    "stockholm": read_stockholm,
    "msf": read_msf,
}
FORMATS = tuple(dict.fromkeys([*ALIGNMENT_READERS, *MATRIX_READERS]))
DATA_TYPES = (*ALPHABETS, "morphology", "distance")
_OTHER_FILES = {
    r"(?i)<!doctype html|<html": "a web page. Download the raw file instead",
    r"<\?xml|<nex|<phyloxml|<beast": "XML. Export the data as NEXUS or FASTA",
    r"version \S+git-lfs": "a Git LFS pointer, and not the file itself. Fetch that first",
    r"@.*\n[A-Za-z]+\n\+": "FASTQ, which holds reads. Give aligned sequences, one for each taxon",
    r"LOCUS {2}|ID {3}\w+[; ]": "a GenBank or EMBL record. Give an alignment, such as in FASTA",
    r'\{\s*"': "JSON. Export the data as FASTA, NEXUS or CSV",
}
_FILLED_LINE = re.compile(r"\S.*")


def decided_format(
    source: Source, input_format: str | None, data_type: str | None
) -> tuple[str, bool]:
    """The format, and whether to read distances from it."""
    opening = _opening(source)
    marked = _marked_format(source, opening)
    for start, what in _OTHER_FILES.items():
        if not marked and not input_format and re.match(start, "\n".join(opening[:3])):
            raise source.error(f"this is {what}.")
    if data_type is not None:
        is_matrix = data_type == "distance"
    elif input_format and (input_format in MATRIX_READERS) != (input_format in ALIGNMENT_READERS):
        is_matrix = input_format in MATRIX_READERS
    elif marked in ("fasta", "clustal", "phylip", "tnt", "vcf", "stockholm", "msf"):
        is_matrix = False
    elif marked is None and is_character_table(source):
        return input_format or "csv", False
    else:
        is_matrix = matrix_format_of(source) is not None
    found = input_format or (matrix_format_of(source) if is_matrix else None) or marked
    if found is None and _is_delimited(opening):
        found = "csv"
    if found is None:
        raise source.error(
            f"cannot tell the format from '{source.lines[0].text[:40]}'. moephylo reads FASTA, "
            "PHYLIP, NEXUS, Clustal, Stockholm, MSF, MEGA, TNT, VCF and CSV; convert the file, or "
            "name its format with --input-format.",
            source.lines[0].number,
        )
    return found, is_matrix


def _marked_format(source: Source, opening: list[str]) -> str | None:
    """The format that the first lines announce. A title may come before FASTA and PHYLIP."""
    first = "".join(opening[:1])
    if is_nexus(source):
        return "nexus"
    if first.lower().startswith("#mega"):
        return "mega"
    if CLUSTAL_HEADER.match(first):
        return "clustal"
    if VCF_HEADER.match(first):
        return "vcf"
    if STOCKHOLM_HEADER.match(first):
        return "stockholm"
    if not first.startswith(">") and is_msf(source):
        return "msf"
    if not first.startswith(">") and is_tnt(source):
        return "tnt"
    for text in [text for text in opening if not text.startswith(";")][:2]:
        if text.startswith(">"):
            return "fasta"
        if PHYLIP_HEADER.fullmatch(text) and not first.strip().isdecimal():
            return "phylip"
    return None


def _is_delimited(opening: list[str]) -> bool:
    rows = [text for text in opening[:3] if not text.startswith(("(", "#", "["))]
    return any(mark in text for text in rows for mark in ",;\t")


def _opening(source: Source) -> list[str]:
    return [line[0] for line in islice(_FILLED_LINE.finditer(source.text), 20)]


def announced_format(source: Source) -> str | None:
    """Of what may be characters. A table counts only if its cells are all states."""
    return _marked_format(source, _opening(source)) or (
        "csv" if is_character_table(source) else None
    )


def is_nexus_without_matrix(source: Source) -> bool:
    """Such as a file of partitions."""
    if not is_nexus(source) or re.search(r"begin\s+(data|characters)", source.text, re.IGNORECASE):
        return False
    return bool(re.search(r"begin\s+\w+\s*;", source.text, re.IGNORECASE))

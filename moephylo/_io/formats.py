"""The formats of data files, and how to tell them from their content."""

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
from moephylo._io.text import SHOWN_OF_A_PHRASE, Source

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

# Files that are given by mistake, by how they start.
_OTHER_FILES = {
    r"(?i)<!doctype html|<html": "a web page. Download the raw file instead",
    r"<\?xml|<nex|<phyloxml|<beast": "XML. Export the data as NEXUS or FASTA",
    r"version \S+git-lfs": "a Git LFS pointer, and not the file itself. Fetch that first",
    r"@.*\n[A-Za-z]+\n\+": "FASTQ, which holds reads. Give aligned sequences, one for each taxon",
    r"LOCUS {2}|ID {3}\w+[; ]": "a GenBank or EMBL record. Give an alignment, such as in FASTA",
    r'\{\s*"': "JSON. Export the data as FASTA, NEXUS or CSV",
}
# A file that starts as one of these holds characters. A PHYLIP matrix starts otherwise.
_NEVER_DISTANCES = ("fasta", "clustal", "phylip", "tnt", "vcf", "stockholm", "msf")
_FILLED_LINE = re.compile(r"\S.*")

# How many of a file's first lines are looked at.
_OPENING_LINES = 20  # in all, since comments may come first
_TELLING_LINES = 3  # for a file of another kind, and for a table's separators
_HEADER_LINES = 2  # for a FASTA or PHYLIP header, which may follow a title


def decided_format(
    source: Source, input_format: str | None, data_type: str | None
) -> tuple[str, bool]:
    """Return the file's format, and whether to read distances from it.

    What the user gives, as `input_format` and `data_type`, comes before what the content shows.
    """
    opening = _opening_lines(source)
    marked_format = _marked_format(source, opening)
    if not marked_format and not input_format:
        _refuse_other_files(source, opening)

    if data_type is not None:
        is_matrix = data_type == "distance"
    elif input_format and _holds_one_kind_of_data(input_format):
        is_matrix = input_format in MATRIX_READERS
    elif marked_format in _NEVER_DISTANCES:
        is_matrix = False
    elif marked_format is None and is_character_table(source):
        return input_format or "csv", False
    else:
        is_matrix = matrix_format_of(source) is not None

    if input_format:
        return input_format, is_matrix
    matrix_format = matrix_format_of(source) if is_matrix else None
    if matrix_format:
        return matrix_format, is_matrix
    if marked_format:
        return marked_format, is_matrix
    if _is_delimited(opening):
        return "csv", is_matrix
    first_line = source.lines[0]
    raise source.error(
        f"cannot tell the format from '{first_line.text[:SHOWN_OF_A_PHRASE]}'. moephylo reads "
        "FASTA, PHYLIP, NEXUS, Clustal, Stockholm, MSF, MEGA, TNT, VCF and CSV; convert the file, "
        "or name its format with --input-format.",
        first_line.number,
    )


def announced_format(source: Source) -> str | None:
    """Return the format of a file that may hold characters, or None for any other.

    A table counts only if its cells are states.
    """
    if marked_format := _marked_format(source, _opening_lines(source)):
        return marked_format
    return "csv" if is_character_table(source) else None


def is_nexus_without_matrix(source: Source) -> bool:
    """Say whether this is NEXUS with blocks but no characters, such as a file of partitions."""
    if not is_nexus(source):
        return False
    if re.search(r"begin\s+(data|characters)", source.text, re.IGNORECASE):
        return False
    return bool(re.search(r"begin\s+\w+\s*;", source.text, re.IGNORECASE))


def _opening_lines(source: Source) -> list[str]:
    """Return the first lines that are not blank, without splitting the whole file."""
    return [line[0] for line in islice(_FILLED_LINE.finditer(source.text), _OPENING_LINES)]


def _marked_format(source: Source, opening: list[str]) -> str | None:
    """Return the format that the first lines announce, if they announce one."""
    first_line = opening[0] if opening else ""
    if is_nexus(source):
        return "nexus"
    if first_line.lower().startswith("#mega"):
        return "mega"
    if CLUSTAL_HEADER.match(first_line):
        return "clustal"
    if VCF_HEADER.match(first_line):
        return "vcf"
    if STOCKHOLM_HEADER.match(first_line):
        return "stockholm"
    if not first_line.startswith(">") and is_msf(source):
        return "msf"
    if not first_line.startswith(">") and is_tnt(source):
        return "tnt"
    starts_as_matrix = first_line.strip().isdecimal()
    without_comments = [line for line in opening if not line.startswith(";")]
    for line in without_comments[:_HEADER_LINES]:
        if line.startswith(">"):
            return "fasta"
        if PHYLIP_HEADER.fullmatch(line) and not starts_as_matrix:
            return "phylip"
    return None


def _refuse_other_files(source: Source, opening: list[str]) -> None:
    start = "\n".join(opening[:_TELLING_LINES])
    for pattern, description in _OTHER_FILES.items():
        if re.match(pattern, start):
            raise source.error(f"this is {description}.")


def _holds_one_kind_of_data(input_format: str) -> bool:
    """Say whether a format is for distances alone or for characters alone."""
    return (input_format in MATRIX_READERS) != (input_format in ALIGNMENT_READERS)


def _is_delimited(opening: list[str]) -> bool:
    """Say whether the first lines, trees and comments aside, have a table's separators."""
    rows = [line for line in opening[:_TELLING_LINES] if not line.startswith(("(", "#", "["))]
    return any(separator in row for row in rows for separator in ",;\t")

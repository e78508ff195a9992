"""What PAML adds to PHYLIP: options G and GC, which divide the sites among genes."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Ints
from moephylo._io.characters.records import SiteSet, without_blanks
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
_GENE_LINE = re.compile(r"\s*G\s+(?P<genes>\d{1,9})(?P<lengths>(?:\s+\d{1,9})*)\s*")
_NUMBERS = re.compile(r"(?:\s*\d{1,9}\b)+\s*")
_MOST_GENES_WITHOUT_SPACES = 9  # in the list of each site's gene
_CODON = 3  # sites


def codon_positions(line: int, sites: int) -> list[SiteSet]:
    """Return the three sets of sites that option GC stands for."""
    return [
        SiteSet(f"position{first + 1}", np.arange(first, sites, _CODON), line)
        for first in range(min(_CODON, sites))
    ]


def genes_in(
    source: Source, line: int, texts: Sequence[str], sites: int
) -> tuple[list[SiteSet], int]:
    """Return the genes of option G, and how many of the lines after the header describe them.

    `G 2 300 600` gives their lengths. A bare `G 2` is followed by the gene of each site.
    """
    gene_line = _GENE_LINE.fullmatch(texts[0]) if texts else None
    if not gene_line:
        _warn_unused(source, line, "no line such as `G 2 300 600` follows")
        return [], 0
    genes = int(gene_line["genes"])
    if gene_line["lengths"]:
        marks, lines = _marks_by_lengths(gene_line["lengths"], texts, genes, sites)
    else:
        marks, lines = _listed_marks(texts, genes, sites)

    if len(marks) * _CODON == sites:  # codeml counts codons
        marks = np.repeat(marks, _CODON)
    if len(marks) != sites:
        _warn_unused(source, line, f"they do not cover the {sites} sites, or as many in codons")
        return [], lines
    if marks.min() < 1 or marks.max() > genes:
        _warn_unused(source, line, f"a site's gene is not one of 1 to {genes}")
        return [], lines
    site_sets = [
        SiteSet(f"gene{gene}", np.flatnonzero(marks == gene), line) for gene in np.unique(marks)
    ]
    return site_sets, lines


def _marks_by_lengths(
    first_lengths: str, texts: Sequence[str], genes: int, sites: int
) -> tuple[Ints, int]:
    """Return each site's gene, and the lines read. Many lengths may take several lines."""
    words = first_lengths.split()
    lines = 1
    while len(words) < genes and lines < len(texts) and _NUMBERS.fullmatch(texts[lines]):
        words += texts[lines].split()
        lines += 1
    lengths = [int(word) for word in words]
    if len(lengths) != genes or sum(lengths) > sites:
        return np.empty(0, np.int64), lines
    return np.repeat(np.arange(1, genes + 1), lengths), lines


def _listed_marks(texts: Sequence[str], genes: int, sites: int) -> tuple[Ints, int]:
    """Return each site's gene, and the lines read."""
    marks: list[str] = []
    lines = 1
    while len(marks) < sites and lines < len(texts):
        digits = without_blanks(texts[lines])
        if not digits.isdecimal():
            break
        marks += texts[lines].split() if genes > _MOST_GENES_WITHOUT_SPACES else digits
        lines += 1
    # A mark with too many digits is no gene's number, and 0 stands for that.
    numbers = [int(mark) if _NUMBERS.fullmatch(mark) else 0 for mark in marks]
    return np.array(numbers, np.int64), lines


def _warn_unused(source: Source, line: int, reason: str) -> None:
    _log.warning(
        "%s, line %d: PAML's genes are not used, as %s. Mend them, or give --partitions.",
        source.name,
        line,
        reason,
    )

"""The SNPs of a VCF file as DNA, with a heterozygote as an ambiguity code."""

import logging
import re
from collections import Counter
from functools import lru_cache

import numpy as np

from moephylo._data.alphabets import DNA
from moephylo._errors import listed
from moephylo._io.characters.records import Characters, Record, SiteSet
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
VCF_HEADER = re.compile(r"##fileformat=VCF|#CHROM\s+POS", re.IGNORECASE)

# The columns of a line, from 0.
_REFERENCE = 3
_ALTERNATIVES = 4
_FILTER = 6
_FORMAT = 8
_FIRST_SAMPLE = 9

_ANY_OTHER_ALLELE = ("<NON_REF>", "<*>")
_AMBIGUITY_CODES = {
    frozenset(bases): code for code, bases in DNA.ambiguities.items() if code not in "UX"
}
_CACHED_GENOTYPES = 10_000


def read_vcf(source: Source) -> Characters:
    names: list[str] = []
    header_line = 0
    sites = []  # each has a symbol for every sample
    skipped: Counter[str] = Counter()
    for number, text in source.lines:
        separator = "\t" if "\t" in text else None
        cells = text.strip().split(separator)
        if text.startswith("#"):
            if cells[0].upper() == "#CHROM":
                names = cells[_FIRST_SAMPLE:]
                header_line = number
            continue
        _check_columns(source, number, cells, names)
        alleles = (cells[_REFERENCE].upper(), *cells[_ALTERNATIVES].upper().split(","))
        if reason := _reason_to_skip(cells, alleles):
            skipped[reason] += 1
        else:
            sites.append(_site(source, number, cells[_FIRST_SAMPLE:], alleles))

    left_out = listed(f"{count} {reason}" for reason, count in skipped.items())
    if not sites and skipped:
        raise source.error(f"there are no SNPs with genotypes, but {left_out}.")
    if not sites:
        raise source.error("there are no SNPs with genotypes.")
    if skipped:
        _log.info("%s: records left out: %s.", source.name, left_out)

    by_site = np.frombuffer("".join(sites).encode(), np.uint8).reshape(len(sites), -1)
    records = [
        Record(header_line, name, row.tobytes().decode())
        for name, row in zip(names, by_site.T, strict=True)
    ]
    every_site = SiteSet("dna", np.arange(len(sites)), header_line, data_type="dna")
    return Characters(records, "VCF", (every_site,))


def _check_columns(source: Source, line: int, cells: list[str], names: list[str]) -> None:
    if not names:
        raise source.error("a #CHROM line with the samples' names must come first.", line)
    expected = _FIRST_SAMPLE + len(names)
    if len(cells) != expected:
        raise source.error(
            f"it has {len(cells)} columns, and the header {expected}. Is the file cut short?", line
        )


def _reason_to_skip(cells: list[str], alleles: tuple[str, ...]) -> str | None:
    """Return why a line is no usable SNP, or None if it is one."""
    if cells[_FILTER].upper() not in ("PASS", "."):
        return "that failed a filter"
    if cells[_FORMAT].partition(":")[0] != "GT":
        return "without genotypes"
    if not all(len(allele) == 1 or allele in _ANY_OTHER_ALLELE for allele in alleles):
        return "that are indels or longer variants"
    return None


def _site(source: Source, line: int, samples: list[str], alleles: tuple[str, ...]) -> str:
    """Return a symbol for each sample. A sample's cell starts with its genotype."""
    try:
        return "".join([_symbol(sample.partition(":")[0], alleles) for sample in samples])
    except (ValueError, IndexError):
        raise source.error("a genotype is not of this line's alleles, as 0/1 is.", line) from None


@lru_cache(_CACHED_GENOTYPES)
def _symbol(genotype: str, alleles: tuple[str, ...]) -> str:
    """Return a genotype's base or ambiguity code, or ? if an allele is unknown or deleted."""
    bases = set()
    for call in re.split("[/|]", genotype.strip()):
        if call in (".", ""):
            bases.add("?")
        elif "-" in call:
            raise ValueError("a negative number would count the alleles from the end")
        else:
            bases.add(alleles[int(call)])
    if not bases.issubset(DNA.states):
        return "?"
    if len(bases) == 1:
        return bases.pop()
    return _AMBIGUITY_CODES[frozenset(bases)]

"""The SNPs of a VCF file as DNA, with a heterozygote as an ambiguity code."""

import logging
import re
from collections import Counter
from functools import lru_cache

import numpy as np

from moephylo._data.sites import MOST_CONSTANT_SHARE_OF_SNPS
from moephylo._errors import listed
from moephylo._io.alignments.vcf_rows import (
    CACHED_GENOTYPES,
    Row,
    checked_genotypes,
    header_and_rows,
)
from moephylo._io.alignments.vcf_sites import (
    FAILED_FILTER,
    NO_ALLELE,
    NO_GENOTYPES,
    NO_SNP,
    Sites,
    calls_in,
    code_of,
    dna_sites,
    genotype_fault,
)
from moephylo._io.characters.records import Characters, Record, SiteSet
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
VCF_HEADER = re.compile(r"##fileformat=VCF|#CHROM\s+POS", re.IGNORECASE)
# PLINK and genotyping arrays may name a SNP's two alleles so, and not say which bases they are.
_ALLELE_CODES = (("1", "2"), ("A", "B"))
_ANY_OTHER_ALLELE = ("<NON_REF>", "<*>")


def read_vcf(source: Source) -> Characters:
    header_line, names, rows = header_and_rows(source)
    data_type = "dna"
    if not source.edition.checks_vcf_calls:
        sites = _unchecked_sites(source, rows)
    elif codes := _allele_codes(rows):
        sites = _binary_sites(source, rows, codes)
        data_type = "binary"
    else:
        sites = dna_sites(source, rows)
    _report(source, sites)

    count = len(sites.columns)
    by_site = np.frombuffer("".join(sites.columns).encode(), np.uint8).reshape(count, -1)
    records = [
        Record(header_line, name, row.tobytes().decode())
        for name, row in zip(names, by_site.T, strict=True)
    ]
    every_site = SiteSet(data_type, np.arange(count), header_line, data_type)
    are_variants = sites.invariant <= MOST_CONSTANT_SHARE_OF_SNPS * count
    return Characters(records, "VCF", (every_site,), are_variants=are_variants)


def _report(source: Source, sites: Sites) -> None:
    """Say what was left out, and raise an error if that is everything."""
    left_out = listed(f"{count} {reason}" for reason, count in sites.skipped.items())
    if not sites.columns and left_out:
        raise source.error(f"there are no SNPs with genotypes, but {left_out}.")
    if not sites.columns:
        raise source.error("there are no SNPs with genotypes.")
    if left_out:
        _log.info("%s: records left out: %s.", source.name, left_out)
    if sites.doubts:
        doubts = listed(f"{count} {reason}" for reason, count in sites.doubts.items())
        _log.warning("%s: calls read as unknown: %s.", source.name, doubts)


def _allele_codes(rows: list[Row]) -> tuple[str, str] | None:
    """Return the two codes that stand for all the file's alleles, if those are not bases."""
    alleles = {allele for row in rows for allele in row.alleles}.difference(NO_ALLELE)
    for codes in _ALLELE_CODES:
        if alleles == set(codes):
            return codes
    return None


def _binary_sites(source: Source, rows: list[Row], codes: tuple[str, str]) -> Sites:
    """Return a binary character for each row."""
    _log.warning(
        "%s: the alleles %s and %s are not bases, and are read as the binary states 0 and 1.",
        source.name,
        *codes,
    )
    sites = Sites([], Counter(), Counter())
    for row in rows:
        if not row.passes or not row.has_genotypes:
            sites.skipped[NO_GENOTYPES if row.passes else FAILED_FILTER] += 1
            continue
        states = [str(codes.index(allele)) if allele in codes else "?" for allele in row.alleles]
        symbols = []
        for call in calls_in(source, row, checked_genotypes(row, sites.doubts)):
            held = {"?" if number is None else states[number] for number in call}
            if held == {"0", "1"}:
                sites.doubts["that are heterozygous, and so of either state"] += 1
            symbols.append(held.pop() if len(held) == 1 else "?")
        sites.columns.append("".join(symbols))
    return sites


def _unchecked_sites(source: Source, rows: list[Row]) -> Sites:
    """Return a site for each row of single bases, from its GT alone, as earlier editions did."""
    sites = Sites([], Counter(), Counter())
    invariant = 0
    for row in rows:
        if not row.passes:
            sites.skipped[FAILED_FILTER] += 1
        elif row.keys.partition(":")[0] != "GT":
            sites.skipped[NO_GENOTYPES] += 1
        elif not all(len(allele) == 1 or allele in _ANY_OTHER_ALLELE for allele in row.alleles):
            sites.skipped[NO_SNP] += 1
        else:
            genotypes = [sample.partition(":")[0] for sample in row.samples]
            try:
                symbols = [_unchecked_symbol(genotype, row.alleles) for genotype in genotypes]
            except (ValueError, IndexError):
                raise genotype_fault(source, row) from None
            sites.columns.append("".join(symbols))
            if row.alleles[1] in NO_ALLELE:
                invariant += 1
    return sites._replace(invariant=invariant)


@lru_cache(CACHED_GENOTYPES)
def _unchecked_symbol(genotype: str, alleles: tuple[str, ...]) -> str:
    if "-" in genotype:
        raise ValueError("a negative number would count the alleles from the end")
    calls = re.split("[/|]", genotype.strip())
    return code_of("?" if call in (".", "") else alleles[int(call)] for call in calls)

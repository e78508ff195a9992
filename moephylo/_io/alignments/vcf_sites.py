"""From a VCF file's rows to sites. A row may hold several sites, and a site take several rows."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from moephylo._data.alphabets import DNA
from moephylo._errors import MoephyloError, counted, listed
from moephylo._io.alignments.vcf_rows import (
    CACHED_GENOTYPES,
    Row,
    allele_numbers,
    checked_genotypes,
)
from moephylo._io.text import SHOWN_OF_A_CELL, Source

_log = logging.getLogger(__name__)
FAILED_FILTER = "that failed a filter"
NO_GENOTYPES = "without genotypes"
NO_SNP = "that are indels or longer variants"
NO_ALLELE = (".", "0", "N", "<NON_REF>", "<*>")  # as the ALT of a site that does not vary

_UNKNOWN = "?"
_BASES = re.compile("[ACGTN]+")
_ODD_SYMBOL = re.compile(r"[^ACGTN*.0-]")
_CODES = {frozenset(bases): code for code, bases in DNA.ambiguities.items() if code not in "UX"}
_CODES |= {frozenset(base): base for base in DNA.states}

_Place = tuple[str, int]  # a chromosome and a position
_Call = tuple[int | None, ...]  # the numbers of one sample's alleles


class Sites(NamedTuple):
    columns: list[str]  # each has a symbol for every sample
    skipped: Counter[str]  # rows, by the reason
    doubts: Counter[str]  # calls that are read as unknown, by the reason
    invariant: int = 0  # how many of the columns come from rows that list no other allele


class _Column(NamedTuple):
    """What one row says of one position."""

    row: Row
    bases: tuple[str, ...]  # of each allele there
    symbols: str


def dna_sites(source: Source, rows: list[Row]) -> Sites:
    """Return a column for each position with a SNP, or with a row that shows it not to vary."""
    skipped: Counter[str] = Counter()
    doubts: Counter[str] = Counter()
    by_place: defaultdict[_Place, list[_Column]] = defaultdict(list)
    unused_rows = []
    for row in rows:
        reason = _reason_to_skip(row)
        columns = [] if reason else list(_columns(source, row, doubts))
        for place, column in columns:
            by_place[place].append(column)
        if not columns:
            skipped[reason or _reason_for_no_site(row)] += 1
            unused_rows.append(row)

    carriers = _carriers_of_unused_alleles(source, unused_rows, by_place)
    sites = []
    joined = []
    unplaced = []
    invariant = 0
    for place, of_place in by_place.items():
        if len(of_place) == 1:
            symbols = of_place[0].symbols
        elif len({column.bases[0] for column in of_place}) == 1:
            symbols = _joined(source, of_place)
            joined.append(place)
        else:
            sites += [column.symbols for column in of_place]
            unplaced.append(place)
            continue
        if place in carriers:
            symbols = _without_false_references(symbols, of_place[0], carriers[place], doubts)
        sites.append(symbols)
        if all(_is_invariant(column.row) for column in of_place):
            invariant += 1
    _log_shared_places(source, joined, unplaced)
    return Sites(sites, skipped, doubts, invariant)


def calls_in(source: Source, row: Row, genotypes: Iterable[str]) -> list[_Call]:
    try:
        return [allele_numbers(genotype, len(row.alleles)) for genotype in genotypes]
    except ValueError:
        raise genotype_fault(source, row) from None


def genotype_fault(source: Source, row: Row) -> MoephyloError:
    return source.error("a genotype is not of this line's alleles, as 0/1 is.", row.line.number)


def code_of(bases: Iterable[str]) -> str:
    """Return the symbol that stands for these bases, or ? if any of them is no base."""
    return _CODES.get(frozenset(bases), _UNKNOWN)


def _reason_to_skip(row: Row) -> str | None:
    if not row.passes:
        return FAILED_FILTER
    if not row.has_genotypes:
        return NO_GENOTYPES
    if _is_invariant(row) and row.end >= row.position + len(row.alleles[0]):
        return "that are gVCF blocks, whose bases the file lacks"
    return None


def _reason_for_no_site(row: Row) -> str:
    if any(_ODD_SYMBOL.fullmatch(allele) for allele in row.alleles):
        shown = "/".join(sorted(row.alleles))[:SHOWN_OF_A_CELL]
        return f"with the alleles {shown}, which are not bases"
    return NO_SNP


def _is_invariant(row: Row) -> bool:
    return all(allele in NO_ALLELE for allele in row.alleles[1:])


@lru_cache(CACHED_GENOTYPES)
def _bases_by_offset(alleles: tuple[str, ...]) -> dict[int, tuple[str, ...]]:
    """Return each allele's base, at every offset at which one replaces the reference's base.

    An allele of another length has no base that is surely at that offset.
    """
    reference = alleles[0]
    if not _BASES.fullmatch(reference):
        return {}
    aligned = [
        allele if len(allele) == len(reference) and _BASES.fullmatch(allele) else None
        for allele in alleles
    ]
    by_offset = {}
    for offset, reference_base in enumerate(reference):
        bases = tuple(allele[offset] if allele else _UNKNOWN for allele in aligned)
        if any(base in DNA.states and base != reference_base for base in bases):
            by_offset[offset] = bases
    return by_offset


def _columns(source: Source, row: Row, doubts: Counter[str]) -> Iterator[tuple[_Place, _Column]]:
    by_offset = _bases_by_offset(row.alleles)
    reference = row.alleles[0]
    if _is_invariant(row) and len(reference) == 1 and _BASES.fullmatch(reference):
        by_offset = {0: (reference, *_UNKNOWN * (len(row.alleles) - 1))}
    if not by_offset:
        return
    genotypes = checked_genotypes(row, doubts)
    distinct = list(set(genotypes))
    calls = dict(zip(distinct, calls_in(source, row, distinct), strict=True))
    for offset, bases in by_offset.items():
        codes = {genotype: _symbol(call, bases) for genotype, call in calls.items()}
        symbols = "".join(map(codes.__getitem__, genotypes))
        # Unmapped variants all have position 0, and are no more one site for that.
        position = row.position + offset if row.position else -row.line.number
        chromosome = row.chromosome if row.position else f"{row.chromosome}+{offset}"
        yield (chromosome, position), _Column(row, bases, symbols)


@lru_cache(CACHED_GENOTYPES)
def _symbol(call: _Call, bases: tuple[str, ...]) -> str:
    return code_of(_UNKNOWN if number is None else bases[number] for number in call)


def _joined(source: Source, columns: list[_Column]) -> str:
    """Return the one site that several rows describe, as after `bcftools norm -m-`."""
    calls_by_row = [
        calls_in(source, column.row, checked_genotypes(column.row, Counter())) for column in columns
    ]
    bases_by_row = tuple(column.bases for column in columns)
    return "".join(_joined_symbol(calls, bases_by_row) for calls in zip(*calls_by_row, strict=True))


@lru_cache(CACHED_GENOTYPES)
def _joined_symbol(calls: Sequence[_Call], bases_by_row: Sequence[tuple[str, ...]]) -> str:
    """Join one sample's calls. In a row, 0 or a dot also stands for the other rows' alleles."""
    reference = bases_by_row[0][0]
    others: Counter[str] = Counter()  # the copies of each base but the reference
    copies_by_row = []
    for call, bases in zip(calls, bases_by_row, strict=True):
        copies = Counter(bases[number] for number in call if number is not None)
        copies_by_row.append(copies)
        others |= copies
    del others[reference]

    for call, bases, copies in zip(calls, bases_by_row, copies_by_row, strict=True):
        is_contradicted = any(copies[base] < others[base] for base in bases)
        if None not in call and is_contradicted:
            return _UNKNOWN
    references = max(map(len, calls)) - others.total()
    if references < 0 or any(copies[reference] < references for copies in copies_by_row):
        return _UNKNOWN
    return code_of([*others, reference] if references else others)


def _carriers_of_unused_alleles(
    source: Source, unused_rows: list[Row], by_place: dict[_Place, list[_Column]]
) -> dict[_Place, set[int]]:
    """Return the samples in which a row that is left out deletes or replaces a site's base."""
    carriers: dict[_Place, set[int]] = defaultdict(set)
    for row in unused_rows:
        if not row.position or not row.has_genotypes:
            continue
        calls: list[_Call] = []
        for number, offset in _changed_offsets(row):
            place = (row.chromosome, row.position + offset)
            if place not in by_place:
                continue
            calls = calls or calls_in(source, row, checked_genotypes(row, Counter()))
            carriers[place] |= {sample for sample, call in enumerate(calls) if number in call}
    return carriers


def _changed_offsets(row: Row) -> Iterator[tuple[int, int]]:
    """Yield the number of each allele with each offset at which it lacks the reference's base."""
    reference = row.alleles[0]
    for number, allele in enumerate(row.alleles):
        if allele in NO_ALLELE or allele.startswith("<"):  # a symbolic allele starts after POS
            continue
        if len(allele) != len(reference) and not row.passes:  # a false indel hides no base
            continue
        for offset, base in enumerate(reference):
            if allele[offset : offset + 1] != base:
                yield number, offset


def _without_false_references(
    symbols: str, column: _Column, carriers: set[int], doubts: Counter[str]
) -> str:
    """Make the carriers unknown where they seem to have the reference, for lack of their allele."""
    cells = list(symbols)
    for sample in carriers:
        if column.bases[0] in DNA.ambiguities.get(cells[sample], cells[sample]):
            cells[sample] = _UNKNOWN
            doubts["whose allele is in a record that is left out"] += 1
    return "".join(cells)


def _log_shared_places(source: Source, joined: list[_Place], unplaced: list[_Place]) -> None:
    if joined:
        _log.info(
            "%s: the records of one position are joined as one site, at %s.",
            source.name,
            counted(len(joined), "position"),
        )
    if unplaced:
        _log.warning(
            "%s: records that share a position but differ in REF are read as separate sites: %s.",
            source.name,
            listed(f"{chromosome}:{position}" for chromosome, position in unplaced),
        )

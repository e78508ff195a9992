"""One row of a VCF file: its alleles, and the genotype that each sample is called with."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from moephylo._io.text import Line, Source

# The columns of a line, from 0.
_CHROMOSOME = 0
_POSITION = 1
_REFERENCE = 3
_ALTERNATIVES = 4
_FILTER = 6
_INFO = 7
_FORMAT = 8
_FIRST_SAMPLE = 9

NO_CALL = "."
CACHED_GENOTYPES = 10_000
_PASSES = ("PASS", ".", "")
_BLOCK_END = re.compile(r"(?:^|;)END=(\d{1,18})")
# Depths in all and by allele, and likelihoods. The first that a call has shows if it has reads.
_EVIDENCE_KEYS = ("DP", "AD", "LAD", "PL")
_ZEROS = re.compile(r"0(?:,[0.])*")


class Row(NamedTuple):
    """A line's fixed columns. Its samples are many, and are split off only when they are needed."""

    line: Line
    chromosome: str
    position: int  # 0 if the variant is not mapped
    alleles: tuple[str, ...]  # in upper case, and the reference first
    passes: bool
    keys: str  # the FORMAT column
    end: int  # its last position, as INFO gives it; or else its first

    @property
    def has_genotypes(self) -> bool:
        return "GT" in self.keys.split(":")

    @property
    def samples(self) -> list[str]:
        return _cells(self.line)[_FIRST_SAMPLE:]


def header_and_rows(source: Source) -> tuple[int, list[str], list[Row]]:
    """Return the line of the samples' names, those names, and the rows."""
    header_line = 0
    names: list[str] = []
    rows: list[Row] = []
    for line in source.lines:
        cells = _cells(line)
        if cells[0].upper() == "#CHROM":
            if rows and cells[_FIRST_SAMPLE:] != names and source.edition.checks_vcf_calls:
                raise source.error(
                    "a second file starts here, with other samples or in another order. "
                    "Join the files with bcftools.",
                    line.number,
                )
            header_line = line.number
            names = cells[_FIRST_SAMPLE:]
        elif not line.text.startswith("#"):
            _check_columns(source, line.number, cells, names)
            rows.append(_row(line, cells))
    return header_line, names, rows


def checked_genotypes(row: Row, doubts: Counter[str]) -> list[str]:
    """Return each sample's GT, or NO_CALL for one that the file itself doubts. Count those."""
    keys = row.keys.split(":")
    if len(keys) == 1:
        return [sample.partition(":")[0] for sample in row.samples]
    return list(_supported_genotypes(row.samples, keys, doubts))


@lru_cache(CACHED_GENOTYPES)
def allele_numbers(genotype: str, alleles: int) -> tuple[int | None, ...]:
    """Read a GT of any ploidy, with None for an unknown allele, or raise ValueError."""
    genotype = genotype.strip()
    if genotype.startswith(("/", "|")):  # from VCF 4.4 on, the first allele may show its phase too
        genotype = genotype[1:]
    numbers = tuple(
        None if call in (NO_CALL, "") else int(call) for call in re.split("[/|]", genotype)
    )
    if any(number is not None and not 0 <= number < alleles for number in numbers):
        raise ValueError("there is no such allele")
    return numbers


def _supported_genotypes(
    samples: list[str], keys: list[str], doubts: Counter[str]
) -> Iterator[str]:
    genotype_place = keys.index("GT")
    filter_place = keys.index("FT") if "FT" in keys else None
    evidence_places = [keys.index(key) for key in _EVIDENCE_KEYS if key in keys]
    for sample in samples:
        fields = sample.split(":")
        if len(fields) < len(keys):  # the last fields may be dropped
            fields += [NO_CALL] * (len(keys) - len(fields))
        genotype = fields[genotype_place]
        if filter_place is not None and fields[filter_place].upper() not in _PASSES:
            doubt = "that failed their FT filter"
        elif _lacks_reads(fields, evidence_places):
            doubt = "with no reads"
        else:
            yield genotype
            continue
        if genotype.strip("./|"):
            doubts[doubt] += 1
        yield NO_CALL


def _lacks_reads(fields: list[str], evidence_places: list[int]) -> bool:
    for place in evidence_places:
        evidence = fields[place]
        if evidence and evidence[0] != NO_CALL:
            return evidence[0] == "0" and bool(_ZEROS.fullmatch(evidence))
    return False


def _cells(line: Line) -> list[str]:
    separator = "\t" if "\t" in line.text else None
    return line.text.strip().split(separator)


def _row(line: Line, cells: list[str]) -> Row:
    position_text = cells[_POSITION].strip()
    position = int(position_text) if re.fullmatch(r"\d{1,18}", position_text) else 0
    block_end = _BLOCK_END.search(cells[_INFO])
    return Row(
        line,
        cells[_CHROMOSOME],
        position,
        alleles=(cells[_REFERENCE].upper(), *cells[_ALTERNATIVES].upper().split(",")),
        passes=cells[_FILTER].upper() in ("PASS", "."),
        keys=cells[_FORMAT],
        end=int(block_end[1]) if block_end else position,
    )


def _check_columns(source: Source, line: int, cells: list[str], names: list[str]) -> None:
    if not names:
        raise source.error("a #CHROM line with the samples' names must come first.", line)
    expected = _FIRST_SAMPLE + len(names)
    if len(cells) != expected:
        raise source.error(
            f"it has {len(cells)} columns, and the header {expected}. Is the file cut short?", line
        )

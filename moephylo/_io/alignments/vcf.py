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
_FIXED = 9  # columns before the samples
_CODES = {frozenset(bases): code for code, bases in DNA.ambiguities.items() if code not in "UX"}


def read_vcf(source: Source) -> Characters:
    names: list[str] = []
    columns, skipped, header = [], Counter[str](), 0
    for number, text in source.lines:
        cells = text.strip().split("\t" if "\t" in text else None)
        if text.startswith("#"):
            if cells[0].upper() == "#CHROM":
                names, header = cells[_FIXED:], number
            continue
        if not names:
            raise source.error("a #CHROM line with the samples' names must come first.", number)
        if len(cells) != _FIXED + len(names):
            raise source.error(
                f"it has {len(cells)} columns, and the header {_FIXED + len(names)}. "
                "Is the file cut short?",
                number,
            )
        alleles = (cells[3].upper(), *cells[4].upper().split(","))
        if reason := _reason_to_skip(alleles, cells[6], cells[8]):
            skipped[reason] += 1
            continue
        try:
            columns.append(
                "".join([_code(one.partition(":")[0], alleles) for one in cells[_FIXED:]])
            )
        except (ValueError, IndexError):
            raise source.error(
                "a genotype is not of this line's alleles, as 0/1 is.", number
            ) from None
    left_out = listed(f"{count} {reason}" for reason, count in skipped.items())
    if not columns:
        raise source.error(
            "there are no SNPs with genotypes" + f", but {left_out}" * bool(skipped) + "."
        )
    if skipped:
        _log.info("%s: records left out: %s.", source.name, left_out)
    table = np.frombuffer("".join(columns).encode(), np.uint8).reshape(len(columns), -1).T
    records = [
        Record(header, name, row.tobytes().decode()) for name, row in zip(names, table, strict=True)
    ]
    return Characters(records, "VCF", (SiteSet("dna", np.arange(len(columns)), header, "dna"),))


def _reason_to_skip(alleles: tuple[str, ...], filters: str, fields: str) -> str:
    if filters.upper() not in ("PASS", "."):
        return "that failed a filter"
    if fields.partition(":")[0] != "GT":
        return "without genotypes"
    is_snp = all(len(one) == 1 or one in ("<NON_REF>", "<*>") for one in alleles)
    return "" if is_snp else "that are indels or longer variants"


@lru_cache(10_000)
def _code(genotype: str, alleles: tuple[str, ...]) -> str:
    """Unknown if any of its alleles is, or lies in a deletion."""
    calls = re.split("[/|]", genotype.strip())
    bases = {"?" if call in (".", "") else alleles[int(call.replace("-", "x"))] for call in calls}
    if not bases <= set(DNA.states):
        return "?"
    return _CODES[frozenset(bases)] if len(bases) > 1 else bases.pop()

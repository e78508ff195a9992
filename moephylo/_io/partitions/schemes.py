"""A whole scheme of partitions: read in either form and checked, or written as NEXUS."""

import logging
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Ints
from moephylo._data.containers import Partition
from moephylo._errors import MoephyloError, listed
from moephylo._io.characters.records import SiteSet
from moephylo._io.nexus_syntax import is_nexus, nexus_word
from moephylo._io.partitions.nexus import nexus_partitions
from moephylo._io.partitions.raxml import raxml_partitions
from moephylo._io.partitions.site_lists import site_ranges
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
_STARTS_WITH_BLOCK = re.compile(r"\s*begin\s+\w+\s*;", re.IGNORECASE)
_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")
_IQTREE_TYPES = {"dna": "DNA", "protein": "AA", "binary": "BIN", "morphology": "MORPH"}
_NO_OWNER = -1


def read_partitions(source: Source, sites: int, noun: str = "partition") -> list[SiteSet]:
    """Return the partitions that a file defines on an alignment of so many sites.

    A warning calls them by `noun`, since genes are defined in the same way.
    """
    if is_nexus(source) or _STARTS_WITH_BLOCK.match(source.text):
        site_sets = nexus_partitions(source, sites)
    else:
        site_sets = raxml_partitions(source, sites)
    if not site_sets:
        raise source.error("there are no partitions here. Write `charset NAME = 1-100;` for each.")
    _check_distinct_names(source, site_sets)
    _check_no_overlap(source, site_sets, sites)
    unused = _unused_columns(site_sets, sites)
    if len(unused):
        _log.warning(
            "%s: %d sites are in no %s, and are left out: %s.",
            source.name,
            len(unused),
            noun,
            listed(site_ranges(unused)),
        )
    return site_sets


def own_partitions(source: Source, sites: int) -> list[SiteSet]:
    """Return the partitions of a NEXUS data file.

    Charsets have other uses too, so they count only if they hold every site once.
    """
    try:
        site_sets = nexus_partitions(source, sites, may_choose_none=True)
    except MoephyloError as error:
        _log.warning("%s The file's charsets are not used.", error)
        return []
    if not site_sets:
        return []
    listed_sites = sum(len(site_set.columns) for site_set in site_sets)
    if listed_sites != sites or len(_unused_columns(site_sets, sites)):
        _log.info(
            "%s: the charsets %s are not used, as they do not hold every site exactly once. "
            "Give --partitions to choose.",
            source.name,
            listed(site_set.name for site_set in site_sets),
        )
        return []
    _check_distinct_names(source, site_sets)
    if len(site_sets) == 1 and not site_sets[0].model:
        return []
    return site_sets


def partitions_nexus_text(partitions: Sequence[Partition]) -> str:
    """Write a SETS block that `read_partitions` and IQ-TREE both read."""
    is_mixed = len({partition.alignment.alphabet.name for partition in partitions}) > 1
    lines = ["#NEXUS", "begin sets;"]
    entries = []
    for partition in partitions:
        name = partition.name
        if not _NEEDS_NO_QUOTES.fullmatch(name):
            name = nexus_word(name)
        ranges = " ".join(site_ranges(partition.columns))
        if is_mixed:
            ranges = f"{_IQTREE_TYPES[partition.alignment.alphabet.name]}, {ranges}"
        lines.append(f"  charset {name} = {ranges};")

        entry = f"    {partition.model or ''}: {name}"
        if partition.rate is not None:
            entry += "{" + f"{partition.rate:.10g}" + "}"
        entries.append(entry)
    if any(partition.model or partition.rate is not None for partition in partitions):
        lines.append("  charpartition models =")
        lines.append(",\n".join(entries) + ";")
    lines.append("end;")
    return "\n".join(lines) + "\n"


def _unused_columns(site_sets: list[SiteSet], sites: int) -> Ints:
    is_unused = np.ones(sites, bool)
    for site_set in site_sets:
        is_unused[site_set.columns] = False
    return np.flatnonzero(is_unused)


def _check_distinct_names(source: Source, site_sets: list[SiteSet]) -> None:
    uses = Counter(site_set.name for site_set in site_sets)
    namesakes = [_mention(site_set) for site_set in site_sets if uses[site_set.name] > 1]
    source.refuse(namesakes, "partitions with the same name", "Rename them.")


def _check_no_overlap(source: Source, site_sets: list[SiteSet], sites: int) -> None:
    owners = np.full(sites, _NO_OWNER)  # the latest set that holds each site
    overlaps = []
    for index, site_set in enumerate(site_sets):
        earlier_owners = owners[site_set.columns]
        for owner in np.unique(earlier_owners[earlier_owners != _NO_OWNER]).tolist():
            shared = listed(site_ranges(site_set.columns[earlier_owners == owner]))
            overlaps.append(f"{_mention(site_sets[owner])} and {_mention(site_set)} share {shared}")
        owners[site_set.columns] = index
    source.refuse(
        overlaps,
        "partitions overlap",
        "Put each site in one only. In NEXUS, a charpartition chooses among the charsets.",
    )


def _mention(site_set: SiteSet) -> str:
    return f"'{site_set.name}' (line {site_set.line})"

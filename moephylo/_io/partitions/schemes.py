"""Partitions, from NEXUS sets or RAxML's lines, and back to NEXUS."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from moephylo._arrays import Ints
from moephylo._data.containers import Partition
from moephylo._errors import MoephyloError, listed
from moephylo._io.characters.records import SiteSet, whole_number
from moephylo._io.nexus_syntax import (
    QUOTED,
    commands,
    is_nexus,
    line_at,
    nexus_word,
    text_without_comments,
    unquoted,
)
from moephylo._io.partitions.model_names import data_type_named, type_and_model
from moephylo._io.partitions.site_lists import SiteLists, named_set, site_ranges
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
_DEFINITION = re.compile(rf"\s*(\*)?\s*({QUOTED}|[^\s=(]+)\s*(\([^()]*\))?\s*=(.*)", re.DOTALL)
_RATE = re.compile(r"\{([^{}]*)\}\s*$")
_BARE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")
_FIRST_BLOCK = re.compile(r"\s*begin\s+\w+\s*;", re.IGNORECASE)
_SCALER = re.compile(r"\+B(?:U?\{([^{}]*)\})?(?![A-Z])", re.IGNORECASE)  # RAxML-NG's rate
_IQTREE_TYPES = {"dna": "DNA", "protein": "AA", "binary": "BIN", "morphology": "MORPH"}


def read_partitions(source: Source, sites: int, kind: str = "partition") -> list[SiteSet]:
    """The partitions that a file defines on an alignment of so many sites."""
    if is_nexus(source) or _FIRST_BLOCK.match(source.text):
        site_sets = _nexus_partitions(source, sites)
    else:
        site_sets = _raxml_partitions(source, sites)
    if not site_sets:
        raise source.error("there are no partitions here. Write `charset NAME = 1-100;` for each.")
    _check_distinct(source, site_sets, sites)
    if len(unused := _sites_in_none(site_sets, sites)):
        _log.warning(
            "%s: %d sites are in no %s, and are left out: %s.",
            source.name,
            len(unused),
            kind,
            listed(site_ranges(unused)),
        )
    return site_sets


def own_partitions(source: Source, sites: int) -> list[SiteSet]:
    """Those of a NEXUS data file, if they hold every site once: sets have other uses too."""
    try:
        site_sets = _nexus_partitions(source, sites)
    except MoephyloError as error:
        _log.warning("%s The file's charsets are not used.", error)
        return []
    if not site_sets:
        return []
    if sum(len(one.columns) for one in site_sets) != sites or len(_sites_in_none(site_sets, sites)):
        _log.info(
            "%s: the charsets %s are not used, as they do not hold every site exactly once. "
            "Give --partitions to choose.",
            source.name,
            listed(one.name for one in site_sets),
        )
        return []
    _check_distinct(source, site_sets, sites)
    return site_sets if len(site_sets) > 1 or site_sets[0].model else []


def _sites_in_none(site_sets: list[SiteSet], sites: int) -> Ints:
    is_unused = np.ones(sites, bool)
    for one in site_sets:
        is_unused[one.columns] = False
    return np.flatnonzero(is_unused)


def _check_distinct(source: Source, site_sets: list[SiteSet], sites: int) -> None:
    uses = Counter(one.name for one in site_sets)
    source.refuse(
        [f"'{one.name}' (line {one.line})" for one in site_sets if uses[one.name] > 1],
        "partitions with the same name",
        "Rename them.",
    )
    owners = np.full(sites, -1)
    overlaps = []
    for index, one in enumerate(site_sets):
        earlier = owners[one.columns]
        for owner in np.unique(earlier[earlier >= 0]).tolist():
            shared = listed(site_ranges(one.columns[earlier == owner]))
            other = site_sets[owner]
            overlaps.append(
                f"'{other.name}' (line {other.line}) and '{one.name}' (line {one.line}) "
                f"share {shared}"
            )
        owners[one.columns] = index
    source.refuse(
        overlaps,
        "partitions overlap",
        "Put each site in one only. In NEXUS, a charpartition chooses among the charsets.",
    )


def _split(text: str, mark: str) -> list[str]:
    """At each mark that is outside quotes and braces."""
    pieces, start = [], 0
    for match in re.finditer(rf"{QUOTED}|\{{[^{{}}]*\}}|{mark}", text):
        if match[0] == mark:
            pieces.append(text[start : match.start()])
            start = match.end()
    return [*pieces, text[start:]]


def _raxml_partitions(source: Source, sites: int) -> list[SiteSet]:
    lists = SiteLists(source, sites)
    site_sets, faults = [], []
    for number, text in source.lines:
        if text.lstrip().startswith("#"):
            continue
        head, equals, ranges = text.split(" #")[0].rstrip("; \t").partition("=")
        *kind, name = (piece.strip() for piece in _split(head, ","))
        if not equals or not name or len(kind) > 1:
            faults.append(f"line {number}: {text.strip()[:60]}")
            continue
        scaler = _SCALER.search("".join(kind))
        rate = _rate(source, number, scaler[1]) if scaler and scaler[1] else None
        data_type, model = type_and_model(_SCALER.sub("", "".join(kind)))
        columns = lists.columns(ranges, name, number, {})
        site_sets.append(SiteSet(name, columns, number, data_type, model=model, rate=rate))
    source.refuse(
        faults,
        "lines that do not define a partition",
        "Write each as in `DNA, gene1 = 1-300\\3, 400-500`, or give a NEXUS file of charsets.",
    )
    lists.check()
    return site_sets


def _nexus_partitions(source: Source, sites: int) -> list[SiteSet]:
    """The chosen charpartition or, with none, the charsets."""
    lists = SiteLists(source, sites)
    charsets: dict[str, SiteSet] = {}
    schemes: dict[str, tuple[int, str]] = {}
    chosen = None
    files = set()
    for command in commands(source):
        if command.name not in ("charset", "charpartition", "partition", "set"):
            continue
        text, line = text_without_comments(source, command), line_at(source, command.start)
        if command.name == "set":  # MrBayes
            if choice := re.search(r"\bpartition\s*=\s*(\S+)", text, re.IGNORECASE):
                chosen = unquoted(choice[1]).lower()
            continue
        definition = _DEFINITION.fullmatch(text)
        if not definition or "vector" in (definition[3] or "").lower():
            raise source.error(f"write this as `{command.name} NAME = ...;`, with ranges.", line)
        name, body = unquoted(definition[2]), definition[4]
        if command.name != "charset":
            schemes[name.lower()] = line, body
            chosen = name.lower() if definition[1] else chosen
            continue
        if name in charsets:
            raise source.error(f"charset '{name}' is defined twice. Rename one.", line)
        # IQ-TREE may put the alignment's file and the data type first.
        *file, body = _split(body, ":")
        files.add(":".join(file).strip())
        if len(files - {""}) > 1:
            raise source.error("the charsets are in several files. Join those into one.", line)
        word, comma, rest = body.partition(",")
        data_type = data_type_named(word.strip()) if comma else None
        ranges = rest if data_type else body
        ranges = "all" if ranges.strip() == "*" else ranges
        charsets[name] = SiteSet(name, lists.columns(ranges, name, line, charsets), line, data_type)
    site_sets = list(charsets.values())
    if schemes:
        if chosen not in schemes:
            chosen = next(iter(schemes))
            if len(schemes) > 1:
                _log.warning(
                    "%s: of the charpartitions %s, the first is used. Put * before a name to "
                    "choose it.",
                    source.name,
                    listed(schemes),
                )
        site_sets = list(_subsets(source, *schemes[chosen], charsets, lists))
    lists.check()
    return (
        _with_mean_rate_one(site_sets) if source.edition.normalises_partition_rates else site_sets
    )


def _with_mean_rate_one(site_sets: list[SiteSet]) -> list[SiteSet]:
    """IQ-TREE writes each partition's tree length in the braces, and reads only their ratios."""
    rates = [one.rate for one in site_sets if one.rate]
    if not rates or len(rates) < len(site_sets):
        return site_sets
    mean = float(np.average(rates, weights=[len(one.columns) for one in site_sets]))
    if math.isclose(mean, 1, abs_tol=1e-8):
        return site_sets
    return [one._replace(rate=rate / mean) for one, rate in zip(site_sets, rates, strict=True)]


def _subsets(
    source: Source, line: int, body: str, charsets: Mapping[str, SiteSet], lists: SiteLists
) -> Iterator[SiteSet]:
    """Of `name: sites, ...` (PAUP), `2: sites, sites` (MrBayes) or `model: charset{rate}, ...`."""
    entries = [_split(entry, ":") for entry in _split(body, ",") if entry.strip()]
    count = whole_number(entries[0][0].strip()) if entries and len(entries[0]) == 2 else None
    if count is not None and all(len(entry) == 1 for entry in entries[1:]):
        if count != len(entries):
            raise source.error(f"{count} partitions are announced, and {len(entries)} given.", line)
        entries[0] = entries[0][1:]
    for number, (*labels, ranges) in enumerate(entries, 1):
        label, rate = unquoted(":".join(labels).strip()), None
        if braces := _RATE.search(ranges):
            ranges, rate = ranges[: braces.start()], _rate(source, line, braces[1])
        charset = named_set(ranges, charsets)
        data_type, model = type_and_model(label)
        if charset and (not label or (model and (data_type or "+" in label or "{" in label))):
            yield charset._replace(data_type=charset.data_type or data_type, model=model, rate=rate)
        elif charset:
            # A number says less than the charset's own name.
            yield charset._replace(name=charset.name if label.isdecimal() else label, rate=rate)
        else:
            has_model = "+" in label and data_type is not None
            name = label if label and not has_model else f"part{number}"
            site_set = SiteSet(name, lists.columns(ranges, name, line, charsets), line, rate=rate)
            yield site_set._replace(data_type=data_type, model=model) if has_model else site_set


def _rate(source: Source, line: int, text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 0 < rate < math.inf:
        raise source.error(f"a partition's rate is a positive number, not '{text[:40]}'.", line)
    return rate


def partitions_nexus_text(partitions: Sequence[Partition]) -> str:
    """A SETS block that `read_partitions` and IQ-TREE both read."""
    is_mixed = len({part.alignment.alphabet.name for part in partitions}) > 1
    lines, entries = ["#NEXUS", "begin sets;"], []
    for part in partitions:
        name = part.name if _BARE_NAME.fullmatch(part.name) else nexus_word(part.name)
        kind = f"{_IQTREE_TYPES[part.alignment.alphabet.name]}, " if is_mixed else ""
        lines.append(f"  charset {name} = {kind}{' '.join(site_ranges(part.columns))};")
        rate = "" if part.rate is None else f"{{{part.rate:.10g}}}"
        entries.append(f"    {part.model or ''}: {name}{rate}")
    if any(part.model or part.rate is not None for part in partitions):
        lines += ["  charpartition models =", ",\n".join(entries) + ";"]
    return "\n".join([*lines, "end;", ""])

"""Partitions from NEXUS's charsets and charpartitions, as PAUP, MrBayes and IQ-TREE write them."""

import logging
import math
import re

import numpy as np

from moephylo._errors import listed
from moephylo._io.characters.records import SiteSet
from moephylo._io.nexus_syntax import QUOTED, commands, line_at, text_without_comments, unquoted
from moephylo._io.numerals import whole_number
from moephylo._io.partitions.model_names import data_type_named, type_and_model
from moephylo._io.partitions.site_lists import SiteLists, named_set
from moephylo._io.partitions.syntax import checked_rate, split_at
from moephylo._io.text import Line, Source

_log = logging.getLogger(__name__)
# As in `* name (form) = body`. The star chooses a charpartition among several.
_DEFINITION = re.compile(
    rf"\s*(?P<star>\*)?\s*(?P<name>{QUOTED}|[^\s=(]+)\s*(?P<form>\([^()]*\))?\s*=(?P<body>.*)",
    re.DOTALL,
)
_MRBAYES_CHOICE = re.compile(r"\bpartition\s*=\s*(\S+)", re.IGNORECASE)
_RATE = re.compile(r"\{([^{}]*)\}\s*$")
_MEAN_RATE_TOLERANCE = 1e-8  # rates whose mean is so near to 1 stay as they are written


def nexus_partitions(source: Source, sites: int) -> list[SiteSet]:
    """Return the partitions of the chosen charpartition or, with none, the charsets."""
    sets = _Sets(source, sites)
    for command in commands(source):
        if command.name in ("charset", "charpartition", "partition", "set"):
            text = text_without_comments(source, command)
            sets.read(command.name, text, line_at(source, command.start))
    partitions = sets.partitions()
    if source.edition.normalises_partition_rates:
        return _with_mean_rate_one(partitions)
    return partitions


class _Sets:
    """Gathers a file's charsets and its schemes, which are what charpartitions define."""

    def __init__(self, source: Source, sites: int) -> None:
        self._source = source
        self._site_lists = SiteLists(source, sites)
        self._charsets: dict[str, SiteSet] = {}
        self._alignment_files: set[str] = set()  # that IQ-TREE's charsets name
        self._schemes: dict[str, Line] = {}  # their unread text, by name in lower case
        self._chosen_scheme: str | None = None

    def read(self, command: str, text: str, line: int) -> None:
        if command == "set":
            if choice := _MRBAYES_CHOICE.search(text):
                self._chosen_scheme = unquoted(choice[1]).lower()
            return
        definition = _DEFINITION.fullmatch(text)
        if not definition or "vector" in (definition["form"] or "").lower():
            raise self._source.error(f"write this as `{command} NAME = ...;`, with ranges.", line)
        name = unquoted(definition["name"])
        if command == "charset":
            self._add_charset(name, definition["body"], line)
            return
        self._schemes[name.lower()] = Line(line, definition["body"])
        if definition["star"]:
            self._chosen_scheme = name.lower()

    def partitions(self) -> list[SiteSet]:
        """Return the partitions, once every command has been read."""
        if self._schemes:
            scheme = self._scheme()
            entries = enumerate(self._entries(scheme), 1)
            partitions = [self._partition(entry, place, scheme.number) for place, entry in entries]
        else:
            partitions = list(self._charsets.values())
        self._site_lists.check()
        return partitions

    def _add_charset(self, name: str, body: str, line: int) -> None:
        """Read a charset, which IQ-TREE may write as `gene.phy: DNA, 1-300`."""
        if name in self._charsets:
            raise self._source.error(f"charset '{name}' is defined twice. Rename one.", line)
        *before_colon, ranges = split_at(body, ":")
        if file := ":".join(before_colon).strip():
            self._alignment_files.add(file)
        if len(self._alignment_files) > 1:
            raise self._source.error(
                "the charsets are in several files. Join those into one.", line
            )
        before_comma, comma, after_comma = ranges.partition(",")
        data_type = data_type_named(before_comma.strip()) if comma else None
        if data_type:
            ranges = after_comma
        if ranges.strip() == "*":
            ranges = "all"
        columns = self._site_lists.columns(ranges, name, line, self._charsets)
        self._charsets[name] = SiteSet(name, columns, line, data_type)

    def _scheme(self) -> Line:
        """Return the scheme that the file chooses, or else its first."""
        if self._chosen_scheme in self._schemes:
            return self._schemes[self._chosen_scheme]
        if len(self._schemes) > 1:
            _log.warning(
                "%s: of the charpartitions %s, the first is used. Put * before a name to "
                "choose it.",
                self._source.name,
                listed(self._schemes),
            )
        return next(iter(self._schemes.values()))

    def _entries(self, scheme: Line) -> list[list[str]]:
        """Split a scheme at its commas, and each entry at its colons.

        MrBayes writes `2: sites, sites`. That count is checked and dropped.
        """
        entries = [split_at(entry, ":") for entry in split_at(scheme.text, ",") if entry.strip()]
        if not entries or len(entries[0]) != 2 or any(len(entry) > 1 for entry in entries[1:]):
            return entries
        label, ranges = entries[0]
        count = whole_number(label.strip())
        if count is None:
            return entries
        if count != len(entries):
            raise self._source.error(
                f"{count} partitions are announced, and {len(entries)} given.", scheme.number
            )
        return [[ranges], *entries[1:]]

    def _partition(self, entry: list[str], place: int, line: int) -> SiteSet:
        """Read `name: sites` as PAUP writes it, or `model: charset{rate}` as IQ-TREE does."""
        *before_colon, ranges = entry
        label = unquoted(":".join(before_colon).strip())
        rate = None
        if braces := _RATE.search(ranges):
            ranges = ranges[: braces.start()]
            rate = checked_rate(self._source, line, braces[1])
        if charset := named_set(ranges, self._charsets):
            return _labelled_charset(charset, label)._replace(rate=rate)

        data_type, model = type_and_model(label)
        is_model = "+" in label and data_type is not None
        name = label if label and not is_model else f"part{place}"
        columns = self._site_lists.columns(ranges, name, line, self._charsets)
        if is_model:
            return SiteSet(name, columns, line, data_type, model=model, rate=rate)
        return SiteSet(name, columns, line, rate=rate)


def _labelled_charset(charset: SiteSet, label: str) -> SiteSet:
    """Give a charset its label in a scheme, which is either its model or a new name."""
    data_type, model = type_and_model(label)
    has_terms = "+" in label or "{" in label
    if model and (data_type or has_terms):
        return charset._replace(data_type=charset.data_type or data_type, model=model)
    if not label or label.isdecimal():  # a number says less than the charset's own name
        return charset
    return charset._replace(name=label)


def _with_mean_rate_one(partitions: list[SiteSet]) -> list[SiteSet]:
    """Scale the rates, if every partition has one, so that their mean over the sites is 1.

    IQ-TREE writes each partition's tree length in the braces, and reads only their ratios.
    """
    rates = [partition.rate for partition in partitions if partition.rate]
    if not rates or len(rates) < len(partitions):
        return partitions
    sites = [len(partition.columns) for partition in partitions]
    mean_rate = float(np.average(rates, weights=sites))
    if math.isclose(mean_rate, 1, abs_tol=_MEAN_RATE_TOLERANCE):
        return partitions
    return [
        partition._replace(rate=rate / mean_rate)
        for partition, rate in zip(partitions, rates, strict=True)
    ]

"""Partitions from NEXUS's charsets and charpartitions, as PAUP, MrBayes and IQ-TREE write them."""

import logging
import math
import re

import numpy as np

from moephylo._errors import listed
from moephylo._io.characters.records import SiteSet
from moephylo._io.nexus_syntax import QUOTED, line_at, text_without_comments, unquoted
from moephylo._io.numerals import whole_number
from moephylo._io.partitions.model_names import data_type_named, type_and_model
from moephylo._io.partitions.programs import SEARCHES, is_start_of, spelt_out_commands
from moephylo._io.partitions.site_lists import SiteLists, named_set, site_ranges
from moephylo._io.partitions.syntax import checked_rate, split_at
from moephylo._io.text import Line, Source

_log = logging.getLogger(__name__)
# As in `* name (form) = body`. The star chooses a charpartition among several.
_DEFINITION = re.compile(
    rf"\s*(?P<star>\*)?\s*(?P<name>{QUOTED}|[^\s=(]+)\s*(?P<form>\([^()]*\))?\s*=(?P<body>.*)",
    re.DOTALL,
)
_SETTING = re.compile(r"(\w+)\s*=\s*(\S+)")
_FEWEST_LETTERS_OF_PARTITION = 2  # in MrBayes's `set`
_DEFAULT_SCHEME = "default"  # MrBayes's first, which divides the sites by their data type alone
_RATE = re.compile(r"\{([^{}]*)\}\s*$")
_MEAN_RATE_TOLERANCE = 1e-8  # rates whose mean is so near to 1 stay as they are written


def nexus_partitions(source: Source, sites: int, may_choose_none: bool = False) -> list[SiteSet]:
    """Return the partitions of the chosen charpartition or, with none, the charsets.

    With `may_choose_none`, there are none if the file chooses MrBayes's default.
    """
    sets = _Sets(source, sites)
    have_searched = set()  # the blocks whose further choices are for a later analysis
    for command in spelt_out_commands(source):
        if command.name in SEARCHES and source.edition.follows_nexus_programs:
            have_searched.add(command.block)
        elif command.name == "set" and command.block in have_searched:
            continue
        elif command.name in ("charset", "charpartition", "partition", "set"):
            text = text_without_comments(source, command)
            sets.read(command.name, text, line_at(source, command.start))
    if may_choose_none and sets.chooses_default:
        _log.info("%s: its charsets are not used, as it sets the default partition.", source.name)
        return []
    partitions = sets.partitions()
    if source.edition.normalises_partition_rates:
        return _with_mean_rate_one(partitions)
    return partitions


class _Sets:
    """Gathers a file's charsets and its schemes, which are what charpartitions define."""

    def __init__(self, source: Source, sites: int) -> None:
        self._source = source
        self._sites = sites
        self._follows_programs = source.edition.follows_nexus_programs
        self._site_lists = SiteLists(source, sites)
        self._charsets: dict[str, SiteSet] = {}
        self._alignment_files: set[str] = set()  # that IQ-TREE's charsets name
        self._schemes: dict[str, Line] = {}  # their unread text, by name in lower case
        self._chosen_scheme: str | None = None
        self._choice_line = 0
        self._numbered_schemes = [_DEFAULT_SCHEME]  # MrBayes's, from 1

    @property
    def chooses_default(self) -> bool:
        is_default = self._chosen_scheme == _DEFAULT_SCHEME and _DEFAULT_SCHEME not in self._schemes
        return is_default and self._follows_programs

    def read(self, command: str, text: str, line: int) -> None:
        if command == "set":
            self._follow_set(text, line)
            return
        definition = _DEFINITION.fullmatch(text)
        if not definition or "vector" in (definition["form"] or "").lower():
            raise self._source.error(f"write this as `{command} NAME = ...;`, with ranges.", line)
        name = unquoted(definition["name"])
        if command == "charset":
            self._add_charset(name, definition["body"], line)
            return
        self._schemes[name.lower()] = Line(line, definition["body"])
        if command == "partition":
            self._numbered_schemes.append(name.lower())
        if definition["star"]:
            self._chosen_scheme = name.lower()

    def partitions(self) -> list[SiteSet]:
        """Return the partitions, once every command has been read."""
        self._check_choice()
        if self._schemes:
            scheme = self._scheme()
            partitions: list[SiteSet] = []
            for entry in self._entries(scheme):
                if self._is_remainder(entry[-1]):
                    entry[-1] = self._remainder(partitions)
                partitions.append(self._partition(entry, len(partitions) + 1, scheme.number))
        else:
            partitions = list(self._charsets.values())
        self._site_lists.check()
        return partitions

    def _follow_set(self, text: str, line: int) -> None:
        """Read MrBayes's choice of a scheme, by its name or its number."""
        fewest_letters = (
            _FEWEST_LETTERS_OF_PARTITION if self._follows_programs else len("partition")
        )
        for key, value in _SETTING.findall(text):
            if not is_start_of(key, "partition", fewest_letters):
                continue
            choice = unquoted(value).lower()
            number = whole_number(choice) if choice not in self._schemes else None
            if self._follows_programs and number and number <= len(self._numbered_schemes):
                choice = self._numbered_schemes[number - 1]
            self._chosen_scheme = choice
            self._choice_line = line

    def _check_choice(self) -> None:
        if self._chosen_scheme not in (None, _DEFAULT_SCHEME, *self._schemes):
            _log.warning(
                "%s, line %d: `set partition` is not applied, as there is no partition '%s'.",
                self._source.name,
                self._choice_line,
                self._chosen_scheme,
            )

    def _is_remainder(self, ranges: str) -> bool:
        is_keyword = ranges.strip().lower() == "remainder" and self._follows_programs
        return is_keyword and not named_set(ranges, self._charsets)

    def _remainder(self, partitions: list[SiteSet]) -> str:
        """List the sites that none of these partitions holds."""
        is_left = np.ones(self._sites, bool)
        for partition in partitions:
            is_left[partition.columns] = False
        return " ".join(site_ranges(np.flatnonzero(is_left)))

    def _add_charset(self, name: str, body: str, line: int) -> None:
        """Read a charset, which IQ-TREE may write as `gene.phy: DNA, 1-300`."""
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
        if name not in self._charsets:
            self._charsets[name] = SiteSet(name, columns, line, data_type)
            return
        # MrBayes reads no SETS block, so files often repeat their charsets in its own.
        is_repeat = np.array_equal(self._charsets[name].columns, columns)
        if not is_repeat or not self._follows_programs:
            raise self._source.error(f"charset '{name}' is defined twice. Rename one.", line)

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

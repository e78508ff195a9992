"""Characters as a file gives them, before they are checked and encoded."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from moephylo._arrays import Flags, Ints
from moephylo._io.text import Line

# Several states in one cell, as in (01), {AG} or [12].
POLYMORPHIC_CELL = re.compile(r"\([^(){}\[\]]*\)|\{[^(){}\[\]]*\}|\[[^(){}\[\]]*\]")
# A declared type that leaves the choice between binary and morphology to the symbols.
STANDARD = "standard"
# The two types of character that parsimony knows, as NEXUS names them.
ORDERED = "ord"
UNORDERED = "unord"
_DELETE_BLANKS = str.maketrans("", "", " \t\n\r\v\f")


class Record(NamedTuple):
    """One taxon's row."""

    line: int  # on which it starts
    name: str
    sequence: str  # without blanks; - is a gap, ? is missing and . repeats the first record


class SiteSet(NamedTuple):
    """A named set of sites, with whatever the file says of them."""

    name: str
    columns: Ints  # ascending, from 0
    line: int
    data_type: str | None = None
    states: str = ""
    model: str | None = None
    rate: float | None = None


@dataclass
class Assumptions:
    """How a file wants its characters treated. Each array has an entry for each of its columns."""

    types: np.ndarray  # ORDERED, UNORDERED, or the name of a type that we lack
    weights: np.ndarray
    excluded: Flags
    unapplied: list[str] = field(default_factory=list)  # other things that change the analysis
    deleted_taxa: set[str] = field(default_factory=set)

    @classmethod
    def plain(cls, sites: int) -> Self:
        """Return the assumptions that every character is unordered, of weight 1 and included."""
        return cls(np.full(sites, UNORDERED, object), np.ones(sites), np.zeros(sites, bool))

    @property
    def ordered(self) -> Flags:
        is_ordered: Flags = self.types == ORDERED
        return is_ordered


@dataclass(frozen=True)
class Characters:
    """What the reader of any format returns."""

    records: list[Record]
    layout: str  # the format and its variant, for the log
    declared: tuple[SiteSet, ...] = ()  # the data type of every site, if the file states it
    # It is called only if they are wanted, so that a user can ignore faulty ones.
    read_assumptions: Callable[[], Assumptions | None] | None = None
    declares_dots: bool = False  # the file says that a dot repeats the first record
    partitions: tuple[SiteSet, ...] = ()  # the file's own, if they come with its characters
    are_variants: bool = False  # the file lists only the sites that vary among some samples


def without_blanks(text: str) -> str:
    if text.isascii():
        return text.translate(_DELETE_BLANKS)
    return "".join(text.split())


def has_brackets(sequence: str) -> bool:
    return "(" in sequence or "{" in sequence or "[" in sequence


def site_count(sequence: str) -> int:
    """Count a sequence's sites. A polymorphic cell is one site."""
    if has_brackets(sequence):
        return len(POLYMORPHIC_CELL.sub("?", sequence))
    return len(sequence)


def names_with_lines(records: Iterable[Record]) -> list[Line]:
    return [Line(record.line, record.name) for record in records]

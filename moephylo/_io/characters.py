"""Characters as a file gives them, before they are checked and encoded."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from moephylo._arrays import Ints

POLYMORPHIC_CELL = re.compile(r"\([^(){}\[\]]*\)|\{[^(){}\[\]]*\}|\[[^(){}\[\]]*\]")
# A declared type that leaves the choice between binary and morphology to the symbols.
STANDARD = "standard"
_WITHOUT_BLANKS = str.maketrans("", "", " \t\n\r\v\f")


class Record(NamedTuple):
    line: int
    name: str
    sequence: str  # without blanks; - is a gap, ? is missing and . repeats the first record


class SiteSet(NamedTuple):
    """Named sites, with whatever the file says of them."""

    name: str
    columns: Ints  # ascending, from 0
    line: int
    data_type: str | None = None
    states: str = ""
    model: str | None = None
    rate: float | None = None


@dataclass(frozen=True)
class Characters:
    records: list[Record]
    layout: str  # the format and its variant, for the log
    declared: tuple[SiteSet, ...] = ()  # the data type of every site, if the file states it


def squeezed(text: str) -> str:
    return text.translate(_WITHOUT_BLANKS) if text.isascii() else "".join(text.split())


def has_brackets(sequence: str) -> bool:
    return "(" in sequence or "{" in sequence or "[" in sequence


def site_count(sequence: str) -> int:
    """A polymorphic cell is one site."""
    return len(POLYMORPHIC_CELL.sub("?", sequence) if has_brackets(sequence) else sequence)


def whole_number(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 19 else None

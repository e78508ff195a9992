"""Characters as a file gives them, before they are checked and encoded."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from moephylo._arrays import Ints
from moephylo._io.text import Line, Source

if TYPE_CHECKING:
    from moephylo._io.assumptions.applying import Assumptions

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
    assumptions: "Callable[[], Assumptions | None] | None" = None  # read only if they are wanted
    declares_dots: bool = False  # to repeat the first record


def squeezed(text: str) -> str:
    return text.translate(_WITHOUT_BLANKS) if text.isascii() else "".join(text.split())


def has_brackets(sequence: str) -> bool:
    return "(" in sequence or "{" in sequence or "[" in sequence


def site_count(sequence: str) -> int:
    """A polymorphic cell is one site."""
    return len(POLYMORPHIC_CELL.sub("?", sequence) if has_brackets(sequence) else sequence)


def whole_number(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 19 else None


def joined_blocks(source: Source, pieces: list[tuple[Line, list[str]]]) -> list[Record]:
    """Blocks that each name every taxon, to one record for each."""
    rows: dict[str, tuple[int, list[str]]] = {}
    lines: dict[str, list[str]] = {}
    for (number, name), parts in pieces:
        rows.setdefault(name, (number, []))[1].extend(parts)
        lines.setdefault(name, []).append(str(number))
    blocks = min(map(len, lines.values()), default=0)
    if sum(len(at) == blocks for at in lines.values()) * 2 > len(lines):
        source.refuse(
            [
                f"'{name}' on lines {', '.join(at)}"
                for name, at in lines.items()
                if len(at) > blocks
            ],
            "repeated names",
            "Rename or remove the repeats.",
        )
    return [Record(line, name, squeezed("".join(parts))) for name, (line, parts) in rows.items()]

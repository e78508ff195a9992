"""GCG's MSF alignments."""

import re
from typing import NamedTuple

from moephylo._io.alignments.stockholm import GAPS_AS_DASHES
from moephylo._io.characters.records import Characters, Record
from moephylo._io.taxa import checked_names
from moephylo._io.text import SHOWN_OF_A_NAME, Line, Source

_HEADER = re.compile(r"\bMSF:[ \t]*(?P<sites>\d{1,9})\b.*\.\.[ \t]*$", re.MULTILINE)
_NAME_LINE = re.compile(r"\s*Name:\s*(?P<name>\S+)(?:.*\bLen:\s*(?P<sites>\d{1,9}))?")
_MOST_CHARACTERS_BEFORE_HEADER = 20_000


class _Entry(NamedTuple):
    """What a `Name:` line announces."""

    line: int
    name: str
    sites: int


def is_msf(source: Source) -> bool:
    return _HEADER.search(source.text, 0, _MOST_CHARACTERS_BEFORE_HEADER) is not None


def read_msf(source: Source) -> Characters:
    lines = source.lines
    header = _HEADER.search(source.text)
    divider = next((index for index, line in enumerate(lines) if line.text.strip() == "//"), None)
    if not header or divider is None:
        raise source.error("MSF has a line with `MSF:` and the length, the names, and then //.")
    sites = int(header["sites"])
    entries = _entries(lines[:divider], sites)
    names = checked_names(source, [Line(entry.line, entry.name) for entry in entries])
    sequences = _sequences(source, lines[divider + 1 :], names)

    faults = []
    for line, name, announced_sites in entries:
        length = len(sequences[name])
        if length not in (announced_sites, sites):
            faults.append(f"'{name}' (line {line}) has {length} sites, not {announced_sites}")
    source.refuse(faults, "sequences of another length than announced", "Is the file cut short?")

    # A row may end with its last residue.
    longest = max(map(len, sequences.values()))
    records = [Record(line, name, sequences[name].ljust(longest, "-")) for line, name, _ in entries]
    return Characters(records, "MSF")


def _entries(lines: list[Line], alignment_sites: int) -> list[_Entry]:
    entries = []
    for number, text in lines:
        if match := _NAME_LINE.match(text):
            sites = int(match["sites"] or alignment_sites)
            entries.append(_Entry(number, match["name"], sites))
    return entries


def _sequences(source: Source, lines: list[Line], names: tuple[str, ...]) -> dict[str, str]:
    """Join each taxon's lines into its sequence."""
    words_by_name: dict[str, list[str]] = {name: [] for name in names}
    for number, text in lines:
        words = text.split()
        if all(map(str.isdecimal, words)):  # the sites' numbers
            continue
        name = words[0]
        if name not in words_by_name:
            shown = name[:SHOWN_OF_A_NAME]
            raise source.error(f"'{shown}' has no `Name:` line above. Add one.", number)
        words_by_name[name] += words[1:]
    return {name: "".join(words).translate(GAPS_AS_DASHES) for name, words in words_by_name.items()}

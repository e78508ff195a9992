"""GCG's MSF alignments."""

import re

from moephylo._io.alignments.stockholm import AS_GAPS
from moephylo._io.characters.records import Characters, Record
from moephylo._io.taxa import checked_names
from moephylo._io.text import Line, Source

_SIZE = re.compile(r"\bMSF:[ \t]*(\d{1,9})\b.*\.\.[ \t]*$", re.MULTILINE)
_NAME = re.compile(r"\s*Name:\s*(\S+)(?:.*\bLen:\s*(\d{1,9}))?")


def is_msf(source: Source) -> bool:
    return _SIZE.search(source.text, 0, 20_000) is not None


def read_msf(source: Source) -> Characters:
    lines, size = source.lines, _SIZE.search(source.text)
    end = next((k for k, line in enumerate(lines) if line.text.strip() == "//"), None)
    if not size or end is None:
        raise source.error("MSF has a line with `MSF:` and the length, the names, and then //.")
    entries = [(line.number, found) for line in lines[:end] if (found := _NAME.match(line.text))]
    names = checked_names(source, [Line(number, found[1]) for number, found in entries])
    pieces: dict[str, list[str]] = {name: [] for name in names}
    for number, text in lines[end + 1 :]:
        name, *parts = text.split()
        if all(map(str.isdecimal, text.split())):  # the sites' numbers
            continue
        if name not in pieces:
            raise source.error(f"'{name[:60]}' has no `Name:` line above. Add one.", number)
        pieces[name] += parts
    records, faults = [], []
    for (number, found), parts in zip(entries, pieces.values(), strict=True):
        sequence, length = "".join(parts).translate(AS_GAPS), int(found[2] or size[1])
        if len(sequence) not in (length, int(size[1])):
            faults.append(f"'{found[1]}' (line {number}) has {len(sequence)} sites, not {length}")
        records.append(Record(number, found[1], sequence))
    source.refuse(faults, "sequences of another length than announced", "Is the file cut short?")
    longest = max(len(record.sequence) for record in records)  # a row may end with its last residue
    padded = [record._replace(sequence=record.sequence.ljust(longest, "-")) for record in records]
    return Characters(padded, "MSF")

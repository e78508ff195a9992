"""The blocks of a TNT matrix: their data types, and their rows, which may be wrapped."""

import logging
import re
import string
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from moephylo._io.characters.records import STANDARD, Record, site_count, without_blanks
from moephylo._io.characters.symbols import is_plain_dna, likeliest_type
from moephylo._io.text import SHOWN_OF_A_NAME, Line, Source

_log = logging.getLogger(__name__)
CONTINUOUS = "continuous"
# As in &[dna nogaps]. Between two letters, & is part of a name.
_BLOCK_MARK = re.compile(r"(?:(?<!\w)&|&(?!\w))\s*(?:\[([^\]]*)\])?")
_DATA_TYPES = {"num": STANDARD, "dna": "dna", "pro": "protein", "con": CONTINUOUS}
_GAPS_ARE_A_STATE = {"gap": True, "nog": False}
_LETTERS_OF_A_WORD = 3  # TNT's words may be cut short
_MEASUREMENT = re.compile(r"[?-]|[\d.][\d.eE+/-]*")  # or a range of them


class Coding(NamedTuple):
    """What `nstates` or a block's mark says of the characters."""

    data_type: str | None = None
    gaps_are_a_state: bool = True  # in sequences, unless the file says `nogaps`

    def changed_by(self, text: str) -> "Coding":
        """Follow the words that bear on this. Others, such as `stand` or a number, do not."""
        coding = self
        for word in re.findall("[a-z]+", text.lower()):
            start = word[:_LETTERS_OF_A_WORD]
            if start in _DATA_TYPES:
                coding = coding._replace(data_type=_DATA_TYPES[start])
            elif start in _GAPS_ARE_A_STATE:
                coding = coding._replace(gaps_are_a_state=_GAPS_ARE_A_STATE[start])
        return coding


class TntBlock(NamedTuple):
    line: int
    records: list[Record]  # without sequences, if the characters are continuous
    sites: int
    data_type: str
    has_gaps_as_a_state: bool = False


def blocks_in(
    source: Source, matrix: Line, default: Coding, taxa: int, sites: int
) -> Iterator[TntBlock]:
    """Yield the matrix's blocks. Each starts with &, except perhaps the first."""
    marks = list(_BLOCK_MARK.finditer(matrix.text))
    mark_texts = ["", *(mark[1] or "" for mark in marks)]
    starts = [0, *(mark.end() for mark in marks)]
    ends = [*(mark.start() for mark in marks), len(matrix.text)]
    for mark_text, start, end in zip(mark_texts, starts, ends, strict=True):
        text = matrix.text[start:end]
        if not text.strip():
            continue
        line = matrix.number + matrix.text.count("\n", 0, start)
        _check_mark(source, mark_text, line)
        coding = default.changed_by(mark_text)
        numbered = enumerate(text.split("\n"), line)
        lines = [Line(number, row) for number, row in numbered if row.strip()]
        if coding.data_type == CONTINUOUS:
            yield _continuous_block(lines, line)
            continue

        records = _records(lines, _row_length(lines, taxa, sites) if marks else sites)
        block_sites = site_count(records[0].sequence)
        if marks:
            _check_block(source, records, block_sites)
        data_type = coding.data_type or _unstated_type(source, records, line)
        has_gaps = data_type != STANDARD and any("-" in record.sequence for record in records)
        yield TntBlock(line, records, block_sites, data_type, has_gaps and coding.gaps_are_a_state)


def _check_mark(source: Source, mark_text: str, line: int) -> None:
    first_word = re.match(r"\s*([a-z]+)", mark_text.lower())
    if first_word and first_word[1][:_LETTERS_OF_A_WORD] not in _DATA_TYPES | _GAPS_ARE_A_STATE:
        raise source.error(
            f"'{first_word[1]}' characters cannot be read: only numeric, dna and proteins can.",
            line,
        )


def _unstated_type(source: Source, records: list[Record], line: int) -> str:
    """Tell sequences by their letters. TNT's users often choose the type in a menu."""
    if not source.edition.follows_tnt_commands:
        return STANDARD
    cells = "".join(record.sequence for record in records).upper()
    if any(digit in cells for digit in string.digits):
        return STANDARD
    tally = Counter({letter: cells.count(letter) for letter in string.ascii_uppercase})
    data_type = likeliest_type(tally)
    if data_type is None or (data_type == "dna" and not is_plain_dna(tally)):
        return STANDARD
    _log.info(
        "%s, line %d: no data type is stated, and the letters are read as %s.",
        source.name,
        line,
        data_type,
    )
    return data_type


def _continuous_block(lines: list[Line], first_line: int) -> TntBlock:
    """Find the block's taxa and count its characters, which keep their numbers in `ccode`."""
    names_are_numbers = _MEASUREMENT.fullmatch(lines[0].text.split()[0])
    records: list[Record] = []
    sites = 0
    for number, text in lines:
        words = text.split()
        if names_are_numbers or not _MEASUREMENT.fullmatch(words[0]):
            name, words = _name_and_cells(text)
            records.append(Record(number, name, ""))
        if len(records) == 1:
            sites += len(words)
    return TntBlock(first_line, records, sites, CONTINUOUS)


def _name_and_cells(text: str) -> tuple[str, list[str]]:
    name, *words = text.split()
    if words and words[0].startswith("@"):  # the taxon's classification
        del words[0]
    return name, words


def _row_length(lines: list[Line], taxa: int, most_sites: int) -> int:
    """Return the least length that divides a block's lines into rows, or else 1.

    A block's length is not announced, and its rows may go on over several lines.
    """
    after_name = [site_count("".join(_name_and_cells(line.text)[1])) for line in lines]
    whole = [site_count(without_blanks(line.text)) for line in lines]

    def divides(length: int) -> bool:
        rows = 0
        lacking = 0
        for as_first_line, as_later_line in zip(after_name, whole, strict=True):
            if lacking:
                lacking -= as_later_line
            else:
                rows += 1
                lacking = length - as_first_line
            if lacking < 0 or rows > taxa:
                return False
        return lacking == 0

    # One name on every line is the usual form, so a fault in it is reported as that.
    if all(after_name) and len(lines) <= taxa:
        return 1
    lengths = accumulate([after_name[0], *whole[1:]])
    return next((length for length in lengths if 0 < length <= most_sites and divides(length)), 1)


def _records(lines: list[Line], fewest_sites: int) -> list[Record]:
    """Read a block's rows. A row goes on over the next lines until it has the fewest sites."""
    records: list[Record] = []
    for number, text in lines:
        if records and site_count(records[-1].sequence) < fewest_sites:
            longer = records[-1].sequence + without_blanks(text)
            records[-1] = records[-1]._replace(sequence=longer)
        else:
            name, words = _name_and_cells(text)
            records.append(Record(number, name, "".join(words)))
    return records


def _check_block(source: Source, records: list[Record], sites: int) -> None:
    uses = Counter(record.name for record in records)
    faults = [
        f"'{name[:SHOWN_OF_A_NAME]}' (line {line})"
        for line, name, sequence in records
        if uses[name] > 1 or site_count(sequence) != sites
    ]
    source.refuse(
        faults,
        f"rows that are repeated, or lack the {sites} characters of their block's first",
        "Give each taxon one row in a block.",
    )

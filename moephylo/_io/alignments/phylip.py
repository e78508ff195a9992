"""PHYLIP alignments, whose variants can be told apart only by trying each.

A variant is a naming, which says where a name ends, and a layout: sequential or interleaved.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from moephylo._errors import MoephyloError
from moephylo._io.alignments.paml import codon_positions, genes_in
from moephylo._io.characters.misfits import advice_on_lengths
from moephylo._io.characters.records import Characters, Record, SiteSet, site_count, without_blanks
from moephylo._io.characters.symbols import are_of_one_type
from moephylo._io.taxa import check_size
from moephylo._io.text import SHOWN_OF_A_CELL, SHOWN_OF_A_NAME, Source

PHYLIP_HEADER = re.compile(
    r"\s*(?P<taxa>\d{1,18})\s+(?P<sites>\d{1,18})(?P<options>(?:\s+[ISGCU]+)*)\s*", re.IGNORECASE
)
PHYLIP_VARIANTS = ("relaxed", "strict", "sequential", "interleaved")
STRICT_NAME_WIDTH = 10
WIDE_BLANK = re.compile(r"\t| {2}")
_TREE_OR_NOTES = re.compile(r"\s*(?://|_{5}|\(\s*\(|\(.*[:;]|\(.*,\s*\(|\([^(),]{2,},)")
_COUNT_OF_TREES = re.compile(r"\s*\d+(\s+\d+)?\s*")
_HEADER_LINES = 2  # the header is the first line, or follows a title
_SITE_NUMBER = re.compile(r"(?<!\S)\d+(?!\S)")
_NAMES_SHOWN = 4  # of each reading, if several fit

NameSplitter = Callable[[str], tuple[str, str]]  # from a line to its name and the rest


class _Body(NamedTuple):
    """The lines after the header, as two plain lists because there may be a million."""

    numbers: list[int]
    texts: list[str]
    taxa: int
    sites: int
    is_numbered: bool = False  # numbers among the sites only count them, as PAML allows

    def cells_in(self, text: str) -> str:
        return without_blanks(_SITE_NUMBER.sub("", text) if self.is_numbered else text)

    def part(self, start: int, end: int | None = None) -> "_Body":
        return self._replace(numbers=self.numbers[start:end], texts=self.texts[start:end])


class _Reading(NamedTuple):
    """The records that one variant makes of the file."""

    naming: str
    layout: str
    records: list[Record]


def read_phylip(source: Source, variant: str | None = None) -> Characters:
    """Return the one reading that fits the header, among those that the variant allows."""
    header_line, options, body = _header_and_body(source)
    check_size(source, body.taxa, body.sites)
    genes, body = _genes_and_sequences(source, header_line, options, body)

    layouts = [variant] if variant in _LAYOUTS else _layouts_allowed_by(options)
    namings = [variant] if variant in _NAMINGS else ["relaxed", "strict"]
    readings = []
    for sequence_lines in _with_and_without_trees(body):
        readings = _fitting_readings(sequence_lines, namings, layouts)
        if not readings and variant != "strict":
            readings = _fitting_readings(sequence_lines, ["spaced"], layouts)
        if readings:
            break
    if not readings:
        readings = _numbered_readings(body, layouts)
    if not readings:
        raise _misfit_error(source, header_line, body, namings, layouts)

    reading = _only_reading(source, readings)
    naming = reading.naming if reading.naming in ("strict", "PAML") else "relaxed"
    layout = f"PHYLIP ({naming}, {reading.layout})"
    return Characters(reading.records, layout, partitions=tuple(genes))


def _header_and_body(source: Source) -> tuple[int, str, _Body]:
    """Return the header's line, its option letters in upper case, and the lines after it."""
    every_line = source.text.split("\n")
    numbers = [number for number, text in enumerate(every_line, 1) if text and not text.isspace()]
    texts = [every_line[number - 1] for number in numbers]
    for index, text in enumerate(texts[:_HEADER_LINES]):
        header = PHYLIP_HEADER.fullmatch(text)
        if not header:
            continue
        taxa = int(header["taxa"])
        sites = int(header["sites"])
        if not taxa or not sites:
            break
        options = without_blanks(header["options"]).upper()
        return numbers[index], options, _Body(numbers, texts, taxa, sites).part(index + 1)
    raise source.error("PHYLIP starts with the numbers of taxa and of sites.", numbers[0])


def _layouts_allowed_by(options: str) -> list[str]:
    layout_letters = re.sub("[^IS]", "", options)
    if layout_letters == "I":
        return ["interleaved"]
    if layout_letters == "S":
        return ["sequential"]
    return list(_LAYOUTS)


def _genes_and_sequences(
    source: Source, header_line: int, options: str, body: _Body
) -> tuple[list[SiteSet], _Body]:
    """Return the partitions that PAML's options make, and the lines that are left."""
    if "G" not in options:
        return [], body
    if "C" in options:
        genes = codon_positions(header_line, body.sites)
    else:
        genes, lines = genes_in(source, header_line, body.texts, body.sites)
        body = body.part(lines)
    if len(genes) == 1 or not source.edition.takes_paml_genes:
        return [], body
    return genes, body


def _numbered_readings(body: _Body, layouts: list[str]) -> list[_Reading]:
    """Return the readings that fit if numbers are no states, on lines of their own or in a row."""
    kept = [index for index, text in enumerate(body.texts) if not without_blanks(text).isdecimal()]
    without_number_lines = body._replace(
        numbers=[body.numbers[index] for index in kept], texts=[body.texts[index] for index in kept]
    )
    for lines in (without_number_lines, body):  # a number alone on a line may be a name, too
        for sequence_lines in _with_and_without_trees(lines._replace(is_numbered=True)):
            for naming in ("PAML", "relaxed"):
                if readings := _fitting_readings(sequence_lines, [naming], layouts):
                    return readings[:1]  # to PAML a file is sequential, unless it says I
    return []


def _with_and_without_trees(body: _Body) -> Iterator[_Body]:
    """Yield the lines that may hold the sequences: all of them, then those before any trees.

    Trees may follow the sequences, with or without their count, and so may notes after //.
    """
    yield body
    end = next((index for index, text in enumerate(body.texts) if _TREE_OR_NOTES.match(text)), 0)
    if end == 0:
        return
    yield body.part(0, end)
    if _COUNT_OF_TREES.fullmatch(body.texts[end - 1]):
        yield body.part(0, end - 1)


def split_at_first_space(text: str) -> tuple[str, str]:
    name, *rest = text.split(maxsplit=1)
    return name, "".join(rest)


def _split_at_strict_width(text: str) -> tuple[str, str]:
    return text[:STRICT_NAME_WIDTH].strip(), text[STRICT_NAME_WIDTH:]


def _split_at_wide_space(text: str) -> tuple[str, str]:
    """A long name with spaces in it ends at a tab, at two spaces or else at the last space."""
    text = text.strip()
    if WIDE_BLANK.search(text):
        name, *rest = WIDE_BLANK.split(text, maxsplit=1)
    else:
        name, *rest = text.rsplit(" ", maxsplit=1)
    return name.strip(), "".join(rest)


def _split_as_paml(text: str) -> tuple[str, str]:
    """A name ends at a tab, at two spaces or with its line."""
    name, *rest = WIDE_BLANK.split(text.strip(), maxsplit=1)
    return name.strip(), "".join(rest)


def _sequential(body: _Body, split: NameSplitter) -> Iterator[Record]:
    """Read each taxon's lines one after another, until they hold enough sites."""
    lines = zip(body.numbers, body.texts, strict=True)
    for number, text in lines:
        name, start = split(text)
        sequence = body.cells_in(start)
        while (lacking := body.sites - site_count(sequence)) > 0:
            more_lines = []
            for _, text in lines:
                more_lines.append(text)
                lacking -= len(text)  # blanks and brackets count too, so this never overshoots
                if lacking <= 0:
                    break
            if not more_lines:
                break
            sequence += body.cells_in(" ".join(more_lines))
        yield Record(number, name, sequence)


def _interleaved(body: _Body, split: NameSplitter) -> Iterator[Record]:
    """Read each taxon's line of every block. Later blocks may repeat the names."""
    for taxon, text in enumerate(body.texts[: body.taxa]):
        name, start = split(text)
        later_lines = body.texts[taxon + body.taxa :: body.taxa]
        sequence = body.cells_in(" ".join([start, *later_lines]))
        is_too_long = site_count(sequence) > body.sites
        if is_too_long and all(split(line)[0] == name for line in later_lines):
            sequence = body.cells_in(" ".join([start, *(split(line)[1] for line in later_lines)]))
        yield Record(body.numbers[taxon], name, sequence)


_NAMINGS = {
    "relaxed": split_at_first_space,
    "strict": _split_at_strict_width,
    "spaced": _split_at_wide_space,
    "PAML": _split_as_paml,
}
_LAYOUTS = {"sequential": _sequential, "interleaved": _interleaved}


def _records(body: _Body, naming: str, layout: str) -> Iterator[Record]:
    return _LAYOUTS[layout](body, _NAMINGS[naming])


def _fitting_readings(body: _Body, namings: list[str], layouts: list[str]) -> list[_Reading]:
    """Return the distinct readings that have as many taxa and sites as the header says."""
    readings: list[_Reading] = []
    for naming in namings:
        for layout in layouts:
            records = _fitting_records(body, naming, layout)
            if records and all(records != earlier.records for earlier in readings):
                readings.append(_Reading(naming, layout, records))
    return readings


def _fitting_records(body: _Body, naming: str, layout: str) -> list[Record] | None:
    """Return one variant's records, or None as soon as they prove not to fit the header."""
    records = []
    for record in islice(_records(body, naming, layout), body.taxa + 1):
        if site_count(record.sequence) != body.sites:
            return None
        records.append(record)
    return records if len(records) == body.taxa else None


def _only_reading(source: Source, readings: list[_Reading]) -> _Reading:
    """Choose among the readings that fit, or raise an error that asks the user to."""
    if len(readings) > 1:
        # A name read as sequence, by the wrong layout, mostly brings symbols that do not belong.
        plausible = [
            reading
            for reading in readings
            if are_of_one_type([record.sequence for record in reading.records])
        ]
        readings = plausible or readings
    if len(readings) == 1:
        return readings[0]

    descriptions = []
    for naming, layout, records in readings:
        names = ", ".join(record.name for record in records[:_NAMES_SHOWN])
        descriptions.append(f"{naming} {layout}, with the taxa {names}")
    if readings[0].layout != readings[1].layout:
        variants = dict.fromkeys(reading.layout for reading in readings)
    else:
        variants = dict.fromkeys(reading.naming for reading in readings)
    options = " or ".join(f"--input-format phylip-{variant}" for variant in variants)
    raise source.listing(
        descriptions, "this file can be read in more than one way", f"Choose with {options}."
    )


def _misfit_error(
    source: Source, header_line: int, body: _Body, namings: list[str], layouts: list[str]
) -> MoephyloError:
    """Say what is wrong with a file that no variant fits, under the one that comes nearest."""
    for number, text in zip(body.numbers, body.texts, strict=True):
        if text.split(maxsplit=2) == [str(body.taxa), str(body.sites)]:
            return source.error("a second data set starts here. Give one at a time.", number)
    if state := _state_of_several_digits(body):
        return source.error(
            f"a state is one symbol, and here are states such as {state[:SHOWN_OF_A_CELL]}. "
            "Write A for 10, B for 11 and so on."
        )

    def rows_that_fit(records: list[Record]) -> int:
        return sum(site_count(record.sequence) == body.sites for record in records)

    attempts = (
        list(_records(body, naming, layout)) for naming in namings for layout in reversed(layouts)
    )
    records = max(attempts, key=rows_that_fit)
    faults = []
    if len(records) != body.taxa:
        faults.append(f"the file holds {len(records)} taxa")
    for line, name, sequence in records:
        sites = site_count(sequence)
        if sites != body.sites:
            faults.append(f"'{name[:SHOWN_OF_A_NAME]}' (line {line}) has {sites} sites")
    return source.listing(
        faults,
        f"line {header_line} announces {body.taxa} taxa of {body.sites} sites, but",
        "Check the header. " + advice_on_lengths(records),
    )


def _state_of_several_digits(body: _Body) -> str | None:
    """Return a state such as 12, if the rows would fit with a word for each site."""
    rows = [text.split()[1:] for text in body.texts[: body.taxa]]
    if body.sites == 1 or any(len(row) != body.sites for row in rows):
        return None
    long_words = [word for row in rows for word in row if len(word) > 1]
    if long_words and all(map(str.isdecimal, long_words)):
        return long_words[0]
    return None

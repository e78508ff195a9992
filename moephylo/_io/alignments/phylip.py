"""PHYLIP alignments, whose variants can be told apart only by trying each."""

import logging
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from moephylo._errors import MoephyloError
from moephylo._io.characters.misfits import advice_on_lengths
from moephylo._io.characters.records import Characters, Record, site_count, squeezed
from moephylo._io.characters.symbols import are_of_one_type
from moephylo._io.taxa import check_size
from moephylo._io.text import Source

PHYLIP_HEADER = re.compile(r"\s*(\d{1,18})\s+(\d{1,18})((?:\s+[ISGCU]+)*)\s*", re.IGNORECASE)
PHYLIP_VARIANTS = ("relaxed", "strict", "sequential", "interleaved")
STRICT_NAME_WIDTH = 10
_WIDE_BLANK = re.compile(r"\t| {2}")
_AFTER_SEQUENCES = re.compile(r"\s*(?://|\(\s*\(|\(.*[:;]|\(.*,\s*\(|\([^(),]{2,},)")
_log = logging.getLogger(__name__)
_Split = Callable[[str], tuple[str, str]]


class _Body(NamedTuple):
    """Two plain lists, for there may be a million lines."""

    numbers: list[int]
    texts: list[str]
    taxa: int
    sites: int


class _Reading(NamedTuple):
    naming: str
    layout: str
    records: list[Record]


def at_first_space(text: str) -> tuple[str, str]:
    name, *rest = text.split(maxsplit=1)
    return name, "".join(rest)


def _at_strict_width(text: str) -> tuple[str, str]:
    return text[:STRICT_NAME_WIDTH].strip(), text[STRICT_NAME_WIDTH:]


def _at_wide_space(text: str) -> tuple[str, str]:
    """A long name with spaces in it ends at a tab, at two spaces or else at the last space."""
    text = text.strip()
    name, *rest = _WIDE_BLANK.split(text, 1) if _WIDE_BLANK.search(text) else text.rsplit(" ", 1)
    return name.strip(), "".join(rest)


def _sequential(body: _Body, split: _Split) -> Iterator[Record]:
    lines = zip(body.numbers, body.texts, strict=True)
    for number, text in lines:
        name, start = split(text)
        sequence = squeezed(start)
        while (lacking := body.sites - site_count(sequence)) > 0:
            more = []
            for _, text in lines:
                more.append(text)
                lacking -= len(text)  # blanks and brackets count too, so this never overshoots
                if lacking <= 0:
                    break
            if not more:
                break
            sequence += squeezed("".join(more))
        yield Record(number, name, sequence)


def _interleaved(body: _Body, split: _Split) -> Iterator[Record]:
    for row, (number, text) in enumerate(zip(body.numbers, body.texts[: body.taxa], strict=False)):
        name, start = split(text)
        rest = body.texts[row + body.taxa :: body.taxa]
        sequence = squeezed(start + "".join(rest))
        if site_count(sequence) > body.sites and all(split(more)[0] == name for more in rest):
            sequence = squeezed(start + "".join(split(more)[1] for more in rest))
        yield Record(number, name, sequence)


_NAMINGS = {"relaxed": at_first_space, "strict": _at_strict_width, "spaced": _at_wide_space}
_LAYOUTS = {"sequential": _sequential, "interleaved": _interleaved}


def read_phylip(source: Source, variant: str | None = None) -> Characters:
    """The one reading that fits the header, among those that the variant allows."""
    texts = source.text.split("\n")
    numbers = [number for number, text in enumerate(texts, 1) if text and not text.isspace()]
    texts = [texts[number - 1] for number in numbers]
    headers = ((at, PHYLIP_HEADER.fullmatch(text)) for at, text in enumerate(texts[:2]))
    at, header = next((found for found in headers if found[1]), (0, None))  # or after a title
    if not header or not int(header[1]) or not int(header[2]):
        raise source.error("PHYLIP starts with the numbers of taxa and of sites.", numbers[0])
    body = _Body(numbers[at + 1 :], texts[at + 1 :], int(header[1]), int(header[2]))
    check_size(source, body.taxa, body.sites)
    options = squeezed(header[3]).upper()
    if "G" in options:
        _log.warning("%s: PAML's genes are not used. Give them with --partitions.", source.name)
        body = body if "C" in options else _without_gene_marks(body)

    flagged = {"I": "interleaved", "S": "sequential"}.get(re.sub("[^IS]", "", options))
    layouts = [variant] if variant in _LAYOUTS else [flagged] if flagged else list(_LAYOUTS)
    namings = [variant] if variant in _NAMINGS else ["relaxed", "strict"]
    readings = []
    for some in _with_and_without_trees(body):
        readings = _fitting(some, namings, layouts)
        if not readings and variant != "strict":
            readings = _fitting(some, ["spaced"], layouts)
        if readings:
            break
    if len(readings) > 1:
        # A name read as sequence, by the wrong layout, mostly brings symbols that do not belong.
        valid = [one for one in readings if are_of_one_type([r.sequence for r in one.records])]
        readings = valid or readings
    if not readings:
        raise _misfit(source, numbers[at], body, namings, layouts)
    first, *others = readings
    if others:
        by_layout = first.layout != others[0].layout
        variants = dict.fromkeys(one.layout if by_layout else one.naming for one in readings)
        raise source.listing(
            [
                f"{naming} {layout}, with the taxa {', '.join(r.name for r in records[:4])}"
                for naming, layout, records in readings
            ],
            "this file can be read in more than one way",
            f"Choose with {' or '.join(f'--input-format phylip-{name}' for name in variants)}.",
        )
    naming = "strict" if first.naming == "strict" else "relaxed"
    return Characters(first.records, f"PHYLIP ({naming}, {first.layout})")


def _without_gene_marks(body: _Body) -> _Body:
    """`G 2` is followed by the genes' lengths, or by a gene's number for each site."""
    words = "".join(body.texts[:1]).split()
    if words[:1] != ["G"] or not all(map(str.isdecimal, words[1:])):
        return body
    skipped, marks = 1, 0
    while len(words) == 2 and marks < body.sites and skipped < len(body.texts):
        if not (digits := squeezed(body.texts[skipped])).isdecimal():
            break
        is_spaced = int(words[1]) > 9
        marks += len(body.texts[skipped].split()) if is_spaced else len(digits)
        skipped += 1
    return body._replace(numbers=body.numbers[skipped:], texts=body.texts[skipped:])


def _with_and_without_trees(body: _Body) -> Iterator[_Body]:
    """Trees may follow the sequences, with or without their count; and notes, after //."""
    yield body
    end = next((k for k, text in enumerate(body.texts) if _AFTER_SEQUENCES.match(text)), 0)
    is_counted = end > 0 and re.fullmatch(r"\s*\d+(\s+\d+)?\s*", body.texts[end - 1])
    for cut in [end, *[end - 1] * bool(is_counted)] if end else ():
        yield body._replace(numbers=body.numbers[:cut], texts=body.texts[:cut])


def _fitting(body: _Body, namings: list[str], layouts: list[str]) -> list[_Reading]:
    readings: list[_Reading] = []
    for naming in namings:
        for layout in layouts:
            records = []
            for record in islice(_LAYOUTS[layout](body, _NAMINGS[naming]), body.taxa + 1):
                if site_count(record.sequence) != body.sites:
                    break
                records.append(record)
            else:
                if len(records) == body.taxa and all(records != old.records for old in readings):
                    readings.append(_Reading(naming, layout, records))
    return readings


def _misfit(
    source: Source, line: int, body: _Body, namings: list[str], layouts: list[str]
) -> MoephyloError:
    """What is wrong under the reading that comes nearest."""
    for number, text in zip(body.numbers, body.texts, strict=True):
        if text.split(maxsplit=2) == [str(body.taxa), str(body.sites)]:
            return source.error("a second data set starts here. Give one at a time.", number)
    cells = [text.split()[1:] for text in body.texts[: body.taxa]]
    if body.sites > 1 and cells and all(len(row) == body.sites for row in cells):
        wide = [cell for row in cells for cell in row if len(cell) > 1]
        if wide and all(map(str.isdecimal, wide)):
            return source.error(
                f"a state is one symbol, and here are states such as {wide[0][:20]}. "
                "Write A for 10, B for 11 and so on."
            )
    records = max(
        (
            list(_LAYOUTS[layout](body, _NAMINGS[naming]))
            for naming in namings
            for layout in reversed(layouts)
        ),
        key=lambda records: sum(site_count(record.sequence) == body.sites for record in records),
    )
    faults = [f"the file holds {len(records)} taxa"] if len(records) != body.taxa else []
    faults += [
        f"'{name[:60]}' (line {at}) has {site_count(sequence)} sites"
        for at, name, sequence in records
        if site_count(sequence) != body.sites
    ]
    return source.listing(
        faults,
        f"line {line} announces {body.taxa} taxa of {body.sites} sites, but",
        "Check the header. " + advice_on_lengths(record.sequence for record in records),
    )

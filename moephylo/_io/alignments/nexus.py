"""The DATA and CHARACTERS blocks of a NEXUS file."""

import logging
import re
from dataclasses import replace
from functools import partial

import numpy as np

from moephylo._io.alignments.nexus_rows import Shape, bare, records_in
from moephylo._io.assumptions.nexus import nexus_assumptions
from moephylo._io.characters.blocks import Block, side_by_side
from moephylo._io.characters.misfits import advice_on_lengths
from moephylo._io.characters.records import (
    STANDARD,
    Characters,
    Record,
    SiteSet,
    site_count,
    squeezed,
    whole_number,
)
from moephylo._io.nexus_syntax import (
    QUOTED,
    Command,
    commands,
    line_at,
    text_without_comments,
    words,
)
from moephylo._io.nexus_taxa import TaxaBlocks
from moephylo._io.partitions.model_names import data_type_named
from moephylo._io.partitions.site_lists import SiteLists
from moephylo._io.taxa import check_size, checked_names
from moephylo._io.text import Line, Source

_SETTING = re.compile(rf"""(\w+)(?:\s*=\s*("[^"]*"|{QUOTED}|(?i:mixed)\s*\([^()]*\)|\S+))?""")
_NO_LABELS = re.compile(r"(?<![=\w])(?<!= )no\s+labels\b(?!\s*=)", re.IGNORECASE)  # SplitsTree's
_MIXED_PART = re.compile(r"([A-Za-z]+)\s*:([^A-Za-z)]*)")
_EQUATE = re.compile(r"(\S)\s*=\s*(\([^()]*\)|\{[^{}]*\}|\S)")
_SYMBOL_RANGE = re.compile(r"(\w)~(\w)", re.ASCII)
_log = logging.getLogger(__name__)


def read_nexus_characters(source: Source) -> Characters:
    """Several blocks stand side by side, and a taxon that one lacks is missing there."""
    blocks: list[Block] = []
    settings: dict[str, str] = {}
    taxa, first_link, declares_dots = TaxaBlocks(source), "", False
    skipped: dict[int, str] = {}  # the titles, by where the matrices start
    notices = []
    for command in commands(source):
        taxa.see(command)
        if command.block not in ("data", "characters"):
            continue
        if command.name == "begin":
            settings = {}
        elif command.name in ("dimensions", "format"):
            text = _NO_LABELS.sub("nolabels", text_without_comments(source, command))
            settings |= {key.lower(): bare(value) for key, value in _SETTING.findall(text)}
        elif command.name == "title":
            settings["title"] = " ".join(word.text for word in words(source, command))
        elif command.name == "matrix":
            is_apart = bool(blocks and first_link and taxa.link not in ("", first_link))
            is_apart = is_apart and {one.name for one in blocks[0].records}.isdisjoint(taxa.names)
            if reason := _reason_to_skip(
                settings, is_apart and source.edition.skips_blocks_on_other_taxa
            ):
                skipped[command.start] = settings.get("title", "")
                notices.append((line_at(source, command.start), reason))
                continue
            blocks.append(_block(source, command, settings, taxa.names))
            first_link, declares_dots = (
                first_link or taxa.link,
                declares_dots or "matchchar" in settings,
            )
    if notices and not blocks:
        raise source.error(
            "continuous characters cannot be used. Code them as states, or give distances.",
            notices[0][0],
        )
    if not blocks:
        raise source.error("there is no DATA or CHARACTERS block with a MATRIX. Is it cut short?")
    for line, reason in notices:
        _log.warning("%s, line %d: this matrix is left out, as %s.", source.name, line, reason)
    characters = side_by_side(source, blocks, "NEXUS") if blocks[1:] else blocks[0].alone("NEXUS")
    sizes = [(block.title, block.sites) for block in blocks]
    assumptions = partial(nexus_assumptions, source, sizes, skipped)
    return replace(characters, assumptions=assumptions, declares_dots=declares_dots)


def count_matrices(source: Source) -> int:
    return sum(
        command.name == "matrix" and command.block in ("data", "characters")
        for command in commands(source)
    )


def _reason_to_skip(settings: dict[str, str], is_on_other_taxa: bool) -> str:
    if settings.get("datatype", "").lower() == "continuous":
        return "its characters are continuous"
    return "it is linked to other taxa than the first" * is_on_other_taxa


def _shape(source: Source, line: int, settings: dict[str, str], labels: list[str]) -> Shape:
    def is_set(flag: str, otherwise: str = "no") -> bool:
        return settings.get(flag, otherwise).lower() not in ("no", "false")

    sites = whole_number(settings.get("nchar", ""))
    if not sites:
        raise source.error("`dimensions nchar=...;` must give the number of sites first.", line)
    taxa = whole_number(settings.get("ntax", "")) or len(labels)
    check_size(source, max(taxa, 1), sites)
    if is_set("tokens"):
        raise source.error(
            "TOKENS matrices cannot be read. Export one with a symbol for each cell.", line
        )
    has_labels = is_set("labels", "yes") and not is_set("nolabels")
    if (is_set("transpose") or not has_labels) and not (labels and len(labels) == taxa):
        raise source.error(
            "the rows of a TRANSPOSE or NOLABELS matrix name no taxa, so TAXLABELS must list "
            "them all. Add it.",
            line,
        )
    return Shape(taxa, sites, labels, has_labels, is_set("interleave"), is_set("transpose"))


def _block(source: Source, matrix: Command, settings: dict[str, str], labels: list[str]) -> Block:
    line = line_at(source, matrix.start)
    shape = _shape(source, line, settings, labels)
    taxa, sites = shape.taxa, shape.sites
    # A comment parts a name from its sequence, unless only a name with one inside makes sense.
    readings = []
    for stand_in in (" ", ""):
        texts = text_without_comments(source, matrix, stand_in).split("\n")
        rows = [Line(number, text) for number, text in enumerate(texts, line) if text.strip()]
        records, is_interleaved = records_in(rows, shape)
        if not (faults := _faults(records, shape)):
            break
        readings.append((faults, records))
    else:
        faults, records = readings[0]
        raise source.listing(
            faults,
            f"the matrix on line {line} should have {f'{taxa} taxa of ' if taxa else ''}{sites} "
            "sites, but",
            "Mend DIMENSIONS, and put names with spaces in 'quotes'. "
            + advice_on_lengths(record.sequence for record in records),
        )
    checked_names(source, [Line(record.line, record.name) for record in records])
    declared = _declared(source, line, settings, sites)
    records = _in_our_symbols(records, settings)
    return Block(settings.get("title", ""), records, sites, declared, is_interleaved)


def _faults(records: list[Record], shape: Shape) -> list[str]:
    faults = [
        f"'{name[:60]}' (line {at}) has {site_count(sequence)} sites"
        for at, name, sequence in records
        if site_count(sequence) != shape.sites
    ]
    if shape.taxa and len(records) != shape.taxa:
        found = {record.name for record in records}
        faults.insert(0, f"it holds {len(records)} taxa")
        faults += [f"'{name}' has no row" for name in shape.labels if name not in found]
    return faults


def _in_our_symbols(records: list[Record], settings: dict[str, str]) -> list[Record]:
    meanings = dict(_EQUATE.findall(settings.get("equate", "")))
    for key, ours in (("matchchar", "."), ("gap", "-"), ("missing", "?")):
        if len(theirs := settings.get(key, "")) == 1:
            meanings[theirs] = ours
    table = {
        ord(spelling): squeezed(ours)
        for theirs, ours in meanings.items()
        for spelling in (theirs, theirs.swapcase()[0])
        if theirs != ours
    }
    if not table:
        return records
    return [record._replace(sequence=record.sequence.translate(table)) for record in records]


def _declared(source: Source, line: int, settings: dict[str, str], sites: int) -> list[SiteSet]:
    symbols = _SYMBOL_RANGE.sub(
        lambda ends: "".join(map(chr, range(ord(ends[1]), ord(ends[2]) + 1))),
        squeezed(settings.get("symbols", "")),
    )
    if "respectcase" in settings and len(set(symbols.upper())) < len(set(symbols)):
        raise source.error("states that differ only in case cannot be read. Recode them.", line)
    reserved = "-?." + settings.get("gap", "").upper() + settings.get("missing", "").upper()
    states = "".join(dict.fromkeys(state for state in symbols.upper() if state not in reserved))
    text = settings.get("datatype", "")
    if text.lower() in ("", "unknown"):
        return [SiteSet(STANDARD, np.arange(sites), line, STANDARD if states else None, states)]
    ranges: dict[str, str] = {}
    is_mixed = text.lower().startswith("mixed")
    for word, part in _MIXED_PART.findall(text) if is_mixed else [(text, "all")]:
        if not (data_type := data_type_named(word)):
            raise source.error(
                f"datatype '{word[:40]}' cannot be read: only DNA, RNA, nucleotide, protein, "
                "standard, restriction and mixed can.",
                line,
            )
        ranges[data_type] = f"{ranges.get(data_type, '')} {part}"
    lists = SiteLists(source, sites)
    declared = [
        SiteSet(kind, lists.columns(part, kind, line, {}), line, kind, states * (kind == STANDARD))
        for kind, part in ranges.items()
    ]
    lists.check()
    uses = np.zeros(sites, int)
    for one in declared:
        uses[one.columns] += 1
    if (uses != 1).any():
        site = int((uses != 1).argmax())
        raise source.error(
            f"datatype=mixed must give each site one type, and site {site + 1} has {uses[site]}.",
            line,
        )
    return declared

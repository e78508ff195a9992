"""From a file's characters to a checked alignment, partition by partition."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from moephylo._arrays import Flags, StateSets
from moephylo._data.alphabets import Alphabet
from moephylo._data.containers import Alignment, Partition
from moephylo._errors import listed
from moephylo._io.characters.misfits import advice_on_lengths
from moephylo._io.characters.records import STANDARD, Characters, Record, SiteSet, site_count
from moephylo._io.characters.symbols import (
    UNKNOWN_RESIDUES,
    Symbols,
    alphabet_for,
    is_plain_dna,
    likeliest_type,
)
from moephylo._io.taxa import check_size, checked_names
from moephylo._io.text import Line, Source

_log = logging.getLogger(__name__)
_STRAYS_SHOWN = 3  # for each taxon


def checked_sites(source: Source, records: list[Record]) -> int:
    """The number of sites, if the records make an alignment."""
    checked_names(source, [Line(record.line, record.name) for record in records])
    lengths = [site_count(record.sequence) for record in records]
    sites = Counter(lengths).most_common(1)[0][0]
    check_size(source, len(records), sites)
    if faults := [
        f"'{record.name}' (line {record.line}) has {length}"
        for record, length in zip(records, lengths, strict=True)
        if length != sites
    ]:
        raise source.listing(
            faults,
            f"the sequences differ in length. Most have {sites} sites, but",
            advice_on_lengths(record.sequence for record in records),
        )
    if sites == 0:
        raise source.error("there are names but no sequences.")
    return sites


def to_alignment(
    source: Source,
    characters: Characters,
    data_type: str | None,
    site_sets: Sequence[SiteSet],
    ordered: Flags | None = None,
) -> Alignment:
    """Encode records that passed `checked_sites`. With no site sets there are no partitions."""
    records = characters.records
    names = tuple(record.name for record in records)
    symbols = Symbols.of([record.sequence for record in records])
    whole = SiteSet("", np.arange(symbols.codes.shape[1]), 0)
    overall_type = likeliest_type(symbols.tally()) if site_sets else None
    partitions = []
    strays: list[str] = []
    misfits: dict[str, Alphabet] = {}
    unknown_residues: Counter[str] = Counter()
    has_data = np.full(len(records), source.is_one_gene)
    for part in site_sets or [whole]:
        own = replace(symbols, codes=symbols.codes.take(part.columns, 1)) if site_sets else symbols
        tally = own.tally()
        declared_type, states = _declaration(source, part, characters.declared)
        kind = part.data_type or data_type or declared_type
        if kind == STANDARD and data_type in ("binary", "morphology"):
            kind = data_type
        if kind is None and site_sets:
            # A short stretch of protein may lack the letters that would give it away.
            is_protein = overall_type == "protein" and not is_plain_dna(tally)
            kind = overall_type if is_protein or not likeliest_type(tally) else None
        is_ordered = ordered is not None and bool(ordered[part.columns].any())
        alphabet = alphabet_for(tally, kind, states, is_ordered)
        cells = own.state_sets(alphabet)
        if not cells.all():
            strays += _strays(records, own, cells, part)
            misfits[alphabet.name] = alphabet
            continue
        if alphabet.name == "protein":
            unknown_residues += Counter({symbol: tally[symbol] for symbol in UNKNOWN_RESIDUES})
        has_data |= (cells < alphabet.any_state).any(axis=1)
        alignment = Alignment.from_cells(names, alphabet, cells)
        partitions.append(Partition(part.name, alignment, part.columns, part.model, part.rate))
    source.refuse(
        strays,
        f"symbols that are not {' or '.join(misfits)} data",
        f"Valid symbols are {' or '.join(''.join(kind.symbol_sets) for kind in misfits.values())}"
        "; write ? for an unknown cell. For other data, give --data-type or --partitions.",
    )
    empty = list(compress(records, ~has_data))
    source.refuse(
        [f"'{one.name}' (line {one.line})" for one in empty if not source.drops_empty_taxa],
        "sequences with nothing but gaps and unknown cells",
        "They could sit anywhere in the tree. Remove them, or give --drop-empty-taxa.",
    )
    if unknown_residues:
        found = listed(f"{symbol} ({count})" for symbol, count in unknown_residues.items())
        _log.warning("%s: read as unknown amino acids: %s.", source.name, found)
    alignment = Alignment.from_partitions(partitions) if site_sets else partitions[0].alignment
    if not empty:
        return alignment
    _log.warning("%s: left out, with no data: %s.", source.name, listed(one.name for one in empty))
    kept = [Line(one.line, one.name) for one in compress(records, has_data)]
    return alignment.in_order(checked_names(source, kept))


def declarations_in(part: SiteSet, declared: Sequence[SiteSet]) -> list[SiteSet]:
    return [other for other in declared if np.isin(part.columns, other.columns).any()]


def _declaration(
    source: Source, part: SiteSet, declared: Sequence[SiteSet]
) -> tuple[str | None, str]:
    """The data type and the states that the data file gives these sites."""
    touched = declarations_in(part, declared)
    kinds = list(dict.fromkeys(other.data_type for other in touched))
    if len(kinds) > 1:
        subject = f"partition '{part.name}'" if part.name else "the file"
        raise source.error(
            f"{subject} mixes {' and '.join(map(str, kinds))} characters. "
            "Each data type needs partitions of its own: change --partitions, or leave it out."
        )
    states = "".join(other.states for other in touched) if all(o.states for o in touched) else ""
    return next(iter(kinds), None), "".join(dict.fromkeys(states))


def _strays(records: list[Record], symbols: Symbols, cells: StateSets, part: SiteSet) -> list[str]:
    faults = []
    for row in np.flatnonzero(~cells.all(axis=1)):
        sites = np.flatnonzero(cells[row] == 0)
        shown = ", ".join(
            f"{symbols.spellings[symbols.codes[row, site]][:20]!r} at site {part.columns[site] + 1}"
            for site in sites[:_STRAYS_SHOWN]
        )
        more = f" and {len(sites) - _STRAYS_SHOWN} more" if len(sites) > _STRAYS_SHOWN else ""
        faults.append(f"{shown}{more} of '{records[row].name}' (line {records[row].line})")
    return faults

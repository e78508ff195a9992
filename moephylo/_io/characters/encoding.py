"""From a file's characters to a checked alignment, partition by partition."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from moephylo._arrays import Flags, StateSets
from moephylo._data.alphabets import Alphabet
from moephylo._data.containers import Alignment, Partition
from moephylo._errors import counted, listed
from moephylo._io.characters.misfits import advice_on_lengths
from moephylo._io.characters.records import (
    STANDARD,
    Characters,
    Record,
    SiteSet,
    names_with_lines,
    site_count,
)
from moephylo._io.characters.symbols import (
    FRAMESHIFT,
    UNKNOWN_RESIDUES,
    Symbols,
    alphabet_for,
    is_plain_dna,
    likeliest_type,
)
from moephylo._io.taxa import check_size, checked_names
from moephylo._io.text import SHOWN_OF_A_CELL, Source

_log = logging.getLogger(__name__)
_STRAYS_SHOWN = 3  # how many invalid symbols a message names for each taxon


def checked_sites(source: Source, records: list[Record]) -> int:
    """Return the number of sites, or raise an error if the records make no alignment."""
    checked_names(source, names_with_lines(records))
    lengths = [site_count(record.sequence) for record in records]
    sites, _ = Counter(lengths).most_common(1)[0]
    check_size(source, len(records), sites)
    faults = [
        f"'{record.name}' (line {record.line}) has {length}"
        for record, length in zip(records, lengths, strict=True)
        if length != sites
    ]
    if faults:
        raise source.listing(
            faults,
            f"the sequences differ in length. Most have {sites} sites, but",
            advice_on_lengths(records),
        )
    if sites == 0:
        raise source.error("there are names but no sequences.")
    return sites


def to_alignment(
    source: Source,
    characters: Characters,
    data_type: str | None,
    site_sets: Sequence[SiteSet],
    is_ordered: Flags | None = None,
) -> Alignment:
    """Encode records that passed `checked_sites`. With no site sets there are no partitions."""
    records = characters.records
    names = tuple(record.name for record in records)
    all_symbols = Symbols.of([record.sequence for record in records])
    every_site = SiteSet("", np.arange(all_symbols.codes.shape[1]), line=0)
    overall_type = likeliest_type(all_symbols.tally()) if site_sets else None

    partitions = []
    strays: list[str] = []
    alphabets_with_strays: dict[str, Alphabet] = {}
    unknown_residues: Counter[str] = Counter()
    frameshifts = 0
    has_data = np.zeros(len(records), bool)
    for site_set in site_sets or [every_site]:
        symbols = all_symbols
        if site_sets:
            symbols = replace(all_symbols, codes=all_symbols.codes.take(site_set.columns, axis=1))
        tally = symbols.tally()
        declared_type, declared_states = _declaration(source, site_set, characters.declared)
        partition_type = _stated_type(site_set.data_type, data_type, declared_type)
        if partition_type is None:
            partition_type = _inherited_type(tally, overall_type)
        has_order = is_ordered is not None and bool(is_ordered[site_set.columns].any())
        alphabet = alphabet_for(tally, partition_type, declared_states, has_order)

        cells = symbols.state_sets(alphabet)
        if not cells.all():
            strays += _stray_symbols(records, symbols, cells, site_set)
            alphabets_with_strays[alphabet.name] = alphabet
            continue
        if alphabet.name == "protein":
            unknown_residues += Counter({symbol: tally[symbol] for symbol in UNKNOWN_RESIDUES})
        if FRAMESHIFT not in alphabet.symbol_sets:
            frameshifts += tally[FRAMESHIFT]
        has_data |= (cells < alphabet.any_state).any(axis=1)
        encoded = Alignment.from_cells(names, alphabet, cells)
        partitions.append(
            Partition(site_set.name, encoded, site_set.columns, site_set.model, site_set.rate)
        )

    _refuse_strays(source, strays, list(alphabets_with_strays.values()))
    # A taxon that has no data in one gene may have some in another.
    empty_records = [] if source.is_one_gene else list(compress(records, ~has_data))
    if not source.drops_empty_taxa:
        _refuse_empty(source, empty_records)
    if unknown_residues:
        counts = listed(f"{symbol} ({count})" for symbol, count in unknown_residues.items())
        _log.warning("%s: read as unknown amino acids: %s.", source.name, counts)
    if frameshifts:
        marks = counted(frameshifts, "cell")
        _log.warning("%s: '!', MACSE's frameshift, is read as unknown in %s.", source.name, marks)

    alignment = Alignment.from_partitions(partitions) if site_sets else partitions[0].alignment
    if not empty_records:
        return alignment
    empty_names = listed(record.name for record in empty_records)
    _log.warning("%s: left out, with no data: %s.", source.name, empty_names)
    kept_names = checked_names(source, names_with_lines(compress(records, has_data)))
    return alignment.in_order(kept_names)


def declarations_in(site_set: SiteSet, declared: Sequence[SiteSet]) -> list[SiteSet]:
    """Return those of the data file's declarations that share a site with this set."""
    return [
        declaration
        for declaration in declared
        if np.isin(site_set.columns, declaration.columns).any()
    ]


def _declaration(
    source: Source, site_set: SiteSet, declared: Sequence[SiteSet]
) -> tuple[str | None, str]:
    """Return the data type and the states that the data file gives these sites."""
    declarations = declarations_in(site_set, declared)
    if not declarations:
        return None, ""
    data_types = list(dict.fromkeys(declaration.data_type for declaration in declarations))
    if len(data_types) > 1:
        subject = f"partition '{site_set.name}'" if site_set.name else "the file"
        raise source.error(
            f"{subject} mixes {' and '.join(map(str, data_types))} characters. "
            "Each data type needs partitions of its own: change --partitions, or leave it out."
        )
    state_lists = [declaration.states for declaration in declarations]
    if not all(state_lists):
        return data_types[0], ""
    distinct_states = dict.fromkeys("".join(state_lists))
    return data_types[0], "".join(distinct_states)


def _stated_type(
    by_partition: str | None, by_user: str | None, by_data_file: str | None
) -> str | None:
    """Return the first data type that is stated. The user may narrow down a STANDARD one."""
    data_type = by_partition or by_user or by_data_file
    if data_type == STANDARD and by_user in ("binary", "morphology"):
        return by_user
    return data_type


def _inherited_type(tally: Counter[str], overall_type: str | None) -> str | None:
    """Return the whole alignment's type where a partition's own symbols cannot tell it."""
    # A short stretch of protein may lack the letters that would give it away.
    if overall_type == "protein" and not is_plain_dna(tally):
        return overall_type
    if likeliest_type(tally) is None:
        return overall_type
    return None


def _stray_symbols(
    records: list[Record], symbols: Symbols, cells: StateSets, site_set: SiteSet
) -> list[str]:
    """Describe, taxon by taxon, the symbols that are not of the partition's alphabet."""
    faults = []
    for taxon in np.flatnonzero(~cells.all(axis=1)):
        sites = np.flatnonzero(cells[taxon] == 0)
        strays = []
        for site in sites[:_STRAYS_SHOWN]:
            spelling = symbols.spellings[symbols.codes[taxon, site]]
            strays.append(f"{spelling[:SHOWN_OF_A_CELL]!r} at site {site_set.columns[site] + 1}")
        shown = ", ".join(strays)
        if len(sites) > _STRAYS_SHOWN:
            shown += f" and {len(sites) - _STRAYS_SHOWN} more"
        faults.append(f"{shown} of '{records[taxon].name}' (line {records[taxon].line})")
    return faults


def _refuse_strays(source: Source, strays: list[str], alphabets: list[Alphabet]) -> None:
    data_types = " or ".join(alphabet.name for alphabet in alphabets)
    valid_symbols = " or ".join("".join(alphabet.symbol_sets) for alphabet in alphabets)
    source.refuse(
        strays,
        f"symbols that are not {data_types} data",
        f"Valid symbols are {valid_symbols}; write ? for an unknown cell. "
        "For other data, give --data-type or --partitions.",
    )


def _refuse_empty(source: Source, empty_records: Iterable[Record]) -> None:
    source.refuse(
        [f"'{record.name}' (line {record.line})" for record in empty_records],
        "sequences with nothing but gaps and unknown cells",
        "They could sit anywhere in the tree. Remove them, or give --drop-empty-taxa.",
    )

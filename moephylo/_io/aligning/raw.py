"""The sequences of a file, checked and without their gaps."""

import logging
import re
from collections import Counter
from typing import NamedTuple

from moephylo._io.characters.dots import with_dots_settled
from moephylo._io.characters.records import Record, names_with_lines
from moephylo._io.characters.symbols import likeliest_type
from moephylo._io.formats import ALIGNMENT_READERS, decided_format
from moephylo._io.genes.trees import holds_trees_alone
from moephylo._io.taxa import check_size, checked_names
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
_GAP = re.compile(r"[-.~]")
_STRAY_SYMBOL = re.compile(r"[^A-Za-z?*]")
_SET_OF_SITES = re.compile(r"\b(charset|exset|wtset)\b", re.IGNORECASE)
_NO_SEQUENCES = "these are no sequences to align. Leave out --align."


class RawGene(NamedTuple):
    source: Source
    sequences: dict[str, str]  # by name, in the order of the file
    data_type: str  # dna or protein

    @property
    def distinct_sequences(self) -> list[str]:
        """In the order of the names, since that of the file must make no difference."""
        by_name = (self.sequences[name] for name in sorted(self.sequences))
        return list(dict.fromkeys(filter(None, by_name)))


def raw_gene(source: Source, input_format: str | None, data_type: str | None) -> RawGene:
    """Read a file's sequences, or raise an error if they cannot be aligned."""
    records = _records_without_gaps(source.with_plain_spaces(), input_format, data_type)
    check_size(source, len(records), max(len(record.sequence) for record in records))
    if not data_type:
        letters = "".join(record.sequence for record in records).upper()
        data_type = likeliest_type(Counter(letters)) or "dna"
    if data_type not in ("dna", "protein"):
        raise source.error("only DNA and protein can be aligned. Leave out --align.")
    _refuse_stray_symbols(source, records)
    return RawGene(source, {record.name: record.sequence for record in records}, data_type)


def _records_without_gaps(
    source: Source, input_format: str | None, data_type: str | None
) -> list[Record]:
    if data_type is None and holds_trees_alone(source):
        raise source.error(_NO_SEQUENCES)
    input_format, is_matrix = decided_format(source, input_format, data_type)
    if is_matrix or input_format not in ALIGNMENT_READERS or input_format == "vcf":
        raise source.error(_NO_SEQUENCES)
    characters = with_dots_settled(source, ALIGNMENT_READERS[input_format](source))
    checked_names(source, names_with_lines(characters.records))
    if characters.partitions or (input_format == "nexus" and _SET_OF_SITES.search(source.text)):
        _log.warning("%s: its sets of sites are not used, since aligning moves sites.", source.name)

    first_sequence = characters.records[0].sequence

    def as_in_first_sequence(dot: re.Match[str]) -> str:
        return first_sequence[dot.start() : dot.end()]

    records = []
    for record in characters.records:
        spelt_out = re.sub(r"\.", as_in_first_sequence, record.sequence)
        records.append(record._replace(sequence=_GAP.sub("", spelt_out)))
    return records


def _refuse_stray_symbols(source: Source, records: list[Record]) -> None:
    faults = []
    for line, name, sequence in records:
        if stray := _STRAY_SYMBOL.search(sequence):
            faults.append(f"{stray[0]!r} at letter {stray.start() + 1} of '{name}' (line {line})")
    source.refuse(
        faults,
        "symbols that cannot be aligned",
        "Write a letter for each base or amino acid, and ? for an unknown one.",
    )


def in_plain_letters(sequence: str, data_type: str) -> str:
    """Write N or X for whatever is not one of the four bases or the twenty amino acids."""
    if data_type == "dna":
        return re.sub("[^ACGT]", "N", sequence.upper().replace("U", "T"))
    return re.sub("[^ACDEFGHIKLMNPQRSTVWY]", "X", sequence.upper())

"""Aligning raw sequences, with Kalign. Only the places of its gaps are used."""

import logging
import re
from collections import Counter
from dataclasses import replace
from importlib import metadata

import numpy as np

from moephylo._errors import MoephyloError, faults_collected
from moephylo._io.characters.dots import with_dots_settled
from moephylo._io.characters.records import Record, names_with_lines
from moephylo._io.characters.symbols import likeliest_type
from moephylo._io.formats import ALIGNMENT_READERS, decided_format
from moephylo._io.genes.folder import Folder
from moephylo._io.genes.trees import holds_trees_alone
from moephylo._io.taxa import checked_names
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
_GAP = re.compile(r"[-.~]")
_STRAY_SYMBOL = re.compile(r"[^A-Za-z?*]")
_SET_OF_SITES = re.compile(r"\b(charset|exset|wtset)\b", re.IGNORECASE)
_NO_SEQUENCES = "these are no sequences to align. Leave out --align."


def aligner_name() -> str:
    """Return the aligner's name and version, or raise an error if it is not installed."""
    try:
        return f"Kalign {metadata.version('kalign-python')}"
    except metadata.PackageNotFoundError:
        raise MoephyloError(
            "--align needs the aligner Kalign. Install it with: pip install 'moephylo[align]' "
            "(or, in a clone, '.[align]')"
        ) from None


def aligned(
    source: Source,
    input_format: str | None,
    data_type: str | None,
    has_site_sets: bool,
    threads: int = 1,
) -> Source:
    """Return the source with its sequences aligned, as FASTA. It keeps the raw file's hash.

    A folder's genes are aligned one by one.
    """
    if has_site_sets:
        raise source.error(
            "aligning moves the sites that --partitions and --genes count. Give a folder with a "
            "file for each gene instead."
        )
    _log.info("%s: aligning with %s", source.name, aligner_name())
    if not isinstance(source, Folder):
        return _aligned_file(source, input_format, data_type, threads)
    files = []
    with faults_collected() as attempt:
        for file in source.files:
            with attempt():
                files.append(_aligned_file(file, input_format, data_type, threads))
    return replace(source, files=tuple(files))


def _aligned_file(
    source: Source, input_format: str | None, data_type: str | None, threads: int
) -> Source:
    records = _records_without_gaps(source.with_plain_spaces(), input_format, data_type)
    if not data_type:
        letters = "".join(record.sequence for record in records).upper()
        data_type = likeliest_type(Counter(letters)) or "dna"
    if data_type not in ("dna", "protein"):
        raise source.error("only DNA and protein can be aligned. Leave out --align.")
    _refuse_stray_symbols(source, records)

    # They go in the order of the names, since that of the file must make no difference.
    by_name = sorted(records, key=lambda record: record.name)
    distinct = dict.fromkeys(record.sequence for record in by_name if record.sequence)
    rows = _aligned_rows(list(distinct), data_type, threads)
    only_gaps = "-" * max(map(len, rows.values()), default=0)
    entries = (f">{record.name}\n{rows.get(record.sequence, only_gaps)}\n" for record in records)
    return replace(source, text="".join(entries))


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
    if input_format == "nexus" and _SET_OF_SITES.search(source.text):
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


def _aligned_rows(sequences: list[str], data_type: str, threads: int) -> dict[str, str]:
    """Return each sequence's row of the alignment: its own letters, with Kalign's gaps."""
    import kalign  # it is an optional extra

    if len(sequences) < 2:
        return {sequence: sequence for sequence in sequences}
    plain_sequences = [_in_plain_letters(sequence, data_type) for sequence in sequences]
    plain_rows = kalign.align(plain_sequences, data_type, n_threads=threads)
    rows = {}
    for sequence, plain_row in zip(sequences, plain_rows, strict=True):
        row = np.frombuffer(plain_row.encode(), np.uint8).copy()
        row[row != ord("-")] = np.frombuffer(sequence.encode(), np.uint8)
        rows[sequence] = row.tobytes().decode()
    return rows


def _in_plain_letters(sequence: str, data_type: str) -> str:
    """Write N or X for whatever is not one of the four bases or the twenty amino acids."""
    if data_type == "dna":
        return re.sub("[^ACGT]", "N", sequence.upper().replace("U", "T"))
    return re.sub("[^ACDEFGHIKLMNPQRSTVWY]", "X", sequence.upper())

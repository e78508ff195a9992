"""Aligning raw sequences, with Kalign. Only the places of its gaps are used."""

import logging
import re
from collections import Counter
from dataclasses import replace
from importlib import metadata

import numpy as np

from moephylo._errors import MoephyloError, faults_collected
from moephylo._io.characters.dots import with_dots_settled
from moephylo._io.characters.records import Record
from moephylo._io.characters.symbols import likeliest_type
from moephylo._io.formats import ALIGNMENT_READERS, decided_format
from moephylo._io.genes.folder import Folder
from moephylo._io.genes.trees import holds_trees_alone
from moephylo._io.taxa import checked_names
from moephylo._io.text import Line, Source

_log = logging.getLogger(__name__)
_GAPS = re.compile(r"[-.~]")
_STRAY = re.compile(r"[^A-Za-z?*]")
_UNKNOWN = {"dna": ("[^ACGT]", "N"), "protein": ("[^ACDEFGHIKLMNPQRSTVWY]", "X")}


def aligner_name() -> str:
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
    """As FASTA, under the hash of the raw file. A folder's genes are aligned one by one."""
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
    source: Source, input_format: str | None, kind: str | None, threads: int
) -> Source:
    records = _raw_records(source.with_plain_spaces(), input_format, kind)
    kind = (
        kind or likeliest_type(Counter("".join(one.sequence for one in records).upper())) or "dna"
    )
    if kind not in _UNKNOWN:
        raise source.error("only DNA and protein can be aligned. Leave out --align.")
    source.refuse(
        [
            f"{stray[0]!r} at letter {stray.start() + 1} of '{one.name}' (line {one.line})"
            for one in records
            if (stray := _STRAY.search(one.sequence))
        ],
        "symbols that cannot be aligned",
        "Write a letter for each base or amino acid, and ? for an unknown one.",
    )
    # In the order of the names, since that of the file must make no difference.
    distinct = list(
        dict.fromkeys(one.sequence for one in sorted(records, key=lambda one: one.name))
    )
    rows = _rows([one for one in distinct if one], kind, threads)
    empty = "-" * max(map(len, rows.values()), default=0)
    text = "".join(f">{one.name}\n{rows.get(one.sequence, empty)}\n" for one in records)
    return replace(source, text=text)


def _raw_records(source: Source, input_format: str | None, data_type: str | None) -> list[Record]:
    """Without any gaps that they have."""
    is_other = data_type is None and holds_trees_alone(source)
    if not is_other:
        input_format, is_other = decided_format(source, input_format, data_type)
    if is_other or input_format not in ALIGNMENT_READERS or input_format == "vcf":
        raise source.error("these are no sequences to align. Leave out --align.")
    characters = with_dots_settled(source, ALIGNMENT_READERS[input_format](source))
    checked_names(source, [Line(one.line, one.name) for one in characters.records])
    if input_format == "nexus" and re.search(r"(?i)\b(charset|exset|wtset)\b", source.text):
        _log.warning("%s: its sets of sites are not used, since aligning moves sites.", source.name)
    first, records = characters.records[0].sequence, []
    for one in characters.records:
        whole = re.sub(r"\.", lambda dot: first[dot.start() : dot.end()], one.sequence)
        records.append(one._replace(sequence=_GAPS.sub("", whole)))
    return records


def _rows(sequences: list[str], kind: str, threads: int) -> dict[str, str]:
    """Each sequence with its gaps, and its own letters."""
    import kalign  # an extra

    if len(sequences) < 2:
        return {one: one for one in sequences}
    pattern, unknown = _UNKNOWN[kind]
    plain = [one.upper().replace("U", "T" if kind == "dna" else "X") for one in sequences]
    plain = [re.sub(pattern, unknown, one) for one in plain]
    rows = {}
    for own, row in zip(sequences, kalign.align(plain, kind, n_threads=threads), strict=True):
        letters = np.frombuffer(row.encode(), np.uint8).copy()
        letters[letters != ord("-")] = np.frombuffer(own.encode(), np.uint8)
        rows[own] = letters.tobytes().decode()
    return rows

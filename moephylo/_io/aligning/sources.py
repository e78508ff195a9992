"""From a file or a folder of raw sequences to the same, aligned."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from moephylo._errors import MoephyloError, counted, errors_about, faults_collected, listed
from moephylo._io.aligning.aligner import (
    DEFAULT_MODE,
    QUICK_MODE,
    Aligner,
    aligner_name,
    running_aligner,
    usual_seconds,
)
from moephylo._io.aligning.raw import RawGene, in_plain_letters, raw_gene
from moephylo._io.aligning.strands import Strands, reverse_complement, strands_of
from moephylo._io.genes.folder import Folder
from moephylo._io.text import Source
from moephylo._progress import Report, progress

_log = logging.getLogger(__name__)
_MOST_USUAL_SECONDS = 60  # for all genes together; beyond it the quick mode is used
_SMALL_GENE_SECONDS = 2  # but not for a gene that takes less, which is better aligned exactly
_QUIET_SECONDS = 2  # work that ends sooner shows no progress
_ALMOST_DONE = 0.99  # a share of 1 would be logged each time that it is reported


@dataclass(frozen=True, eq=False)
class Aligned:
    source: Source  # as FASTA, or a folder of that; it keeps the raw file's hash
    aligner: str  # its name, its version, and its mode if that is not the default
    # The names of the sequences that were reversed, and of those that may be, by their file's name.
    turned: Mapping[str, Sequence[str]]
    untold: Mapping[str, Sequence[str]]


def aligned(
    source: Source,
    input_format: str | None,
    data_type: str | None,
    has_site_sets: bool,
    threads: int = 1,
) -> Aligned:
    """Align a file's sequences, or those of each gene of a folder."""
    if has_site_sets:
        raise source.error(
            "aligning moves the sites that --partitions and --genes count. Give a folder with a "
            "file for each gene instead."
        )
    name = aligner_name()
    genes = _raw_genes(source, input_format, data_type)
    costs = [usual_seconds(gene.distinct_sequences) for gene in genes]
    modes = [DEFAULT_MODE] * len(genes)
    if source.edition.aligns_large_data_quickly and sum(costs) > _MOST_USUAL_SECONDS:
        modes = [QUICK_MODE if cost > _SMALL_GENE_SECONDS else DEFAULT_MODE for cost in costs]
    reason = ""
    if quick := modes.count(QUICK_MODE):
        name += f" in its {QUICK_MODE} mode"
        if quick < len(genes):
            name += f" for the {counted(quick, 'largest gene')}"
        reason = f", since the default would take about {counted(round(sum(costs) / 60), 'minute')}"
    _log.info("%s: aligning with %s%s", source.name, name, reason)

    files = []
    strands = {}
    with progress("aligning") as report, running_aligner() as aligner:
        pace = _Pace(report, costs)
        for number, gene in enumerate(genes):
            show_progress = partial(pace.show, number)
            if source.edition.turns_reversed_sequences and gene.data_type == "dna":
                found = strands_of(gene.sequences, show_progress)
                strands[Path(gene.source.name).name] = found
                gene = _turned(gene, found.reversed_names)
            files.append(_aligned_file(gene, aligner, modes[number], threads, show_progress))
            show_progress()
    _warn_of_strands(source, strands)
    return Aligned(
        source=replace(source, files=tuple(files)) if isinstance(source, Folder) else files[0],
        aligner=name,
        turned={file: one.reversed_names for file, one in strands.items() if one.reversed_names},
        untold={file: one.untold_names for file, one in strands.items() if one.untold_names},
    )


def _raw_genes(source: Source, input_format: str | None, data_type: str | None) -> list[RawGene]:
    """Read them all first, so that a fault in the last is not found after hours."""
    if not isinstance(source, Folder):
        return [raw_gene(source, input_format, data_type)]
    genes = []
    with faults_collected() as attempt:
        for fault in source.faults:
            with attempt():
                raise MoephyloError(fault)
        for file in source.files:
            with attempt():
                genes.append(raw_gene(file, input_format, data_type))
    return genes


class _Pace:
    """Shows how far the aligning has come. Kalign says nothing of its way through one gene."""

    def __init__(self, report: Report, costs: Sequence[float]) -> None:
        self._report = report
        self._genes = len(costs)
        self._shares_before = np.cumsum([0, *costs]) / (sum(costs) or 1)
        self._started = time.monotonic()

    def show(self, gene: int) -> None:
        seconds = time.monotonic() - self._started
        if seconds < _QUIET_SECONDS:
            return
        which = f" gene {gene + 1:,} of {self._genes:,}" if self._genes > 1 else ""
        share = min(float(self._shares_before[gene]), _ALMOST_DONE)
        self._report(share, f"aligning{which}", f", {seconds:.0f} s so far")


def _turned(gene: RawGene, names: Sequence[str]) -> RawGene:
    turned = {name: reverse_complement(gene.sequences[name]) for name in names}
    return gene._replace(sequences=gene.sequences | turned)


def _aligned_file(
    gene: RawGene, aligner: Aligner, mode: str, threads: int, show_progress: Callable[[], None]
) -> Source:
    """Return the gene as FASTA. Each row has its own letters, with Kalign's gaps."""
    distinct = gene.distinct_sequences
    plain_rows = [in_plain_letters(sequence, gene.data_type) for sequence in distinct]
    if len(distinct) > 1:
        with errors_about(gene.source.name):
            plain_rows = aligner.rows(plain_rows, gene.data_type, mode, threads, show_progress)
    rows = {"": "-" * max(map(len, plain_rows), default=0)}
    for sequence, plain_row in zip(distinct, plain_rows, strict=True):
        row = np.frombuffer(plain_row.encode(), np.uint8).copy()
        row[row != ord("-")] = np.frombuffer(sequence.encode(), np.uint8)
        rows[sequence] = row.tobytes().decode()
    entries = (f">{name}\n{rows[sequence]}\n" for name, sequence in gene.sequences.items())
    return replace(gene.source, text="".join(entries))


def _warn_of_strands(source: Source, strands: Mapping[str, Strands]) -> None:
    """Give one warning of each kind, however many genes there are."""

    def named(names_of: Callable[[Strands], list[str]]) -> str:
        places = []
        for file, found in strands.items():
            if names := listed(f"'{name}'" for name in names_of(found)):
                places.append(f"{names} in {file}" if isinstance(source, Folder) else names)
        return listed(places, "; ")

    if turned := named(lambda found: [] if found.is_close else found.reversed_names):
        _log.warning("%s: turned round, as reverse complements: %s.", source.name, turned)
    if doubtful := named(lambda found: found.reversed_names if found.is_close else []):
        _log.warning(
            "%s: about half of the sequences are reverse complements of the others, and which "
            "half is the right way round cannot be told. Turned round: %s.",
            source.name,
            doubtful,
        )
    if untold := named(lambda found: found.untold_names):
        _log.warning(
            "%s: whether these are reversed cannot be told, so they stay as they are: %s. They "
            "are very short, unlike the others, or partly inverted. Check that they belong.",
            source.name,
            untold,
        )

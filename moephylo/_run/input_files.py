"""What a folder keeps of its inputs: their record, Python objects, and what was aligned here."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from moephylo._analysis.inputs import Inputs
from moephylo._data.containers import Alignment, describe
from moephylo._errors import MoephyloError
from moephylo._io.alignments.fasta import read_fasta
from moephylo._io.genes.folder import Folder
from moephylo._io.genes.name_variants import merged_names
from moephylo._io.partitions.schemes import partitions_nexus_text
from moephylo._io.text import Source
from moephylo._settings.experiment import Experiment
from moephylo._store.checkpoint import Checkpoint
from moephylo._store.run_folder import ALIGNED, ALIGNED_GENES, read_record, require_outside


def require_room_to_align(folder: Path, settings: Experiment) -> None:
    """Users' own data are often named aligned.fasta, so it is ours only if we aligned."""
    if not settings.align:
        return
    require_outside(folder, [settings.data], [ALIGNED])
    if (folder / ALIGNED).exists() and not _was_aligned_in(folder):
        raise MoephyloError(
            f"{folder / ALIGNED}: --align would write over this. Move it, or choose another --out."
        )


def _was_aligned_in(folder: Path) -> bool:
    """A run that is killed while it makes gene trees leaves a checkpoint, and no run.json."""
    if record := read_record(folder):
        return "aligner" in record
    try:
        checkpoint = Checkpoint.read(folder)
    except MoephyloError:
        return False
    return checkpoint is not None and bool(checkpoint.config.get("align"))


def input_record(inputs: Inputs) -> dict[str, Any]:
    """What run.json says of them."""
    record: dict[str, Any] = {
        "data": describe(inputs.data),
        "data_sha256": inputs.sha256["data"],
        "inputs_sha256": dict(inputs.sha256),
    }
    if inputs.aligned:
        record["aligner"] = inputs.aligned.aligner
        if inputs.aligned.turned:
            record["turned_sequences"] = dict(inputs.aligned.turned)
        if inputs.aligned.untold:
            record["unoriented_sequences"] = dict(inputs.aligned.untold)
    return record


def input_files(inputs: Inputs) -> dict[str, bytes]:
    """The inputs that exist in no file of the user's, by their name in the folder."""
    texts = {name: source.text for name, source in inputs.held.items()}
    if inputs.aligned:
        assert isinstance(inputs.data, Alignment)
        texts[ALIGNED] = _joined_fasta(inputs.aligned.source, inputs.data.names)
        if inputs.data.partitions:
            texts[ALIGNED_GENES] = partitions_nexus_text(inputs.data.partitions)
    return {name: text.encode() for name, text in texts.items()}


def _joined_fasta(aligned: Source, names: Sequence[str]) -> str:
    """The aligned genes side by side, with question marks where one lacks a taxon."""
    files = aligned.files if isinstance(aligned, Folder) else [aligned]
    genes = {Path(file.name).name: read_fasta(file).records for file in files}
    written = {gene: [record.name for record in records] for gene, records in genes.items()}
    taxa_by_gene = merged_names(aligned, written)
    rows: dict[str, list[str]] = {name: [] for name in names}
    for gene, records in genes.items():
        pairs = zip(taxa_by_gene[gene], records, strict=True)
        sequences = {taxon: record.sequence for taxon, record in pairs}
        absent = "?" * len(records[0].sequence)
        for name, row in rows.items():
            row.append(sequences.get(name, absent))
    return "".join(f">{name}\n{''.join(row)}\n" for name, row in rows.items())

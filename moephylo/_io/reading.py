"""From a data file of any format, or a folder of genes, to an alignment, a matrix or gene trees."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from moephylo._data.containers import Alignment, Data, DistanceMatrix
from moephylo._data.sites import as_variants
from moephylo._errors import MoephyloError, faults_collected, listed, nearest_hint
from moephylo._io.alignments.nexus import count_matrices
from moephylo._io.assumptions.applying import under_assumptions
from moephylo._io.characters.dots import with_dots_settled
from moephylo._io.characters.encoding import checked_sites, declarations_in, to_alignment
from moephylo._io.characters.records import Characters, SiteSet, site_count
from moephylo._io.formats import ALIGNMENT_READERS, DATA_TYPES, FORMATS, decided_format
from moephylo._io.genes.folder import Folder, read_file_or_folder
from moephylo._io.genes.joining import joined_genes, with_genes
from moephylo._io.genes.sizes import check_sites, within_memory
from moephylo._io.genes.trees import holds_trees_alone, parse_gene_trees
from moephylo._io.matrices.formats import MATRIX_READERS
from moephylo._io.partitions.schemes import own_partitions, read_partitions
from moephylo._io.text import Source, read_source

_log = logging.getLogger(__name__)
NO_PARTITIONS = "none"


class _Request(NamedTuple):
    """How the caller of `parse_data` wants a file read."""

    data_type: str | None
    partitions: Source | None
    genes: Source | None
    uses_own_partitions: bool
    applies_assumptions: bool


def read_data(
    location: str | Path,
    *,
    input_format: str | None = None,
    data_type: str | None = None,
    partitions: str | Path | None = None,
) -> Data:
    """Read an alignment or a distance matrix from a path or `example:NAME`.

    The format (one of `FORMATS`) and the data type (one of `DATA_TYPES`) are told from the content
    unless given. `partitions` is a NEXUS or RAxML-style file, or "none" to ignore those of a NEXUS
    data file. Taxa stay in the file's order.
    """
    source = read_file_or_folder(str(location))
    if partitions is None:
        return parse_data(source, input_format, data_type)
    if is_no_partitions(partitions):
        return parse_data(source, input_format, data_type, use_own=False)
    return parse_data(source, input_format, data_type, read_source(partitions))


def parse_data(
    source: Source,
    input_format: str | None = None,
    data_type: str | None = None,
    partitions: Source | None = None,
    use_own: bool = True,
    genes: Source | None = None,
    assumes: bool = True,
) -> Data:
    """Return the data that a file or a folder holds.

    With `use_own` and no `partitions`, the data's own charsets or genes become the partitions.
    With `assumes`, the file's ordering, weights and exclusions of characters are applied.
    """
    _check_known(input_format, FORMATS)
    _check_known(data_type, DATA_TYPES)
    request = _Request(data_type, partitions, genes, use_own, assumes)
    source = source.with_plain_spaces()
    if isinstance(source, Folder):
        _refuse_site_sets(source, request, "each file of a folder is a gene and a partition")
        with within_memory(source):
            return _read_folder(source, input_format, request)
    if data_type is None and holds_trees_alone(source):
        _refuse_site_sets(source, request, "gene trees have no sites")
        return parse_gene_trees(source)

    input_format, is_matrix = decided_format(source, input_format, data_type)
    readers = MATRIX_READERS if is_matrix else ALIGNMENT_READERS
    if input_format not in readers:
        raise source.error(
            f"{input_format} files do not hold {data_type or 'such'} data. "
            "Check --input-format and --data-type."
        )
    if is_matrix:
        _refuse_site_sets(source, request, "distances have no sites to partition")
        return _read_matrix(source, input_format)
    return _read_alignment(source, input_format, request)


def is_no_partitions(partitions: str | Path | None) -> bool:
    """Say whether the user wrote "none" in place of a file of partitions."""
    return str(partitions).lower() == NO_PARTITIONS


def _check_known(name: str | None, valid_names: tuple[str, ...]) -> None:
    if name is not None and name not in valid_names:
        raise MoephyloError(f"'{name}' is not known. {nearest_hint(name, valid_names)}")


def _refuse_site_sets(source: Source, request: _Request, reason: str) -> None:
    """Raise an error if genes or partitions were given for data that cannot take them."""
    if request.genes:
        raise source.error(f"{reason}. Leave out --genes.")
    if request.partitions:
        raise source.error(f"{reason}. Leave out --partitions.")


def _read_matrix(source: Source, input_format: str) -> DistanceMatrix:
    matrix = MATRIX_READERS[input_format](source)
    layout = "a list of pairs" if input_format == "pairs" else input_format.upper()
    _log.info("%s: %s, distances, %d taxa", source.name, layout, len(matrix.names))
    return matrix


def _read_folder(folder: Folder, input_format: str | None, request: _Request) -> Data:
    if folder.skipped:
        _log.info("%s: skipped: %s", folder.name, listed(folder.skipped))
    if folder.skips_translations and request.data_type == "protein":
        raise folder.error(
            "its genes are there as DNA and as protein, and the DNA is taken. For protein, give a "
            "folder with those files alone."
        )
    alignments = {}
    sites = 0
    with faults_collected() as attempt:
        for fault in folder.faults:
            with attempt():
                raise MoephyloError(fault)
        if not folder.holds_trees:
            for file in folder.files:
                with attempt():
                    alignments[file.name] = _read_gene(file, input_format, request)
                    sites += alignments[file.name].sites
                check_sites(folder, sites)
    if folder.holds_trees:
        return parse_gene_trees(folder, folder.files)
    return joined_genes(folder, alignments, is_partitioned=request.uses_own_partitions)


def _read_gene(file: Source, input_format: str | None, request: _Request) -> Alignment:
    gene = parse_data(
        file, input_format, request.data_type, use_own=False, assumes=request.applies_assumptions
    )
    if not isinstance(gene, Alignment):
        raise file.error("these are distances, and a gene is an alignment.")
    return gene


def _read_alignment(source: Source, input_format: str, request: _Request) -> Alignment:
    characters = ALIGNMENT_READERS[input_format](source)
    if source.is_one_gene and input_format == "fasta":
        characters = _with_bare_names_unknown(source, characters)
    sites = checked_sites(source, characters.records)
    characters = with_dots_settled(source, characters)
    partitions = _partitions(source, input_format, characters, sites, request)

    assumptions = None
    if request.applies_assumptions and characters.read_assumptions:
        assumptions = characters.read_assumptions()
    is_ordered = assumptions.ordered if assumptions else None

    genes = read_partitions(request.genes, sites, "gene") if request.genes else []
    if not partitions and request.uses_own_partitions:
        partitions = genes

    alignment = to_alignment(source, characters, request.data_type, partitions, is_ordered)
    if request.genes:
        alignment = with_genes(alignment, genes, request.genes)
    if characters.are_variants:
        alignment = as_variants(alignment)
    _log_alignment(source, characters.layout, alignment)
    if assumptions:
        return under_assumptions(source, alignment, assumptions)
    return alignment


def _with_bare_names_unknown(gene: Source, characters: Characters) -> Characters:
    """Read a name without a sequence as a taxon that an otherwise aligned gene lacks."""
    bare_names = [f"'{record.name}'" for record in characters.records if not record.sequence]
    if not bare_names:
        return characters
    lengths = {site_count(record.sequence) for record in characters.records if record.sequence}
    if len(lengths) != 1:
        return characters
    _log.warning("%s: no sequence, so missing in this gene: %s.", gene.name, listed(bare_names))
    unknown = "?" * lengths.pop()
    records = [
        record._replace(sequence=record.sequence or unknown) for record in characters.records
    ]
    return replace(characters, records=records)


def _partitions(
    source: Source, input_format: str, characters: Characters, sites: int, request: _Request
) -> list[SiteSet]:
    """Return the partitions of the user's partition file or else of the data file, if any."""
    if request.partitions:
        return read_partitions(request.partitions, sites)
    if input_format == "nexus" and request.uses_own_partitions:
        return _partitions_of_nexus_data(source, characters, sites)
    if input_format == "tnt" and len(characters.declared) > 1:
        return list(characters.declared)
    return list(characters.partitions) if request.uses_own_partitions else []


def _partitions_of_nexus_data(source: Source, characters: Characters, sites: int) -> list[SiteSet]:
    """Return the file's charsets or, failing those, a partition for each matrix and data type."""
    declared = list(characters.declared)
    if len(declared) == 1:
        return own_partitions(source, sites)
    # With several matrices, each one's charsets count from its own first site.
    if count_matrices(source) != 1:
        return declared
    charsets = own_partitions(source, sites)
    if any(len(declarations_in(charset, declared)) > 1 for charset in charsets):
        _log.info("%s: the charsets are not used, as they mix data types.", source.name)
        return declared
    return charsets or declared


def _log_alignment(source: Source, layout: str, alignment: Alignment) -> None:
    partitions = alignment.partitions
    if partitions:
        data_types = dict.fromkeys(partition.alignment.alphabet.name for partition in partitions)
        data_type = " and ".join(data_types)
        names = listed(partition.name for partition in partitions)
        partition_note = f", {len(partitions)} partitions ({names})"
    else:
        data_type = alignment.alphabet.name
        partition_note = ""
    _log.log(
        logging.DEBUG if source.is_one_gene else logging.INFO,
        "%s: %s, %s, %d taxa, %d sites%s",
        source.name,
        layout,
        data_type,
        len(alignment.names),
        alignment.sites,
        partition_note,
    )

"""A data file of any format, or a folder of genes, to an alignment, a matrix or gene trees."""

import logging
from pathlib import Path

from moephylo._data.containers import Alignment, Data
from moephylo._errors import MoephyloError, faults_collected, listed, nearest_hint
from moephylo._io.alignments.nexus import count_matrices
from moephylo._io.assumptions.applying import under_assumptions
from moephylo._io.characters.dots import with_dots_settled
from moephylo._io.characters.encoding import checked_sites, declarations_in, to_alignment
from moephylo._io.characters.records import Characters, SiteSet
from moephylo._io.formats import ALIGNMENT_READERS, DATA_TYPES, FORMATS, decided_format
from moephylo._io.genes.folder import Folder, read_file_or_folder
from moephylo._io.genes.joining import joined_genes, with_genes
from moephylo._io.genes.trees import holds_trees_alone, parse_gene_trees
from moephylo._io.matrices.formats import MATRIX_READERS
from moephylo._io.partitions.schemes import own_partitions, read_partitions
from moephylo._io.text import Source, read_source

_log = logging.getLogger(__name__)
NO_PARTITIONS = "none"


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
    if partitions is None or is_no_partitions(partitions):
        return parse_data(source, input_format, data_type, use_own=partitions is None)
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
    """Without `partitions`, a NEXUS file has its own unless that is turned off.

    With `assumes`, a file's ordering, weights and exclusions are applied.
    """
    for value, valid in ((input_format, FORMATS), (data_type, DATA_TYPES)):
        if value is not None and value not in valid:
            raise MoephyloError(f"'{value}' is not known. {nearest_hint(value, valid)}")
    source, is_folder = source.with_plain_spaces(), isinstance(source, Folder)
    if is_folder or (data_type is None and holds_trees_alone(source)):
        if partitions or genes:
            what = (
                "each file of a folder is a gene and a partition"
                if is_folder
                else "gene trees have no sites"
            )
            raise source.error(f"{what}. Leave out --{'genes' if genes else 'partitions'}.")
        if isinstance(source, Folder):
            return _read_folder(source, input_format, data_type, use_own, assumes)
        return parse_gene_trees(source)
    input_format, is_matrix = decided_format(source, input_format, data_type)
    if input_format not in (MATRIX_READERS if is_matrix else ALIGNMENT_READERS):
        raise source.error(
            f"{input_format} files do not hold {data_type or 'such'} data. "
            "Check --input-format and --data-type."
        )
    if not is_matrix:
        return _read_alignment(source, input_format, data_type, partitions, use_own, genes, assumes)
    if partitions or genes:
        option = "--genes" if genes else "--partitions"
        raise source.error(f"distances have no sites to partition. Leave out {option}.")
    matrix = MATRIX_READERS[input_format](source)
    layout = "a list of pairs" if input_format == "pairs" else input_format.upper()
    _log.info("%s: %s, distances, %d taxa", source.name, layout, len(matrix.names))
    return matrix


def is_no_partitions(partitions: str | Path | None) -> bool:
    return str(partitions).lower() == NO_PARTITIONS


def _read_folder(
    folder: Folder,
    input_format: str | None,
    data_type: str | None,
    is_partitioned: bool,
    assumes: bool,
) -> Data:
    if folder.skipped:
        _log.info("%s: skipped, as no genes: %s", folder.name, listed(folder.skipped))
    alignments = {}
    with faults_collected() as attempt:
        for fault in folder.faults:
            with attempt():
                raise MoephyloError(fault)
        for file in () if folder.holds_trees else folder.files:
            with attempt():
                gene = parse_data(file, input_format, data_type, use_own=False, assumes=assumes)
                if not isinstance(gene, Alignment):
                    raise file.error("these are distances, and a gene is an alignment.")
                alignments[file.name] = gene
    if folder.holds_trees:
        return parse_gene_trees(folder, folder.files)
    return joined_genes(folder, alignments, is_partitioned)


def _read_alignment(
    source: Source,
    input_format: str,
    data_type: str | None,
    partitions: Source | None,
    use_own: bool,
    genes: Source | None,
    assumes: bool,
) -> Alignment:
    characters = ALIGNMENT_READERS[input_format](source)
    sites = checked_sites(source, characters.records)
    characters = with_dots_settled(source, characters)
    site_sets = read_partitions(partitions, sites) if partitions else []
    if use_own and not partitions and input_format == "nexus":
        site_sets = _own_site_sets(source, characters, sites)
    if input_format == "tnt" and not partitions and characters.declared[1:]:
        site_sets = list(characters.declared)
    assumptions = characters.assumptions() if assumes and characters.assumptions else None
    ordered = assumptions.ordered if assumptions else None
    gene_sets = read_partitions(genes, sites, "gene") if genes else []
    alignment = to_alignment(
        source, characters, data_type, site_sets or gene_sets * use_own, ordered
    )
    if genes:
        alignment = with_genes(alignment, gene_sets, genes)
    parts = alignment.partitions
    kinds = dict.fromkeys(part.alignment.alphabet.name for part in parts)
    _log.log(
        logging.DEBUG if source.is_one_gene else logging.INFO,
        "%s: %s, %s, %d taxa, %d sites%s",
        source.name,
        characters.layout,
        " and ".join(kinds) or alignment.alphabet.name,
        len(alignment.names),
        alignment.sites,
        f", {len(parts)} partitions ({listed(part.name for part in parts)})" if parts else "",
    )
    return under_assumptions(source, alignment, assumptions) if assumptions else alignment


def _own_site_sets(source: Source, characters: Characters, sites: int) -> list[SiteSet]:
    declared = list(characters.declared)
    if len(declared) == 1:
        return own_partitions(source, sites)
    # With several matrices, each one's charsets count from its own first site.
    site_sets = own_partitions(source, sites) if count_matrices(source) == 1 else []
    if any(len(declarations_in(one, declared)) > 1 for one in site_sets):
        _log.info("%s: the charsets are not used, as they mix data types.", source.name)
        return declared
    return site_sets or declared

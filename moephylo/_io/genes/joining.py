"""Genes in one alignment: joined from their files, or marked out in it."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from moephylo._data.containers import Alignment, Gene, Partition, describe
from moephylo._errors import listed
from moephylo._io.characters.records import SiteSet
from moephylo._io.genes.file_names import gene_name
from moephylo._io.genes.name_variants import merged_names, report_merged
from moephylo._io.genes.sizes import check_cells, check_room
from moephylo._io.genes.taxa import joined_taxa
from moephylo._io.taxa import check_size
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
_LEFT_OUT = -1  # a column that is in no partition
_BYTES_OF_A_JOINED_CELL = 12  # four in its partition, in the whole, and in a copy on the way


def joined_genes(folder: Source, files: Mapping[str, Alignment], is_partitioned: bool) -> Alignment:
    """Join the files' alignments. Each becomes a gene and, if `is_partitioned`, a partition."""
    alignments = {Path(file).name: alignment for file, alignment in files.items()}
    _check_gene_names(folder, list(alignments))
    alignments = _with_merged_names(folder, alignments)
    taxa_by_file = {file: _taxa_with_data(alignment) for file, alignment in alignments.items()}
    folder.refuse(
        [file for file, taxa in taxa_by_file.items() if not taxa],
        "genes with nothing but gaps and unknown cells",
        "Remove them.",
    )
    names = joined_taxa(folder, taxa_by_file)
    every_name = {name for alignment in alignments.values() for name in alignment.names}
    empty_taxa = sorted(every_name - set(names))
    if empty_taxa:
        _log.warning("%s: left out, with no data in any gene: %s.", folder.name, listed(empty_taxa))
    sites = sum(alignment.sites for alignment in alignments.values())
    check_size(folder, len(names), sites)
    check_cells(folder, len(names), sites)
    patterns = sum(alignment.patterns.shape[1] for alignment in alignments.values())
    check_room(folder, _BYTES_OF_A_JOINED_CELL * len(names) * patterns)

    partitions = []
    first_column = 0
    for file, alignment in alignments.items():
        on_all_taxa = alignment.in_order(taxa_by_file[file]).padded(names)
        columns = np.arange(first_column, first_column + alignment.sites)
        partitions.append(Partition(gene_name(file), on_all_taxa, columns))
        first_column += alignment.sites
    joined = Alignment.from_partitions(partitions)
    joined = replace(joined, genes=joined.partitions_as_genes)
    if not is_partitioned:
        if joined.alphabet.name == "mixed":
            raise folder.error("the genes are of different kinds, so need partitions of their own.")
        joined = replace(joined, partitions=())
    _log.info("%s: %s", folder.name, describe(joined))
    return joined


def with_genes(alignment: Alignment, site_sets: Sequence[SiteSet], source: Source) -> Alignment:
    """Mark out a gene for each of the site sets, which the file `source` defines."""
    # The sets count sites as the data file does, and partitions may have reordered them.
    file_columns = alignment.file_columns
    last_column = max(file_columns.max(), *(one.columns.max(initial=0) for one in site_sets))
    site_of_column = np.full(last_column + 1, _LEFT_OUT)
    site_of_column[file_columns] = np.arange(alignment.sites)
    genes = []
    for site_set in site_sets:
        sites = np.unique(site_of_column[site_set.columns])
        genes.append(Gene(site_set.name, sites[sites != _LEFT_OUT]))
    taxa_by_gene = {gene.name: alignment.taxa_in(gene) for gene in genes}
    source.refuse(
        [gene for gene, taxa in taxa_by_gene.items() if not taxa],
        "genes with no known cell in any partition",
        "Remove them.",
    )
    joined_taxa(source, taxa_by_gene)  # for its checks and warnings
    return replace(alignment, genes=tuple(genes))


def _with_merged_names(folder: Source, genes: dict[str, Alignment]) -> dict[str, Alignment]:
    written = {file: alignment.names for file, alignment in genes.items()}
    merged = merged_names(folder, written)
    report_merged(folder, written, merged)
    return {file: alignment.renamed(tuple(merged[file])) for file, alignment in genes.items()}


def _check_gene_names(folder: Source, files: list[str]) -> None:
    files_by_gene = defaultdict(list)
    for file in files:
        files_by_gene[gene_name(file)].append(file)
    folder.refuse(
        [" and ".join(namesakes) for namesakes in files_by_gene.values() if len(namesakes) > 1],
        "files that would be genes of the same name",
        "Keep one of each or, if they are different genes, rename them.",
    )


def _taxa_with_data(alignment: Alignment) -> tuple[str, ...]:
    every_site = Gene("", np.arange(alignment.sites))
    return alignment.taxa_in(every_site)

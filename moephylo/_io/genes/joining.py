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
from moephylo._io.genes.folder import gene_name
from moephylo._io.genes.taxa import joined_taxa
from moephylo._io.taxa import check_size
from moephylo._io.text import Source

_log = logging.getLogger(__name__)


def joined_genes(folder: Source, files: Mapping[str, Alignment], is_partitioned: bool) -> Alignment:
    """Each file's alignment becomes a gene and, if `is_partitioned`, a partition."""
    files_of = defaultdict(list)
    for file in files:
        files_of[gene_name(file)].append(Path(file).name)
    folder.refuse(
        [" and ".join(same) for same in files_of.values() if len(same) > 1],
        "files that would be genes of the same name",
        "Keep one of each or, if they are different genes, rename them.",
    )
    taxa = {
        Path(file).name: gene.taxa_in(Gene(file, np.arange(gene.sites)))
        for file, gene in files.items()
    }
    folder.refuse(
        [file for file, own in taxa.items() if not own],
        "genes with nothing but gaps and unknown cells",
        "Remove them.",
    )
    names = joined_taxa(folder, taxa)
    if empty := {name for gene in files.values() for name in gene.names} - set(names):
        _log.warning(
            "%s: left out, with no data in any gene: %s.", folder.name, listed(sorted(empty))
        )
    ends = np.cumsum([gene.sites for gene in files.values()])
    check_size(folder, len(names), int(ends[-1]))
    joined = Alignment.from_partitions(
        [
            Partition(name, gene.in_order(own).padded(names), np.arange(end - gene.sites, end))
            for name, gene, own, end in zip(
                files_of, files.values(), taxa.values(), ends, strict=True
            )
        ]
    )
    joined = replace(joined, genes=joined.partitions_as_genes)
    if not is_partitioned:
        if joined.alphabet.name == "mixed":
            raise folder.error("the genes are of different kinds, so need partitions of their own.")
        joined = replace(joined, partitions=())
    _log.info("%s: %s", folder.name, describe(joined))
    return joined


def with_genes(alignment: Alignment, site_sets: Sequence[SiteSet], source: Source) -> Alignment:
    """`site_sets` count sites as the data file does, and partitions may have reordered them."""
    columns = alignment.file_columns
    genes = [Gene(one.name, np.flatnonzero(np.isin(columns, one.columns))) for one in site_sets]
    taxa = {gene.name: alignment.taxa_in(gene) for gene in genes}
    source.refuse(
        [name for name, own in taxa.items() if not own],
        "genes with no known cell in any partition",
        "Remove them.",
    )
    joined_taxa(source, taxa)
    return replace(alignment, genes=tuple(genes))

"""An alignment with some sites left out, or with ordering and weights for parsimony."""

from dataclasses import replace

import numpy as np

from moephylo._arrays import Flags, Floats
from moephylo._data.containers import Alignment, Gene, Partition, Treatment


def treated(alignment: Alignment, ordered: Flags, weights: Floats) -> Alignment:
    """Return the alignment with ordering and weights, which are given for the file's columns."""
    if alignment.partitions:
        parts = []
        for part in alignment.partitions:
            with_treatment = treated(part.alignment, ordered[part.columns], weights[part.columns])
            parts.append(replace(part, alignment=with_treatment))
        return replace(Alignment.from_partitions(parts), genes=alignment.genes)
    if not ordered.any() and (weights == 1).all():
        return alignment
    # Two sites now share a pattern only if they are also treated alike.
    keys = np.column_stack([alignment.site_patterns, ordered, weights])
    _, first_sites, site_patterns = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    patterns = alignment.patterns[:, alignment.site_patterns[first_sites]]
    return replace(
        alignment,
        patterns=np.ascontiguousarray(patterns),
        site_patterns=site_patterns.ravel(),
        treatment=Treatment(ordered[first_sites], weights[first_sites]),
    )


def with_sites_kept(alignment: Alignment, is_kept: Flags) -> Alignment:
    """Return the alignment of the flagged sites, of which there must be one at least.

    Partitions and genes that are left with no site are dropped.
    """
    genes = _kept_genes(alignment, is_kept)
    partitions = _kept_partitions(alignment, is_kept)
    if partitions:
        return replace(Alignment.from_partitions(partitions), genes=genes)
    kept = alignment.of_sites(np.flatnonzero(is_kept))
    return replace(kept, genes=genes, columns=alignment.file_columns[is_kept])


def _kept_genes(alignment: Alignment, is_kept: Flags) -> tuple[Gene, ...]:
    new_places = np.cumsum(is_kept) - 1
    genes = []
    for gene in alignment.genes:
        kept_sites = gene.sites[is_kept[gene.sites]]
        if len(kept_sites):
            genes.append(Gene(gene.name, new_places[kept_sites]))
    return tuple(genes)


def _kept_partitions(alignment: Alignment, is_kept: Flags) -> list[Partition]:
    partitions = []
    for part, span in zip(alignment.partitions, alignment.partitions_as_genes, strict=True):
        is_kept_in_part = is_kept[span.sites]
        if is_kept_in_part.any():
            kept = part.alignment.of_sites(np.flatnonzero(is_kept_in_part))
            partitions.append(replace(part, alignment=kept, columns=part.columns[is_kept_in_part]))
    return partitions


def lacks_constant_sites(alignment: Alignment) -> bool:
    """Return whether every site varies, as in SNP data.

    A site that only ambiguous cells could make constant counts as variable.
    """
    sets = alignment.state_sets
    known_sets = np.where(sets == alignment.alphabet.any_state, 0, sets)
    states_seen = np.bitwise_or.reduce(known_sets, axis=0)
    is_constant = np.bitwise_count(states_seen) == 1
    return not is_constant.any()

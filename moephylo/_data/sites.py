"""An alignment with some sites left out, or with ordering and weights for parsimony; and SNPs."""

from dataclasses import fields, replace

import numpy as np

from moephylo._arrays import Flags, Floats, Ints
from moephylo._data.containers import Alignment, Gene, Partition, Treatment

# SNP data may hold constant sites, mostly since samples were dropped after the SNPs were called.
MOST_CONSTANT_SHARE_OF_SNPS = 0.2
# Whole sequences with so few constant sites have changed often, and show 3 or 4 bases at many.
_LEAST_BIALLELIC_SHARE_OF_SNPS = 0.9
_NEGLIGIBLE_CONSTANT_SHARE = 0.05  # whatever the other sites are like


class Variants(Alignment):
    """Sites that their file lists only because they vary, if perhaps not among these taxa."""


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


def as_variants(alignment: Alignment) -> Variants:
    return Variants(**{field.name: getattr(alignment, field.name) for field in fields(alignment)})


def constant_sites(alignment: Alignment) -> int:
    """Count the sites that show one state. One that only ambiguous cells could make so varies."""
    return int(alignment.weights[_states_shown(alignment) == 1].sum())


def looks_like_snps(alignment: Alignment) -> bool:
    """Say whether DNA has hardly a constant site, or few and two bases at nearly all others."""
    constant_share = constant_sites(alignment) / alignment.sites
    if constant_share <= _NEGLIGIBLE_CONSTANT_SHARE:
        return True
    if constant_share > MOST_CONSTANT_SHARE_OF_SNPS:
        return False
    states = _states_shown(alignment)
    variable = alignment.weights[states > 1].sum()
    biallelic = alignment.weights[states == 2].sum()
    return bool(biallelic >= _LEAST_BIALLELIC_SHARE_OF_SNPS * variable)


def _states_shown(alignment: Alignment) -> Ints:
    """Count the states in each pattern's known cells."""
    sets = alignment.state_sets
    known_sets = np.where(sets == alignment.alphabet.any_state, 0, sets)
    counts: Ints = np.bitwise_count(np.bitwise_or.reduce(known_sets, axis=0)).astype(np.int64)
    return counts

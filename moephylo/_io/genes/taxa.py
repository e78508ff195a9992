"""The taxa of many genes, joined by name."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from moephylo._data.containers import FEWEST_TAXA
from moephylo._errors import listed
from moephylo._io.genes.name_variants import merged_names, report_merged
from moephylo._io.taxa import check_size
from moephylo._io.text import Source
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_SHORTEST_MISSPELT = 6  # letters; shorter names differ by one without any mistake
_LONGEST_MISSPELT = 80  # longer ones are not typed, and cost the square of their length
_MOST_ALIKE = 30  # names that are paired with each other, since pairs grow with the square
_GENES_SHOWN = 3  # of the largest group, if the genes fall into several


def joined_taxa(source: Source, taxa_by_gene: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Return all taxa of the genes, if those overlap. Warn of names that may mean one taxon."""
    genes_by_taxon: dict[str, set[str]] = defaultdict(set)
    for gene, taxa in taxa_by_gene.items():
        for taxon in taxa:
            genes_by_taxon[taxon].add(gene)
    names = tuple(genes_by_taxon)
    check_size(source, len(names))
    _warn_of_near_matches(source, genes_by_taxon)
    _check_one_group(source, list(_connected_genes(taxa_by_gene, genes_by_taxon)))
    if len(names) < FEWEST_TAXA:
        raise source.error(
            f"a tree needs at least {FEWEST_TAXA} taxa, and there are {len(names)}. Add more."
        )
    return names


def with_merged_names(source: Source, trees: Mapping[str, Tree]) -> dict[str, Tree]:
    """Return the gene trees with one spelling for each taxon, and say which names were changed."""
    written = {place: tree.names for place, tree in trees.items()}
    merged = merged_names(source, written)
    report_merged(source, written, merged)
    return {place: replace(tree, names=tuple(merged[place])) for place, tree in trees.items()}


def _connected_genes(
    taxa_by_gene: Mapping[str, Sequence[str]], genes_by_taxon: Mapping[str, set[str]]
) -> Iterator[list[str]]:
    """Yield the groups of genes that shared taxa connect, directly or through other genes."""
    reached_genes = set()
    followed_taxa = set()
    for first_gene in taxa_by_gene:
        if first_gene in reached_genes:
            continue
        reached_genes.add(first_gene)
        group = [first_gene]
        for gene in group:  # the group grows as it is walked
            for taxon in taxa_by_gene[gene]:
                if taxon in followed_taxa:
                    continue
                followed_taxa.add(taxon)
                new_genes = sorted(genes_by_taxon[taxon] - reached_genes)
                reached_genes.update(new_genes)
                group.extend(new_genes)
        yield group


def _check_one_group(source: Source, groups: list[list[str]]) -> None:
    largest, *others = sorted(groups, key=len, reverse=True)
    shown = listed(largest[:_GENES_SHOWN])
    if len(largest) > _GENES_SHOWN:
        shown += f" and {len(largest) - _GENES_SHOWN} more"
    source.refuse(
        [listed(group) for group in others],
        f"genes that have no taxon in common with {shown}",
        "Names must match letter for letter across genes. Rename the taxa, or remove these genes.",
    )


def _warn_of_near_matches(source: Source, genes_by_taxon: Mapping[str, set[str]]) -> None:
    suspects = [
        f"'{first}' and '{second}'"
        for first, second in sorted(_near_matches(list(genes_by_taxon)))
        if genes_by_taxon[first].isdisjoint(genes_by_taxon[second])
    ]
    if suspects:
        _log.warning(
            "%s: these names nearly match and are never in one gene, but count as different "
            "taxa: %s.",
            source.name,
            listed(suspects, "; "),
        )


def _near_matches(names: list[str]) -> set[tuple[str, str]]:
    """Return the pairs of names that differ only in case, punctuation and one letter.

    If a letter is wrong, added or moved, then leaving out a letter makes the two names equal.
    """
    names_by_spelling = defaultdict(set)
    for name in names:
        spelling = re.sub(r"[\W_]", "", name.casefold())
        names_by_spelling[spelling].add(name)
        if not _SHORTEST_MISSPELT <= len(spelling) <= _LONGEST_MISSPELT:
            continue
        for place, letter in enumerate(spelling):
            if not letter.isdigit():
                without_letter = spelling[:place] + spelling[place + 1 :]
                names_by_spelling[without_letter].add(name)
    groups = (sorted(alike)[:_MOST_ALIKE] for alike in names_by_spelling.values())
    return {pair for alike in groups for pair in combinations(alike, 2)}

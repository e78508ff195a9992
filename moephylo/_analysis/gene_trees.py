"""A tree for every gene of a dataset, on threads or on a cluster."""

import logging
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from typing import NamedTuple

import numpy as np

from moephylo._analysis.gene_tree import GeneTree, infer_gene_tree
from moephylo._clock import Clock
from moephylo._data.containers import FEWEST_IN_A_GENE_TREE, Alignment, GeneTrees, Partition
from moephylo._effort import GENE_TREE_EFFORT
from moephylo._engines.cluster import Cluster
from moephylo._engines.workers import Workers
from moephylo._errors import MoephyloError, listed, reason_of
from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees
from moephylo._objectives.dataset import Dataset
from moephylo._progress import progress

_log = logging.getLogger(__name__)
TreesByGene = MutableMapping[str, Sequence[str]]  # each as the fields of a GeneTree


class _WaitingGene(NamedTuple):
    name: str
    alignment: Alignment


def infer_gene_trees(
    dataset: Dataset,
    workers: Workers,
    clock: Clock,
    cluster: Cluster | None = None,
    done: TreesByGene | None = None,
    after_each: Callable[[], None] = lambda: None,
) -> list[GeneTree]:
    """One for each gene; none if interrupted. `done` holds earlier ones, and takes the new."""
    if done is None:
        done = {}
    genes = dataset.genes
    waiting = _waiting_genes(dataset, done)
    jobs = [(gene.alignment, GENE_TREE_EFFORT) for gene in waiting]
    untimed = Clock()  # a time limit must not change the trees

    def outcomes() -> Iterator[tuple[int, GeneTree | Exception]]:
        if cluster:
            yield from cluster.outcomes(infer_gene_tree, jobs, clock)
        if not clock.interrupted:
            left = [job for job, gene in enumerate(waiting) if gene.name not in done]
            trees = workers.each(lambda job: infer_gene_tree(*jobs[job], untimed), left)
            yield from zip(left, trees, strict=True)

    try:
        with progress("Gene trees") as report:
            for job, outcome in outcomes():
                name = waiting[job].name
                if isinstance(outcome, Exception):
                    raise MoephyloError(f"gene '{name}': {reason_of(outcome)}")
                done[name] = outcome
                after_each()
                report(len(done) / len(genes), f"Gene trees: {len(done)} of {len(genes)}")
                if clock.interrupted:
                    break
    finally:
        untimed.interrupted = True  # those under way end soon, and are not kept
    if clock.interrupted:
        return []
    return [GeneTree(*done[gene.name]) for gene in genes]


def _waiting_genes(dataset: Dataset, done: TreesByGene) -> list[_WaitingGene]:
    """The genes without a tree, the largest first so that no thread ends with a long one."""
    genes = dataset.genes
    if len(done) >= len(genes):
        return []
    waiting = [
        _WaitingGene(gene.name, alignment)
        for gene, alignment in zip(genes, gene_alignments(dataset), strict=True)
        if gene.name not in done
    ]
    small = [gene.name for gene in waiting if len(gene.alignment.names) < FEWEST_IN_A_GENE_TREE]
    if len(small) == len(genes):
        raise MoephyloError("no gene has four taxa, so none has a tree. Leave out quartets.")
    if small:
        _log.info("Genes of under four taxa, which give no tree: %s", listed(small))
    return sorted(waiting, key=lambda gene: -gene.alignment.patterns.size)


def gene_alignments(dataset: Dataset) -> Iterator[Alignment]:
    """Each gene on its own taxa, as one partition for each model among its sites."""
    joined = dataset.alignment_for("inferring gene trees")
    dataset.require_models()
    part_ends = np.cumsum([part.alignment.sites for part in dataset.parts])
    for gene in dataset.genes:
        taxa = joined.taxa_in(gene)
        sites_part = np.searchsorted(part_ends, gene.sites, side="right")
        pieces_by_model: dict[tuple[str, str | None], list[Alignment]] = {}
        for index in np.unique(sites_part).tolist():
            part = dataset.parts[index]
            part_start = part_ends[index] - part.alignment.sites
            piece = part.alignment.of_sites(gene.sites[sites_part == index] - part_start)
            states_and_model = (part.alignment.alphabet.states, part.model)
            pieces_by_model.setdefault(states_and_model, []).append(piece.in_order(taxa))
        no_columns = gene.sites[:0]  # they stand in no file
        partitions = [
            Partition(f"part{number}", _side_by_side(pieces), no_columns, model)
            for number, ((_, model), pieces) in enumerate(pieces_by_model.items(), 1)
        ]
        yield Alignment.from_partitions(partitions)


def _side_by_side(pieces: Sequence[Alignment]) -> Alignment:
    cells = np.hstack([piece.patterns[:, piece.site_patterns] for piece in pieces])
    return Alignment.from_cells(pieces[0].names, pieces[0].alphabet, cells)


def parsed_gene_trees(inferred: Sequence[GeneTree], names: tuple[str, ...]) -> GeneTrees:
    text = "".join(gene_tree.newick for gene_tree in inferred)
    return GeneTrees(names, tuple(parse_trees(Source("the gene trees", text))))

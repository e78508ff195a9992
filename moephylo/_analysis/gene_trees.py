"""Each gene's own tree: a quick likelihood search under its own model, with branch support."""

import logging
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._clock import Clock
from moephylo._data.containers import FEWEST_IN_A_GENE_TREE, Alignment, GeneTrees, Partition
from moephylo._effort import GENE_TREE_EFFORT, GENE_TREE_ESCAPES, Effort
from moephylo._engines.cluster import Cluster
from moephylo._engines.lifeline import watched
from moephylo._engines.workers import Workers
from moephylo._errors import MoephyloError, listed, reason_of
from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees
from moephylo._objectives.base import Context, Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._progress import progress
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.local.climber import Climber
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_CERTAIN_LOSS = 15.0  # log units, beyond which support is 1 to the digits written


class GeneTree(NamedTuple):
    """As text, so that a run scores exactly the trees that it stores. Empty for a small gene."""

    newick: str = ""
    model: str = ""


def gene_alignments(dataset: Dataset) -> Iterator[Alignment]:
    """Each gene on its own taxa, as one partition for each model among its sites."""
    joined = dataset.alignment_for("inferring gene trees")
    dataset.require_models()
    ends = np.cumsum([part.alignment.sites for part in dataset.parts])
    for gene in dataset.genes:
        taxa, owners = joined.taxa_in(gene), np.searchsorted(ends, gene.sites, side="right")
        by_model: dict[tuple[str, str | None], list[Alignment]] = {}
        for index in np.unique(owners).tolist():
            part = dataset.parts[index]
            sites = gene.sites[owners == index] - (ends[index] - part.alignment.sites)
            key = part.alignment.alphabet.states, part.model
            by_model.setdefault(key, []).append(part.alignment.of_sites(sites).in_order(taxa))
        yield Alignment.from_partitions(
            [
                Partition(f"part{number}", _side_by_side(pieces), gene.sites[:0], model)
                for number, ((_, model), pieces) in enumerate(by_model.items(), 1)
            ]
        )


def _side_by_side(pieces: Sequence[Alignment]) -> Alignment:
    cells = np.hstack([piece.patterns[:, piece.site_patterns] for piece in pieces])
    return Alignment.from_cells(pieces[0].names, pieces[0].alphabet, cells)


def infer_gene_tree(alignment: Alignment, effort: Effort, clock: Clock | None = None) -> GeneTree:
    """It does not depend on the run's seed, so that quartet scores compare from run to run."""
    if len(alignment.names) < FEWEST_IN_A_GENE_TREE:
        return GeneTree()
    dataset, rng, clock = (
        Dataset(alignment),
        np.random.default_rng(0),
        clock or watched(Clock()),
    )
    likelihood, characters = Likelihood(dataset, Options(), Context(effort)), dataset.characters
    scorer = Scorer([likelihood], clock, effort=effort)
    climber, start = Climber(scorer, np.ones(1), rng), characters.stepwise_tree(rng)
    fit = likelihood.fit_model(likelihood.fit(characters.climb(start, rng), ()), False, clock)
    best = climber.climb(scorer.score(fit.tree, fits={0: fit}))
    for _ in range(GENE_TREE_ESCAPES):
        best = climber.improved(best)[-1]
    fit = likelihood.refine(best.fits[0])
    tree = Tree.from_canonical(dataset.names, fit.tree, fit.lengths)
    tree = replace(tree, support=_support(likelihood, fit))
    # A branch of no length was resolved by chance, and would count in the concordance.
    return GeneTree(
        tree.collapsed(tree.lengths <= 2 * likelihood.shortest).newick(), dataset.model_text
    )


def _support(likelihood: Likelihood, fit: Fit) -> Floats:
    """aBayes (Anisimova and others 2011), rescaled so that three equal resolutions give 0."""
    nodes = np.arange((len(fit.tree) + 1) // 2, len(fit.tree) - 2)[::-1].copy()
    losses = -fit.score - likelihood.interchanges(fit, nodes, _CERTAIN_LOSS)
    chances = 1 / (1 + np.exp(-losses.clip(min=0)).sum(axis=1))
    support = np.full(len(fit.tree) - 1, np.nan)
    support[nodes] = np.round((1.5 * chances - 0.5).clip(0), 3)
    return support


def parsed_gene_trees(found: Sequence[GeneTree], names: tuple[str, ...]) -> GeneTrees:
    text = "".join(one.newick for one in found)
    return GeneTrees(names, tuple(parse_trees(Source("the gene trees", text))))


def infer_gene_trees(
    dataset: Dataset,
    workers: Workers,
    clock: Clock,
    cluster: Cluster | None = None,
    done: MutableMapping[str, Sequence[str]] | None = None,
    after_each: Callable[[], None] = lambda: None,
) -> list[GeneTree]:
    """One for each gene; none if interrupted. `done` holds earlier ones, and takes the new."""
    done, genes = {} if done is None else done, dataset.genes
    pairs = zip(genes, gene_alignments(dataset), strict=True) if len(done) < len(genes) else ()
    waiting = [(gene.name, alignment) for gene, alignment in pairs if gene.name not in done]
    if small := [name for name, one in waiting if len(one.names) < FEWEST_IN_A_GENE_TREE]:
        if len(small) == len(genes):
            raise MoephyloError("no gene has four taxa, so none has a tree. Leave out quartets.")
        _log.info("Genes of under four taxa, which give no tree: %s", listed(small))
    waiting.sort(key=lambda one: -one[1].patterns.size)  # so that no thread ends with a long one
    jobs = [(alignment, GENE_TREE_EFFORT) for _, alignment in waiting]
    untimed = Clock()  # a time limit must not change the trees

    def outcomes() -> Iterator[tuple[int, GeneTree | Exception]]:
        yield from cluster.outcomes(infer_gene_tree, jobs, clock) if cluster else ()
        left = [k for k, (name, _) in enumerate(waiting) if name not in done]
        if not clock.interrupted:
            trees = workers.each(lambda k: infer_gene_tree(*jobs[k], untimed), left)
            yield from zip(left, trees, strict=True)

    try:
        with progress("Gene trees") as report:
            for index, outcome in outcomes():
                if isinstance(outcome, Exception):
                    raise MoephyloError(f"gene '{waiting[index][0]}': {reason_of(outcome)}")
                done[waiting[index][0]] = outcome
                after_each()
                report(len(done) / len(genes), f"Gene trees: {len(done)} of {len(genes)}")
                if clock.interrupted:
                    break
    finally:
        untimed.interrupted = True  # those under way end soon, and are not kept
    return [] if clock.interrupted else [GeneTree(*done[gene.name]) for gene in genes]

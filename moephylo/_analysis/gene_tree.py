"""One gene's own tree: a quick likelihood search under its own model, with branch support."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._clock import Clock
from moephylo._data.containers import FEWEST_IN_A_GENE_TREE, Alignment
from moephylo._effort import GENE_TREE_ESCAPES, Effort
from moephylo._engines.lifeline import watched
from moephylo._objectives.base import Context, Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.local.climber import Climber
from moephylo._trees.tree import Tree

_FIXED_SEED = 0  # not the run's, so that quartet scores compare from run to run
_CERTAIN_LOSS = 15.0  # log units, beyond which support is 1 to the digits written
_SUPPORT_DIGITS = 3
_NO_LENGTH = 2  # times the shortest length that the likelihood allows


class GeneTree(NamedTuple):
    """As text, so that a run scores exactly the trees that it stores. Empty for a small gene."""

    newick: str = ""
    model: str = ""


def infer_gene_tree(alignment: Alignment, effort: Effort, clock: Clock | None = None) -> GeneTree:
    if len(alignment.names) < FEWEST_IN_A_GENE_TREE:
        return GeneTree()
    dataset = Dataset(alignment)
    likelihood = Likelihood(dataset, Options(), Context(effort))
    fit = _most_likely(likelihood, effort, clock or watched(Clock()))
    tree = Tree.from_canonical(dataset.names, fit.tree, fit.lengths)
    tree = replace(tree, support=_abayes_support(likelihood, fit))
    # A branch of no length was resolved by chance, and would count in the concordance.
    tree = tree.collapsed(tree.lengths <= _NO_LENGTH * likelihood.shortest)
    return GeneTree(tree.newick(), dataset.model_text)


def _most_likely(likelihood: Likelihood, effort: Effort, clock: Clock) -> Fit:
    """Fit the model on a parsimony tree, and climb from there."""
    rng = np.random.default_rng(_FIXED_SEED)
    scorer = Scorer([likelihood], clock, effort=effort)
    climber = Climber(scorer, np.ones(1), rng)
    characters = likelihood.dataset.characters
    start = characters.climb(characters.stepwise_tree(rng), rng)
    fit = likelihood.fit_model(likelihood.fit(start, ()), final=False, clock=clock)
    best = climber.climb(scorer.score(fit.tree, fits={0: fit}))
    for _ in range(GENE_TREE_ESCAPES):
        best = climber.improved(best)[-1]
    return likelihood.refine(best.fits[0])


def _abayes_support(likelihood: Likelihood, fit: Fit) -> Floats:
    """aBayes (Anisimova and others 2011), rescaled so that three equal resolutions give 0."""
    taxa = len(likelihood.dataset.names)
    below_inner_branches = np.arange(taxa, len(fit.tree) - 2)[::-1].copy()
    rivals = likelihood.interchanges(fit, below_inner_branches, _CERTAIN_LOSS)
    losses = (-fit.score - rivals).clip(min=0)
    posteriors = 1 / (1 + np.exp(-losses).sum(axis=1))
    rescaled = (1.5 * posteriors - 0.5).clip(0)  # from 1/3..1 to 0..1
    support = np.full(len(fit.tree) - 1, np.nan)
    support[below_inner_branches] = np.round(rescaled, _SUPPORT_DIGITS)
    return support

"""What is measured of each inner branch of a tree, for `chances` to combine."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from moephylo._arrays import Floats, Parents
from moephylo._clock import Clock
from moephylo._effort import Support
from moephylo._engines.workers import Workers
from moephylo._objectives.base import Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._objectives.parsimony.treated import TreatedCharacters
from moephylo._objectives.quartets.concordance import local_posterior
from moephylo._support.losses import likelihood_losses
from moephylo._support.replicates import quick_bootstraps, quick_bootstraps_by_window
from moephylo._support.rivals import Rivals
from moephylo._trees.tree import Tree

_FAINT = 0.02  # of signal, which may be none
_TIE = 0.02  # log units, or steps
_MOST_LOSS = 300.0  # whose exponential is still a number


class Ingredients(NamedTuple):
    splits: list[int]
    values: dict[str, Floats]  # each by split
    ties: Floats  # how many rivals of each score as well as it
    rough: Mapping[int, float] = {}  # a first guess at the support of these and other splits


def _inner_splits(dataset: Dataset, tree: Parents) -> list[int]:
    named = Tree.from_canonical(dataset.names, tree, np.zeros(len(tree)))
    return named.splits[len(dataset.names) : -1]


def of_sites(
    dataset: Dataset,
    tree: Parents,
    fitted: tuple[Likelihood, Fit] | None,
    effort: Support,
    seed: np.random.SeedSequence,
    workers: Workers,
    clock: Clock,
    due: float = math.inf,
) -> Ingredients:
    """Once the clock reads `due`, or is interrupted, fewer replicates are made."""
    splits, rivals = _inner_splits(dataset, tree), Rivals(tree, effort.radius)
    sites = dataset.alignment_for("support")
    if sites.treatment and not fitted:
        treated = TreatedCharacters(
            sites.state_sets, sites.weights, sites.alphabet.size, sites.treatment
        )
        losses = treated.move_changes(rivals.around) / sites.treatment.weights.min()
    else:
        losses = dataset.characters.move_changes(rivals.around)
    if fitted:
        losses = likelihood_losses(*fitted, rivals, losses, effort, workers)

    if len(dataset.names) <= effort.whole_tree_taxa:
        shares = quick_bootstraps(dataset, effort, seed, workers, clock, due)
        own = np.array([[one.get(split, 0.0) for split in splits] for one in shares])
    else:
        own = quick_bootstraps_by_window(dataset, tree, effort, seed, workers, clock, due)
        shares = [dict(zip(splits, row, strict=True)) for row in own.tolist()]
    values = dict(zip(("parsimony", "distances"), logit(0.01 + 0.98 * own), strict=True))
    # The less tree-like the data are, the more often a seeming lead is luck.
    mean = own.mean(axis=0)
    signal = (mean.max() + np.sqrt(np.mean(mean**2))) / 2
    values["noise"] = np.full(len(splits), 1 / (signal + _FAINT))
    if fitted:
        odds = rivals.summed(np.exp(-losses.clip(-_MOST_LOSS, _MOST_LOSS)))
        # Log odds grow with the number of sites far faster than the trust that they deserve.
        values["likelihood"] = signal * np.arcsinh(-np.log(odds))
    rough = {
        split: (shares[0].get(split, 0) + shares[1].get(split, 0)) / 2
        for split in shares[0] | shares[1]
    }
    return Ingredients(splits, values, rivals.summed((losses < _TIE).astype(float)), rough)


def of_gene_trees(dataset: Dataset, tree: Parents) -> Ingredients:
    plain = [branch.local_posterior for branch in dataset.concordance.of_tree(tree).values()]
    votes = [by_gene.sum(axis=0) for by_gene in dataset.concordance.weighted_votes(tree)]
    posteriors = {"quartets": plain, "weighted_quartets": [*map(local_posterior, votes)]}
    values = {
        name: np.arcsinh(logit(np.clip(chances, 1e-12, 1 - 1e-12)))
        for name, chances in posteriors.items()
    }
    ties = np.array([np.isclose(one[1:], one[0]).sum() for one in votes], float)
    return Ingredients(_inner_splits(dataset, tree), values, ties)

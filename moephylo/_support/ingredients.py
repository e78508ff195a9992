"""What is measured of each inner branch of a tree, for `chances` to combine."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from moephylo._arrays import Floats, Parents
from moephylo._objectives.base import Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.parsimony.treated import TreatedCharacters
from moephylo._objectives.quartets.concordance import local_posterior
from moephylo._objectives.site_scores import SiteScored
from moephylo._support.losses import leaders_losses
from moephylo._support.replicates import Resampling, quick_bootstraps, quick_bootstraps_by_window
from moephylo._support.rivals import Rivals
from moephylo._trees.tree import Tree

_FAINT_SIGNAL = 0.02  # added to the signal, which may be none, before dividing by it
_TIE = 0.02  # log units, or steps
_MOST_LOSS = 300.0  # log units, whose exponential is still a number
# Shares and chances are kept this far from 0 and 1, whose log odds are infinite.
_SHARE_MARGIN = 0.01
_POSTERIOR_MARGIN = 1e-12


class Ingredients(NamedTuple):
    splits: list[int]
    values: dict[str, Floats]  # each by split
    ties: Floats  # how many rivals of each score as well as it
    rough: Mapping[int, float] = {}  # a first guess at the support of these and other splits
    leader_is_plugin: bool = False


class Led(NamedTuple):
    """The criterion that leads a run, in log units, and the tree as fitted under it."""

    leader: SiteScored
    fit: Fit


def of_sites(
    dataset: Dataset, tree: Parents, led: Led | None, resampling: Resampling
) -> Ingredients:
    """From quick bootstraps and, with a leader, from how much worse the tree's rivals score."""
    splits = _inner_splits(dataset, tree)
    rivals = Rivals(tree, resampling.effort.radius)
    if led:
        steps = dataset.characters.move_changes(rivals.around)
        losses = leaders_losses(
            led.leader, led.fit, rivals, steps, resampling.effort, resampling.workers
        )
    else:
        losses = _extra_steps(dataset, rivals)

    by_parsimony, by_distances = _bootstrap_shares(dataset, tree, splits, resampling)
    shares = np.array(
        [[method.get(split, 0.0) for split in splits] for method in (by_parsimony, by_distances)]
    )
    log_odds = logit(_SHARE_MARGIN + (1 - 2 * _SHARE_MARGIN) * shares)
    signal = _tree_likeness(shares.mean(axis=0))
    values = {
        "parsimony_bootstrap": log_odds[0],
        "distance_bootstrap": log_odds[1],
        # In noisy data a branch more often leads its rivals by luck alone.
        "noise": np.full(len(splits), 1 / (signal + _FAINT_SIGNAL)),
    }
    if led:
        odds_against = rivals.summed(np.exp(-losses.clip(-_MOST_LOSS, _MOST_LOSS)))
        # Log odds grow with the number of sites far faster than the trust that they deserve.
        values["lead_over_rivals"] = signal * np.arcsinh(-np.log(odds_against))

    ties = rivals.summed((losses < _TIE).astype(float))
    rough = {
        split: (by_parsimony.get(split, 0) + by_distances.get(split, 0)) / 2
        for split in by_parsimony | by_distances
    }
    leader_is_plugin = led is not None and not led.leader.offers.model
    return Ingredients(splits, values, ties, rough, leader_is_plugin)


def of_gene_trees(dataset: Dataset, tree: Parents) -> Ingredients:
    """From the gene trees' quartets around each branch, unweighted and weighted."""
    branches = dataset.concordance.of_tree(tree).values()
    # For each branch: the votes for it, and for each of its two alternatives.
    votes = [by_gene.sum(axis=0) for by_gene in dataset.concordance.weighted_votes(tree)]
    values = {
        "local_posterior": _damped_log_odds([branch.local_posterior for branch in branches]),
        "weighted_local_posterior": _damped_log_odds([local_posterior(three) for three in votes]),
    }
    ties = np.array([np.isclose(three[1:], three[0]).sum() for three in votes], float)
    return Ingredients(_inner_splits(dataset, tree), values, ties)


def _inner_splits(dataset: Dataset, tree: Parents) -> list[int]:
    named = Tree.from_canonical(dataset.names, tree, np.zeros(len(tree)))
    return named.splits[len(dataset.names) : -1]


def _extra_steps(dataset: Dataset, rivals: Rivals) -> Floats:
    """[move] changes in parsimony, with any weights in units of the lightest character."""
    sites = dataset.alignment_for("support")
    if not sites.treatment:
        return dataset.characters.move_changes(rivals.around)
    treated = TreatedCharacters(
        sites.state_sets, sites.weights, sites.alphabet.size, sites.treatment
    )
    steps: Floats = treated.move_changes(rivals.around) / sites.treatment.weights.min()
    return steps


def _bootstrap_shares(
    dataset: Dataset, tree: Parents, splits: Sequence[int], resampling: Resampling
) -> list[dict[int, float]]:
    """Each split's share of the parsimony replicates, and of the distance replicates."""
    if len(dataset.names) <= resampling.effort.whole_tree_taxa:
        return quick_bootstraps(dataset, resampling)
    by_method = quick_bootstraps_by_window(dataset, tree, resampling)
    return [dict(zip(splits, shares, strict=True)) for shares in by_method.tolist()]


def _tree_likeness(shares: Floats) -> float:
    """From 0 to 1: the mean of the highest bootstrap share and their root mean square."""
    signal: float = (shares.max() + np.sqrt(np.mean(shares**2))) / 2
    return signal


def _damped_log_odds(chances: Sequence[float]) -> Floats:
    bounded = np.clip(chances, _POSTERIOR_MARGIN, 1 - _POSTERIOR_MARGIN)
    damped: Floats = np.arcsinh(logit(bounded))
    return damped

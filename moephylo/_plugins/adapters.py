"""What makes a user's criterion one of ours."""

import copy
import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from moephylo._arrays import Floats, Ints, Parents
from moephylo._errors import MoephyloError
from moephylo._objectives import base
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.least_squares.objective import LeastSquares, LeastSquaresOptions
from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.registry import Criterion
from moephylo._objectives.site_scores import SiteScored
from moephylo._plugins.discovery import blamed_on
from moephylo._plugins.objective import GeneObjective, Objective, SiteObjective
from moephylo._views.data import Data, viewed_data
from moephylo._views.tree import Tree, topology_view

_AFTER_ALL_OURS = 9  # in the choice of the lengths that are written
_PLAIN_OFFERS = Offers(Reads.ANYTHING, length_rank=_AFTER_ALL_OURS, move_estimates=False)


def plugin_criterion(plugin: Objective, name: str) -> Criterion:
    """The entry that the registry would have for it."""
    if isinstance(plugin, SiteObjective) and isinstance(plugin, GeneObjective):
        raise MoephyloError(
            f"the objective '{name}' is both a SiteObjective and a GeneObjective. Derive it from "
            "one: the sites' scores are added up by gene without its help."
        )
    noun = f"{name} score"
    with_parts = replace(_PLAIN_OFFERS, tree_tests=True, score_noun=noun, source_noun=noun)
    adapter = PluginObjective
    offers = _PLAIN_OFFERS
    if isinstance(plugin, SiteObjective):
        adapter = _SitePlugin
        offers = replace(with_parts, site_scores=True)
    elif isinstance(plugin, GeneObjective):
        adapter = _GenePlugin
        offers = replace(with_parts, reads=Reads.GENE_TREES, gene_scores=True)
    return Criterion(partial(adapter, plugin, name, offers), base.ObjectiveOptions, offers)


class PluginObjective(base.Objective):
    def __init__(
        self,
        plugin: Objective,
        name: str,
        offers: Offers,
        dataset: Dataset,
        options: base.ObjectiveOptions,
        context: base.Context,
    ) -> None:
        self.name = name
        self.offers = offers
        self.dataset = dataset
        self.sign = -1 if plugin.higher_is_better else 1
        self._plugin = plugin
        self._data = viewed_data(
            dataset.data, lambda: dataset.distances, gene_trees=lambda: dataset.gene_trees
        )
        self._check_data()

    def _check_data(self) -> None:
        """Refuse data that lack what this kind of plug-in scores."""

    def score(self, tree: Parents) -> float:
        topology = topology_view(tree, self.dataset.names)
        with blamed_on(f"the objective '{self.name}'"):
            score = float(self._plugin.score(topology, self._data))
        if not math.isfinite(score):
            raise MoephyloError(
                f"the objective '{self.name}' gave {score} for {topology.newick():.200}"
            )
        return self.sign * score

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self.score(tree)

    def lengths(self, tree: Parents) -> Floats:
        """It has none of its own to write, so these are by least squares."""
        return LeastSquares(self.dataset, LeastSquaresOptions()).lengths(tree)

    def _parts(
        self, method: Callable[[Tree, Data], ArrayLike], tree: Parents, counts: Collection[int]
    ) -> Floats:
        """What the plug-in's method gives, checked for its count, and with higher as better."""
        with blamed_on(f"the objective '{self.name}'"):
            parts = np.asarray(method(topology_view(tree, self.dataset.names), self._data), float)
        if parts.ndim != 1 or len(parts) not in counts:
            raise MoephyloError(
                f"the objective '{self.name}' must give a list of "
                f"{' or '.join(map(str, sorted(counts)))} numbers from {method.__name__}, and gave "
                f"an array of shape {parts.shape}."
            )
        if not np.isfinite(parts).all():
            raise MoephyloError(
                f"the objective '{self.name}' gave a number that is not finite from "
                f"{method.__name__}."
            )
        higher_is_better: Floats = -self.sign * parts
        return higher_is_better


class _SitePlugin(PluginObjective, SiteScored):
    """Each site is a pattern of its own, since the plug-in may score equal columns differently."""

    _plugin: SiteObjective
    _log_units_a_unit = 1.0

    def _check_data(self) -> None:
        alignment = self.dataset.alignment_for(f"the objective '{self.name}'")
        self.pattern_weights = np.ones(alignment.sites, np.int64)

    def score(self, tree: Parents) -> float:
        return -float(self._site_scores(tree).sum())

    @property
    def site_patterns(self) -> Ints:
        return np.arange(len(self.pattern_weights))

    def pattern_scores(self, tree: Parents, lengths: Floats) -> Floats:
        return self._log_units_a_unit * self._site_scores(tree)

    def _site_scores(self, tree: Parents) -> Floats:
        return self._parts(self._plugin.site_scores, tree, {len(self.pattern_weights)})

    def in_log_units(self, best: base.Fit) -> SiteScored:
        """A rival's loss of log-likelihood has a variance over the sites of about twice itself.

        This finds the factor under which the same holds here, over all the best tree's NNIs.
        """
        own = self.pattern_scores(best.tree, best.lengths)
        loss = 0.0
        variance = 0.0
        for node in range(len(self.dataset.names), len(best.tree) - 2):
            gaps = own - self.interchange_scores(best, np.array([node]))[0]
            loss += float(np.abs(gaps.sum(axis=1)).sum())
            variance += float((gaps**2).sum())
        rescaled = copy.copy(self)
        if loss > 0:
            rescaled._log_units_a_unit *= 2 * loss / variance
        return rescaled


class _GenePlugin(PluginObjective, base.GeneScored):
    _plugin: GeneObjective

    def _check_data(self) -> None:
        can_infer_gene_trees = len(self.dataset.genes) > 1
        if self.dataset.gene_trees is None and not can_infer_gene_trees:
            raise MoephyloError(
                f"the objective '{self.name}' needs many genes. Give a folder of alignments or a "
                "file of gene trees as the data, or add --genes or --gene-trees."
            )

    def score(self, tree: Parents) -> float:
        return -float(self.by_gene(tree).sum())

    def by_gene(self, tree: Parents) -> Floats:
        counts = {len(self._data.gene_trees), len(self.dataset.genes)} - {0}
        return self._parts(self._plugin.gene_scores, tree, counts)

"""Minus the log-likelihood, under one model that all trees of a run share."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._clock import Clock
from moephylo._objectives.base import DEFAULT_CONTEXT, Bound, Context, Fit, IterativeObjective
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.branches import LONGEST_BRANCH, shortest_length
from moephylo._objectives.likelihood.engine import Engine
from moephylo._objectives.likelihood.guide import Guide
from moephylo._objectives.likelihood.model_fitting import ModelFitter
from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.site_scores import SiteScored
from moephylo._options import Options
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.splits import changed_nodes, inherited_lengths, matching_nodes
from moephylo._trees.topology import NONE, canonical

# A generous guess at what fitting its lengths gains a tree, over those it inherits, has two parts.
_MENDED_SHARE = 0.5  # of what the tree has lost against its donor
_MENDED_PER_NODE = 1.0  # log units for each node at which the two differ

_SWEEPS = 3  # over the branches that still gain, in one round of fitting lengths
_MOST_ROUNDS = 50  # of fitting the lengths, or the model
# A fit of all lengths is given a least gain, and these divide it.
_BRANCH_GAIN_DIVISOR = 100  # for the gain at which one branch is settled
_SWEEP_GAIN_DIVISOR = 3  # for the gain of a last sweep at which the tree is settled
_SETTLED_MODEL_GAIN = 5  # times a model's least gain: a round that gains less has settled

_TIE = 0.01  # log units; ways to resolve a branch of length zero differ by nearly this
_FIT_MARGIN = 0.1  # log units by which lengths, fitted step by step, may stop short of their best
_FEWEST_TAXA_TO_BORROW = 20  # on a smaller tree no branch is far from a change
_IGNORED_SHARES = (0.1, 0.6)  # of the sites: a perturbing climb draws one between these
_SINGLE_ROUNDING = 3e-8  # of a site's log-likelihood, at each node


class Likelihood(IterativeObjective, SiteScored):
    name = "likelihood"
    sign = -1
    offers = Offers(
        Reads.SITES,
        length_rank=0,
        scores_lengths=True,
        model=True,
        site_scores=True,
        tree_tests=True,
        score_noun="likelihood",
        source_noun="likelihood",
    )

    def __init__(
        self, dataset: Dataset, options: Options, context: Context = DEFAULT_CONTEXT
    ) -> None:
        alignment = dataset.alignment_for(self.name)
        dataset.require_models()
        self.dataset = dataset
        self.context = context
        self._effort = context.effort
        self._sites = alignment.sites
        self.shortest = shortest_length(alignment.sites, context.edition.scales_shortest_branch)

        length_fit = self._effort.lengths
        is_single = length_fit.single_precision and allows_single_precision(
            dataset, length_fit.branch_gain
        )
        alignments = [part.alignment for part in dataset.parts]
        self._engine = Engine.of(alignments, dataset.models, self.shortest, is_single)
        self.pattern_weights = self._engine.pattern_weights

    # Scores with given lengths

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self._engine.evaluate(self.dataset.models, tree, lengths)

    def derivatives(self, tree: Parents, lengths: Floats) -> tuple[Floats, Floats]:
        return self._engine.derivatives(self.dataset.models, tree, lengths)

    def tolerance(self, score: float) -> float:
        return _TIE

    def least_length(self, lengths: Floats) -> float:
        return self.shortest

    # Scores pattern by pattern

    def pattern_scores(self, tree: Parents, lengths: Floats) -> Floats:
        return self._engine.pattern_logs(self.dataset.models, tree, lengths)

    @property
    def site_patterns(self) -> Ints:
        """For each site, its place in `pattern_scores`."""
        return self._engine.site_patterns

    def in_log_units(self, best: Fit) -> SiteScored:
        return self

    def interchanges(
        self, fit: Fit, nodes: Ints, hopeless: float, by_pattern: bool = False
    ) -> Floats:
        """Give the [node, child] log-likelihoods with that child and the node's sibling swapped.

        With `by_pattern` they are [node, child, pattern]. An interchange that loses more than
        `hopeless` log units is fitted roughly.
        """
        return self._engine.interchanges(self.dataset.models, fit, nodes, hopeless, by_pattern)

    def interchange_scores(self, fit: Fit, nodes: Ints) -> Floats:
        """Only the lengths around each branch are fitted."""
        return self.interchanges(fit, nodes, np.inf, by_pattern=True)

    def move_scores(
        self, fit: Fit, neighbourhood: Neighbourhood, moves: Ints, hopeless_loss: float
    ) -> Floats:
        """Only the lengths near each move are fitted."""
        rows = neighbourhood.moves[moves]
        return self._engine.move_logs(self.dataset.models, fit, rows, hopeless_loss)

    # Fitting branch lengths

    def fit(self, tree: Parents, donors: Sequence[Fit], clock: Clock | None = None) -> Fit:
        if not donors:
            start = Fit(tree, np.inf, self._equal_lengths(tree))
            return self._converged(start, self._effort.lengths.first_gain, clock)
        lengths, active = _inherited(tree, donors)
        return self._fitted_near(tree, lengths, active)

    def lazy_fit(self, tree: Parents, donors: Sequence[Fit]) -> tuple[Fit, float]:
        lengths, active = _inherited(tree, donors)
        fit, _ = self._engine.smooth(
            self.dataset.models, tree, lengths, active, precision=0.0, rounds=0
        )
        loss = max(0.0, fit.score - donors[0].score)
        hoped_score = fit.score - _MENDED_SHARE * loss - _MENDED_PER_NODE * int(active.sum())
        return fit, hoped_score

    def refine(
        self, fit: Fit, final: bool = False, clock: Clock | None = None, like: Fit | None = None
    ) -> Fit:
        active = np.ones(len(fit.tree), bool)
        if like is not None and len(fit.tree) > 2 * _FEWEST_TAXA_TO_BORROW:
            active = changed_nodes(fit.tree, like.tree, 1)
            borrowed = inherited_lengths(fit.tree, like.tree, like.lengths)
            lengths = np.where(_branches_at(active, fit.tree), fit.lengths, borrowed)
            fit = fit._replace(lengths=lengths)
        if not final:
            fit, _ = self._smoothed(fit.tree, fit.lengths, active, self._effort.lengths.branch_gain)
            return fit
        fit = self._converged(fit, self._effort.lengths.final_gain, clock)
        if self._engine.is_single:  # a score that is reported comes from double precision
            return fit._replace(score=self.score_with(fit.tree, fit.lengths))
        return fit

    def polished(self, tree: Parents, lengths: Floats) -> Fit:
        start = Fit(tree, np.inf, lengths.clip(self.shortest, LONGEST_BRANCH))
        return self.refine(start, final=True)

    def fitted_rival(self, tree: Parents, near: Fit) -> Fit:
        return self.refine(self.fit(tree, [near]), final=True)

    def _equal_lengths(self, tree: Parents) -> Floats:
        """Share the tree's parsimony steps equally among its branches, as a start."""
        steps_per_site = self.dataset.characters.steps(tree) / self._sites
        length = np.clip(steps_per_site / len(tree), self.shortest, LONGEST_BRANCH)
        return np.full(len(tree), length)

    def _smoothed(
        self, tree: Parents, lengths: Floats, active: Flags, branch_gain: float
    ) -> tuple[Fit, float]:
        """Make one round of fitting from the active nodes. Also gives its last sweep's gain."""
        return self._engine.smooth(self.dataset.models, tree, lengths, active, branch_gain, _SWEEPS)

    def _fitted_near(self, tree: Parents, lengths: Floats, changed: Flags) -> Fit:
        """Fit the branches at the changed nodes, well enough to search with."""
        fit, _ = self._smoothed(tree, lengths, changed, self._effort.lengths.local_branch_gain)
        return fit

    def _converged(self, fit: Fit, least_gain: float, clock: Clock | None) -> Fit:
        """Fit all branches, round after round, until less than `least_gain` is left to gain."""
        all_nodes = np.ones(len(fit.tree), bool)
        branch_gain = least_gain / _BRANCH_GAIN_DIVISOR
        for _ in range(_MOST_ROUNDS):
            fit, gained = self._smoothed(fit.tree, fit.lengths, all_nodes, branch_gain)
            if gained <= least_gain / _SWEEP_GAIN_DIVISOR or (clock and clock.expired):
                break
        return fit

    # Searching for trees

    def estimate(self, neighbourhood: Neighbourhood) -> Floats:
        return self._guide.losses(neighbourhood)

    @cached_property
    def _guide(self) -> Guide:
        return Guide(self.dataset)

    def try_moves(self, fit: Fit, neighbourhood: Neighbourhood, chosen: Ints, costs: Floats) -> Fit:
        moved = self._engine.try_moves(
            self.dataset.models, fit, neighbourhood, chosen, costs, self._effort.climb.hopeless_loss
        )
        changed = changed_nodes(moved.tree, fit.tree, 0)
        if not changed.any():
            return fit
        return self._fitted_near(moved.tree, moved.lengths, changed)

    def perturb(self, tree: Parents, rng: np.random.Generator) -> Parents:
        return self.dataset.characters.climb(tree, rng, ignored=rng.uniform(*_IGNORED_SHARES))

    def bound(self, taxa: Ints, later: Ints) -> Bound | None:
        """More taxa make the data no more likely, unless the likelihood is divided, as by +ASC."""
        if _has_ascertainment(self.dataset):
            return None
        on_fewer_taxa = Likelihood(self.dataset.on_taxa(taxa), Options(), self.context)

        def least_scores(trees: Parents) -> Floats:
            return np.array([on_fewer_taxa.score(canonical(tree)) - _FIT_MARGIN for tree in trees])

        return least_scores

    # The substitution model

    @property
    def has_free_parameters(self) -> bool:
        return any(model.free or model.has_free_rate for model in self.dataset.models)

    @property
    def model_text(self) -> str:
        return self.dataset.model_text

    def parameters(self) -> list[dict[str, Any]]:
        return [model.values() for model in self.dataset.models]

    def set_parameters(self, values: Sequence[dict[str, Any]]) -> None:
        pairs = zip(self.dataset.models, values, strict=True)
        self.dataset.models = tuple(model.with_values(its_values) for model, its_values in pairs)

    def fix_parameters(self) -> None:
        self.dataset.models = tuple(
            replace(model, free=(), has_free_rate=False) for model in self.dataset.models
        )

    def fit_model(self, fit: Fit, final: bool, clock: Clock, keep_lengths: bool = False) -> Fit:
        """Fit the models and the lengths in turn, until a round gains next to nothing.

        A final fit then restarts from other values, and goes on from there if that has gained.
        """
        fitter = ModelFitter(self.dataset, self._engine, self.context, clock, final, keep_lengths)
        restarts_left = self._effort.model.restarts if final else 0
        is_restart = False
        for _ in range(_MOST_ROUNDS):
            if clock.expired or not self.has_free_parameters:
                break
            score_before = fit.score
            models = fitter.restarted(fit) if is_restart else fitter.improved(fit)
            self.dataset.models, stretch = fitter.with_mean_rate_one(models)
            fit = self._stretched(fit, stretch)
            if not keep_lengths:
                fit = self.refine(fit, final, clock)

            is_settled = score_before - fit.score < _SETTLED_MODEL_GAIN * fitter.least_gain
            if not is_settled:
                is_restart = False
            elif restarts_left and not is_restart:
                is_restart = True
                restarts_left -= 1
            else:
                break
        return fit

    def _stretched(self, fit: Fit, factor: float) -> Fit:
        """Multiply the lengths, but for those at the lower bound, and score the tree again."""
        stretched = np.clip(fit.lengths * factor, self.shortest, LONGEST_BRANCH)
        lengths = np.where(fit.lengths > self.shortest, stretched, fit.lengths)
        return Fit(fit.tree, self.score_with(fit.tree, lengths), lengths)


def allows_single_precision(dataset: Dataset, tolerance: float) -> bool:
    """Tell whether single precision is good enough for these data.

    It is not if rounding could pass `tolerance` log units, nor where +ASC takes 1 less a sum.
    """
    alignment = dataset.alignment_for(Likelihood.name)
    rounding = _SINGLE_ROUNDING * alignment.sites * len(alignment.names) ** 0.5
    return rounding < tolerance and not _has_ascertainment(dataset)


def _has_ascertainment(dataset: Dataset) -> bool:
    """Tell whether some model is +ASC, which corrects for constant sites that were left out."""
    return any(model.variable_only for model in dataset.models)


def _branches_at(nodes: Flags, tree: Parents) -> Flags:
    """Flag the branches that have a flagged node at either end."""
    return nodes | nodes[tree]


def _inherited(tree: Parents, donors: Sequence[Fit]) -> tuple[Floats, Flags]:
    """Give lengths from the donors' equal splits, and the nodes that differ from the first's.

    The later donors are asked only for the branches at those nodes.
    """
    first_donor, *later_donors = donors
    lengths = inherited_lengths(tree, first_donor.tree, first_donor.lengths)
    changed = changed_nodes(tree, first_donor.tree, 0)
    for donor in later_donors:
        donor_nodes = matching_nodes(tree, donor.tree)
        is_donated = _branches_at(changed, tree) & (donor_nodes != NONE)
        lengths[is_donated] = donor.lengths[donor_nodes[is_donated]]
    return lengths, changed

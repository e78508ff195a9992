"""Minus the log-likelihood, under one model that all trees of a run share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._clock import Clock
from moephylo._models.substitution import Model
from moephylo._objectives.base import DEFAULT_CONTEXT, Bound, Context, Fit, IterativeObjective
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.branches import LONGEST, shortest_length
from moephylo._objectives.likelihood.engine import Engine
from moephylo._objectives.likelihood.guide import Guide
from moephylo._objectives.likelihood.parameters import fitted_parameters, scored_parameters
from moephylo._objectives.likelihood.restarts import restarts
from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.site_scores import SiteScored
from moephylo._options import Options
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.splits import changed_nodes, inherited_lengths, matching_nodes
from moephylo._trees.topology import NONE, canonical

# A generous guess at what fitting its lengths gains a tree, over those it inherits.
_MENDED_SHARE, _MENDED_PER_NODE = 0.5, 1.0
_MOST_ROUNDS = 50
_FIT_MARGIN = 0.1
_FEWEST_TAXA_TO_BORROW = 20  # on a smaller tree no branch is far from a change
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
        self.shortest = shortest_length(alignment.sites, context.edition.scales_shortest_branch)
        self._engine = Engine.of(
            [part.alignment for part in dataset.parts],
            dataset.models,
            self.shortest,
            self._effort.lengths.single_precision
            and may_be_single(dataset, self._effort.lengths.branch_gain),
        )
        self._sites = alignment.sites
        self.pattern_weights = self._engine.pattern_weights

    def pattern_scores(self, tree: Parents, lengths: Floats) -> Floats:
        return self._engine.pattern_logs(self.dataset.models, tree, lengths)

    @property
    def site_patterns(self) -> Ints:
        """For each site, its place in `pattern_scores`."""
        return self._engine.site_patterns

    def interchanges(
        self, fit: Fit, nodes: Ints, hopeless: float, by_pattern: bool = False
    ) -> Floats:
        """[node, 2] log-likelihoods with each node's first or second child and its sibling swapped.

        With `by_pattern`, [node, 2, pattern]. One that loses over `hopeless` is fitted roughly.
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

    def in_log_units(self, best: Fit) -> SiteScored:
        return self

    def polished(self, tree: Parents, lengths: Floats) -> Fit:
        return self.refine(Fit(tree, np.inf, lengths.clip(self.shortest, LONGEST)), final=True)

    def fitted_rival(self, tree: Parents, near: Fit) -> Fit:
        return self.refine(self.fit(tree, [near]), final=True)

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self._engine.evaluate(self.dataset.models, tree, lengths)

    def derivatives(self, tree: Parents, lengths: Floats) -> tuple[Floats, Floats]:
        return self._engine.derivatives(self.dataset.models, tree, lengths)

    def tolerance(self, score: float) -> float:
        return 0.01  # ways to resolve a branch of length zero differ by nearly this

    def least_length(self, lengths: Floats) -> float:
        return self.shortest

    def fit(self, tree: Parents, donors: Sequence[Fit], clock: Clock | None = None) -> Fit:
        if not donors:
            steps = self.dataset.characters.steps(tree)
            lengths = np.full(
                len(tree), np.clip(steps / self._sites / len(tree), self.shortest, LONGEST)
            )
            return self._converged(
                Fit(tree, np.inf, lengths),
                self._effort.lengths.first_gain,
                clock,
            )
        lengths, active = _inherited(tree, donors)
        return self._engine.smooth(
            self.dataset.models, tree, lengths, active, self._effort.lengths.local_branch_gain, 3
        )[0]

    def lazy_fit(self, tree: Parents, donors: Sequence[Fit]) -> tuple[Fit, float]:
        lengths, active = _inherited(tree, donors)
        fit = self._engine.smooth(self.dataset.models, tree, lengths, active, 0.0, 0)[0]
        loss = max(0.0, fit.score - donors[0].score)
        return fit, fit.score - _MENDED_SHARE * loss - _MENDED_PER_NODE * int(active.sum())

    def refine(
        self, fit: Fit, final: bool = False, clock: Clock | None = None, like: Fit | None = None
    ) -> Fit:
        active = np.ones(len(fit.tree), bool)
        if like is not None and len(fit.tree) > 2 * _FEWEST_TAXA_TO_BORROW:
            active = changed_nodes(fit.tree, like.tree, 1)
            borrowed = inherited_lengths(fit.tree, like.tree, like.lengths)
            fit = fit._replace(lengths=np.where(active | active[fit.tree], fit.lengths, borrowed))
        if not final:
            return self._smoothed(fit, active, self._effort.lengths.branch_gain)[0]
        fit = self._converged(fit, self._effort.lengths.final_gain, clock)
        if self._engine.is_single:
            return fit._replace(score=self.score_with(fit.tree, fit.lengths))
        return fit

    def _smoothed(self, fit: Fit, active: Flags, precision: float) -> tuple[Fit, float]:
        return self._engine.smooth(self.dataset.models, fit.tree, fit.lengths, active, precision, 3)

    def _converged(self, fit: Fit, least_gain: float, clock: Clock | None) -> Fit:
        for _ in range(_MOST_ROUNDS):
            fit, gained = self._smoothed(fit, np.ones(len(fit.tree), bool), least_gain / 100)
            if gained <= least_gain / 3 or (clock and clock.expired):
                break
        return fit

    def estimate(self, neighbourhood: Neighbourhood) -> Floats:
        return self._guide.losses(neighbourhood)

    @cached_property
    def _guide(self) -> Guide:
        return Guide(self.dataset)

    def try_moves(self, fit: Fit, neighbourhood: Neighbourhood, chosen: Ints, costs: Floats) -> Fit:
        models = self.dataset.models
        moved = self._engine.try_moves(
            models, fit, neighbourhood, chosen, costs, self._effort.climb.hopeless_loss
        )
        active = changed_nodes(moved.tree, fit.tree, 0)
        if not active.any():
            return fit
        return self._engine.smooth(
            models, moved.tree, moved.lengths, active, self._effort.lengths.local_branch_gain, 3
        )[0]

    def perturb(self, tree: Parents, rng: np.random.Generator) -> Parents:
        return self.dataset.characters.climb(tree, rng, rng.uniform(0.1, 0.6))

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
        self.dataset.models = tuple(model.with_values(own) for model, own in pairs)

    def fix_parameters(self) -> None:
        self.dataset.models = tuple(
            replace(model, free=(), has_free_rate=False) for model in self.dataset.models
        )

    def bound(self, taxa: Ints, later: Ints) -> Bound | None:
        """More taxa make the data no more likely, unless the likelihood is divided, as by +ASC."""
        if any(model.variable_only for model in self.dataset.models):
            return None
        some = Likelihood(self.dataset.on_taxa(taxa), Options(), self.context)
        # Lengths are fitted step by step, and may stop a little short of their best.
        return lambda trees: np.array([some.score(canonical(tree)) - _FIT_MARGIN for tree in trees])

    def fit_model(self, fit: Fit, final: bool, clock: Clock, keep_lengths: bool = False) -> Fit:
        least_gain = self._effort.model.final_gain if final else self._effort.model.gain
        is_restart, restarts_left = False, self._effort.model.restarts * final
        for _ in range(_MOST_ROUNDS):
            if clock.expired or not self.has_free_parameters:
                break
            before = fit.score
            lengths = self._fit_models(fit, least_gain, keep_lengths, clock, final, is_restart)
            fit = Fit(fit.tree, self.score_with(fit.tree, lengths), lengths)
            if not keep_lengths:
                fit = self.refine(fit, final, clock)
            is_settled = before - fit.score < 5 * least_gain
            if is_settled and (is_restart or not restarts_left):
                break
            is_restart, restarts_left = is_settled, restarts_left - is_settled
        return fit

    def _fit_models(
        self,
        fit: Fit,
        least_gain: float,
        keep_lengths: bool,
        clock: Clock,
        final: bool,
        is_restart: bool,
    ) -> Floats:
        """Each partition's apart. Gives the lengths, which take up what makes the mean rate one."""
        parts, models = self.dataset.parts, self.dataset.models
        stretches = [
            model.has_free_rate or (len(models) == 1 and not keep_lengths) for model in models
        ]

        threaded: Callable[..., Iterable[Any]] = self.context.workers.map
        outer, inner = (threaded, map) if len(models) > 1 else (map, threaded)
        scored = partial(scored_parameters, learns=self._effort.model.learns_curvature, each=inner)

        def fit_partition(index: int) -> Model:
            engine, gain = self._engine.of_partition(index), least_gain / len(models)
            model, sites = models[index], parts[index].alignment
            if not is_restart:
                is_flat = final and (model.invariant or len(model.shares))
                is_quick = self._effort.model.fisher_scoring and not (
                    is_flat and self._effort.model.restarts
                )
                method = scored if is_quick else fitted_parameters
                return method(engine, model, fit, gain, stretches[index], clock)
            starts = restarts(model, sites.weights[sites.constant_states != 0].sum() / sites.sites)
            others = (
                scored_parameters(engine, start, fit, gain, stretches[index], clock)
                for start in starts
            )
            return min(
                [model, *others], key=lambda one: engine.evaluate((one,), fit.tree, fit.lengths)
            )

        fitted = list(outer(fit_partition, range(len(models))))
        mean = 1.0
        if all(stretches) and not keep_lengths:
            sites = [part.alignment.sites for part in parts]
            mean = float(np.average([model.rate for model in fitted], weights=sites))
        self.dataset.models = tuple(replace(model, rate=model.rate / mean) for model in fitted)
        return np.where(
            fit.lengths > self.shortest,
            np.clip(fit.lengths * mean, self.shortest, LONGEST),
            fit.lengths,
        )


def may_be_single(dataset: Dataset, tolerance: float) -> bool:
    """Not if rounding could pass so many log units, nor where +ASC takes 1 less a sum."""
    data = dataset.alignment_for(Likelihood.name)
    rounding = _SINGLE_ROUNDING * data.sites * len(data.names) ** 0.5
    return rounding < tolerance and not any(model.variable_only for model in dataset.models)


def _inherited(tree: Parents, donors: Sequence[Fit]) -> tuple[Floats, Flags]:
    """Lengths by split, and the nodes at which the tree differs from the first donor."""
    donor, *others = donors
    lengths = inherited_lengths(tree, donor.tree, donor.lengths)
    active = changed_nodes(tree, donor.tree, 0)
    for other in others:
        match = matching_nodes(tree, other.tree)
        given = (active | active[tree]) & (match != NONE)
        lengths[given] = other.lengths[match[given]]
    return lengths, active

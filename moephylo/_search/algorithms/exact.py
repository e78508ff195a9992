"""Branch and bound: add taxa one at a time, and drop a partial tree that the front dominates."""

import logging
import math
from functools import cached_property
from typing import Any

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._errors import MoephyloError
from moephylo._objectives.base import Bound
from moephylo._search.algorithms.rounds import RoundByRound
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.local.topologies import LocalSearch
from moephylo._search.solution import Solution
from moephylo._search.state import State, checked_trees
from moephylo._trees.moves.addition import grown
from moephylo._trees.topology import NONE, canonical

_log = logging.getLogger(__name__)
_USUAL_TAXA, _USUAL_WITH_LIKELIHOOD, _MOST_TAXA = 14, 9, 40
_SEEDING_ROUNDS = 5
_BATCHES = 8  # in a round
_BATCH, _BATCH_WITH_LIKELIHOOD = 1000, 10
_LARGEST_FRONT = 5000
_TWO_TAXA = np.array([[2, 2, NONE]], np.int32)


class Exact(RoundByRound):
    proves = True

    def __init__(self, evaluator: FittedEvaluator, options: Any, rng: np.random.Generator) -> None:
        super().__init__(evaluator, options, rng)
        taxa, scorer = self.evaluator.taxa, self.evaluator.scorer
        if taxa > _MOST_TAXA:
            raise MoephyloError(
                f"exact cannot finish on {taxa} taxa; it takes {_MOST_TAXA} at most. "
                "Use nsga2, which proves nothing but finds good trees."
            )
        self._batch = _BATCH_WITH_LIKELIHOOD if scorer.iterative else _BATCH
        self._pending: list[Parents] | None = None  # batches of partial trees, the deepest last

    def generation(self) -> None:
        if self._pending is None:
            self._warn_if_large()
            self._seed()
            self._pending = [_TWO_TAXA]
            return
        batches, self._pending = self._pending[-_BATCHES:], self._pending[:-_BATCHES]
        outcomes = self.evaluator.workers.map(self._expand, batches)
        for batch, (survivors, solutions) in zip(batches, outcomes, strict=True):
            self._pending += [
                survivors[row : row + self._batch] for row in range(0, len(survivors), self._batch)
            ]
            self.evaluator.admit(solutions, len(batch) * (batch.shape[1] - 2))
        self._pending.sort(key=lambda batch: batch.shape[1])
        if len(self.evaluator.archive.members) >= _LARGEST_FRONT:
            self.verdict = "front_too_large"
        elif self.evaluator.scorer.clock.expired:  # this round may have skipped trees
            self.verdict = "seconds"
        elif not self._pending:
            self.verdict = "proven"

    def state(self) -> State:
        return super().state() | {"pending": list(self._pending or ()), "verdict": self.verdict}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._pending = [checked_trees(one, (one.shape[1] + 1) // 2) for one in state["pending"]]
        self.verdict = state["verdict"]
        self._prepare_proof()

    def _warn_if_large(self) -> None:
        taxa, scorer = self.evaluator.taxa, self.evaluator.scorer
        if taxa > (_USUAL_WITH_LIKELIHOOD if scorer.iterative else _USUAL_TAXA):
            _log.warning(
                "%d taxa have %.1e trees, which may be too many to prove a front. "
                "With --time-limit you get the best found, marked as unproven.",
                taxa,
                math.prod(range(1, 2 * taxa - 4, 2)),
            )

    def _seed(self) -> None:
        """A good front prunes most. Then the model is fixed: the proof is for those values."""
        evaluator, local = self.evaluator, LocalSearch(self.evaluator)
        local.climb_ends(self.rng)
        for _ in range(_SEEDING_ROUNDS):
            local.improve(
                [member.tree for member in evaluator.archive.members],
                evaluator.archive.scores,
                self.rng,
            )
        evaluator.fit_model(final=True)
        for objective in evaluator.scorer.iterative.values():
            objective.fix_parameters()
        self._prepare_proof()

    def _prepare_proof(self) -> None:
        evaluator = self.evaluator
        evaluator.archive.limit = _LARGEST_FRONT
        self._bounds = {
            count: [
                objective.bound(self._order[:count], self._order[count:])
                for objective in evaluator.scorer.objectives
            ]
            for count in range(3, evaluator.taxa + 1)
        }

    @cached_property
    def _order(self) -> Ints:
        """Next the taxon that raises a quick bound most, wherever it goes, to prune early.

        With no such bound, the one farthest from those before it.
        """
        distances, scorer = self.evaluator.dataset.distances.values, self.evaluator.scorer
        everyone = np.arange(len(distances))
        quick = [
            one
            for k, one in enumerate(scorer.objectives)
            if k not in scorer.iterative and one.bound(everyone, everyone[:0])
        ]
        order = np.array(
            np.unravel_index((distances - np.eye(len(distances))).argmax(), distances.shape)
        )
        trees = _TWO_TAXA
        while len(later := np.setdiff1d(everyone, order)):
            trees = grown(trees)
            bounds = [
                quick[0].bound(np.append(order, taxon), later[later != taxon])
                for taxon in later
                if quick
            ]
            rises = [bound(trees) for bound in bounds if bound] or distances[later][:, order]
            chosen = int(np.min(rises, axis=1).argmax())
            order, trees = (
                np.append(order, later[chosen]),
                trees[[int(np.argmin(rises[chosen])) if quick else 0]],
            )
        return order

    def _expand(self, batch: Parents) -> tuple[Parents, list[Solution]]:
        """The grown trees that may yet lead to the front or, if they are whole, their scores."""
        trees = grown(batch)
        taxa, scorer = (trees.shape[1] + 1) // 2, self.evaluator.scorer
        trees = trees[~self._dominated(trees, self._bounds[taxa])]
        if taxa < self.evaluator.taxa:
            return trees, []
        solutions = []
        for tree in trees:
            tree[self._order] = tree[:taxa].copy()
            whole = canonical(tree)
            if scorer.constraints.enforced(whole) is whole and not scorer.clock.expired:
                solutions.append(scorer.refined(scorer.score(whole), final=True))
        return trees[:0], solutions

    def _dominated(self, trees: Parents, bounds: list[Bound | None]) -> Flags:
        """A slow bound is computed only for trees that the others leave in danger."""
        front, scorer = self.evaluator.archive.scores, self.evaluator.scorer
        front = np.unique(front, axis=0)
        tolerances = scorer.tolerances(front.min(axis=0))
        no_worse, better = (
            np.ones((len(trees), len(front)), bool),
            np.zeros((len(trees), len(front)), bool),
        )
        for index in sorted(range(len(bounds)), key=lambda index: index in scorer.iterative):
            in_danger, bound = no_worse.any(axis=1), bounds[index]
            least: Floats = np.full(len(trees), -np.inf)
            if bound is not None and in_danger.any() and not scorer.clock.expired:
                least[in_danger] = bound(trees if in_danger.all() else trees[in_danger])
            no_worse &= front[:, index] <= least[:, None] + tolerances[index] / 2
            better |= front[:, index] < least[:, None] - 2 * tolerances[index]
        dominated: Flags = np.logical_or.reduce(no_worse & better, axis=1)
        return dominated

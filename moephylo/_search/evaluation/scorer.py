"""Scoring one tree under all objectives. Safe to call from any thread."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moephylo._arrays import Flags, Floats, Parents
from moephylo._clock import Clock
from moephylo._effort import Effort
from moephylo._objectives.base import Fit, IterativeObjective, Objective
from moephylo._search.evaluation.constraints import TopologyConstraints
from moephylo._search.solution import Solution


class Scorer:
    def __init__(
        self,
        objectives: Sequence[Objective],
        clock: Clock,
        constraints: TopologyConstraints | None = None,
        effort: Effort | None = None,
    ) -> None:
        self.objectives = objectives
        self.clock = clock
        self.constraints = constraints or TopologyConstraints()
        self.effort = effort or Effort()
        self.signs = np.array([objective.sign for objective in objectives], float)
        self.iterative = {
            index: objective
            for index, objective in enumerate(objectives)
            if isinstance(objective, IterativeObjective)
        }

    def score(
        self,
        tree: Parents,
        donors: Sequence[Solution] = (),
        wanted: Flags | None = None,
        fits: Mapping[int, Fit] | None = None,
    ) -> Solution:
        """Score the `wanted` objectives. Fits not given start from the `donors`' branch lengths."""
        scores, fits = np.full(len(self.objectives), np.nan), dict(fits or {})
        for index, objective in enumerate(self.objectives):
            if wanted is not None and not wanted[index]:
                continue
            if index in self.iterative and index not in fits:
                inherited = [donor.fits[index] for donor in donors if index in donor.fits]
                fits[index] = self.iterative[index].fit(tree, inherited, self.clock)
            scores[index] = fits[index].score if index in fits else objective.score(tree)
        return Solution(tree, scores, fits)

    def score_lazily(self, tree: Parents, donors: Sequence[Solution], front: Floats) -> Solution:
        """Skip the fit of branch lengths if the front would dominate the tree even after it."""
        if not donors or not self.iterative:
            return self.score(tree)
        lazy_fits = {
            index: objective.lazy_fit(tree, [donor.fits[index] for donor in donors])
            for index, objective in self.iterative.items()
        }
        rough = self.score(tree, fits={index: fit for index, (fit, _) in lazy_fits.items()})
        hoped = rough.scores.copy()
        hoped[list(lazy_fits)] = [best for _, best in lazy_fits.values()]
        if (front <= hoped + self.tolerances(hoped)).all(axis=1).any():
            return rough
        fits = {
            index: objective.fit(tree, [donor.fits[index] for donor in donors], self.clock)
            for index, objective in self.iterative.items()
        }
        return rough.with_fits(fits)

    def score_with(self, tree: Parents, lengths: Floats) -> Solution:
        scores = [objective.score_with(tree, lengths) for objective in self.objectives]
        return Solution(tree, np.array(scores, float), lengths=lengths)

    def refined(
        self, solution: Solution, final: bool = False, like: Solution | None = None
    ) -> Solution:
        fits = {
            index: self.iterative[index].refine(
                fit, final, self.clock, like.fits[index] if like else None
            )
            for index, fit in solution.fits.items()
        }
        return solution.with_fits(fits)

    def parameters(self) -> list[Any]:
        """Each likelihood's model parameters, as plain values for a checkpoint or a worker."""
        return [objective.parameters() for objective in self.iterative.values()]

    def set_parameters(self, parameters: Sequence[Any]) -> None:
        for objective, values in zip(self.iterative.values(), parameters, strict=True):
            objective.set_parameters(values)

    def tolerances(self, scores: Floats) -> Floats:
        pairs = zip(self.objectives, scores.tolist(), strict=True)
        return np.array([objective.tolerance(score) for objective, score in pairs])

    def written_lengths(self, solution: Solution) -> Floats:
        if solution.lengths is not None:
            return solution.lengths
        index = min(
            range(len(self.objectives)), key=lambda k: self.objectives[k].offers.length_rank
        )
        if index in solution.fits:
            return solution.fits[index].lengths
        return self.objectives[index].lengths(solution.tree)

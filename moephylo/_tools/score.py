"""Scoring the user's own trees."""

import logging
from collections.abc import Sequence

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Floats, Parents
from moephylo._errors import MoephyloError
from moephylo._objectives.base import Fit, IterativeObjective
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)


def score_trees(
    analysis: Analysis, given_trees: Sequence[Tree], file: str, keep_lengths: bool
) -> Floats:
    """[tree, objective] as in front.csv. A model's free values are fitted on the best tree."""
    if not given_trees:
        raise MoephyloError("there are no trees to score.")
    trees = []
    for number, tree in enumerate(given_trees, 1):
        try:
            parents, lengths = tree.to_canonical(analysis.dataset.names)
            if keep_lengths:
                _require_lengths(lengths, positive=bool(analysis.scorer.likelihoods))
            trees.append((parents, lengths))
        except MoephyloError as error:
            raise MoephyloError(f"{file}, tree {number}: {error}") from None

    analysis.add_gene_trees()
    for iterative in analysis.scorer.likelihoods.values():
        if iterative.has_free_parameters:
            _fit_model(analysis, iterative, trees, keep_lengths)
        _log.info("Model: %s", iterative.model_text)

    def scores_of(tree_and_lengths: tuple[Parents, Floats]) -> list[float]:
        tree, lengths = tree_and_lengths
        scores = []
        for objective in analysis.scorer.objectives:
            score = objective.score_with(tree, lengths) if keep_lengths else objective.score(tree)
            scores.append(objective.sign * score)
        return scores

    return np.array(analysis.workers.map(scores_of, trees))


def _require_lengths(lengths: Floats, positive: bool) -> None:
    if np.isnan(lengths).any():
        raise MoephyloError("a branch has no length. Give all lengths, or drop --keep-lengths.")
    if positive and (lengths < 0).any():
        raise MoephyloError(
            "a branch is negative, so the tree has no likelihood. "
            "Drop --keep-lengths, or leave likelihood out of --objectives."
        )


def _fit_model(
    analysis: Analysis,
    objective: IterativeObjective,
    trees: list[tuple[Parents, Floats]],
    keep_lengths: bool,
) -> None:
    """Roughly on the first tree, which is enough to tell the best one; then in full on that."""

    def fit_of(tree_and_lengths: tuple[Parents, Floats]) -> Fit:
        tree, lengths = tree_and_lengths
        if keep_lengths:
            return Fit(tree, objective.score_with(tree, lengths), lengths)
        return objective.fit(tree, ())

    clock = analysis.clock
    objective.fit_model(fit_of(trees[0]), final=False, clock=clock, keep_lengths=keep_lengths)
    best = min(analysis.workers.map(fit_of, trees), key=lambda fit: fit.score)
    objective.fit_model(best, final=True, clock=clock, keep_lengths=keep_lengths)

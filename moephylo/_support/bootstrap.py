"""The bootstrap (Felsenstein 1985): how often each criterion finds a split in resampled sites."""

from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Parents
from moephylo._builders.joining import neighbour_joining
from moephylo._objectives.base import Objective
from moephylo._objectives.dataset import Dataset
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.local.climber import Climber
from moephylo._search.starts import randomised_tree
from moephylo._trees.tree import Tree

_ESCAPES = 2
_NO_BRANCH = 1.5  # times the likelihood's shortest, or a millionth of the mean length


def replicate_trees(
    dataset: Dataset, objectives: Sequence[Objective], original: Scorer, rng: np.random.Generator
) -> Parents:
    """[criterion, 2, node]: the best tree, and which of its branches have any length.

    The search is quick. It starts afresh, since the run's trees would bias it.
    """
    starts = neighbour_joining(dataset.distances.values)[0], randomised_tree(dataset, rng)
    found = []
    for objective in objectives:
        scorer = Scorer([objective], original.clock, original.constraints, original.effort)
        climber = Climber(scorer, np.ones(1), rng)
        best = min((climber.score(tree, []) for tree in starts), key=lambda point: point.scores[0])
        # Parsimony's ratchet escapes by itself.
        for turn in range(1 + _ESCAPES * objective.offers.scores_lengths):
            best = climber.improved(best, escape=turn > 0)[-1]
        # A branch of length zero is resolved by chance or by the order of names, not by the data.
        lengths = scorer.written_lengths(scorer.refined(best))
        least = objective.least_length(lengths)
        found.append([best.tree, lengths > _NO_BRANCH * least])
    return np.array(found, np.int32)


def held_splits(names: tuple[str, ...], packed: Parents) -> set[int]:
    """Of one criterion's row of `replicate_trees`."""
    return Tree.from_canonical(names, packed[0], packed[1].astype(float)).longer_than(0)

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

_ESCAPES = 2  # from a replicate's first local optimum
_NO_BRANCH = 1.5  # times the length that a criterion gives a branch without support


def replicate_trees(
    dataset: Dataset, objectives: Sequence[Objective], original: Scorer, rng: np.random.Generator
) -> Parents:
    """[criterion, 2, node]: the best tree, and which of its branches have any length.

    The search is quick. It starts afresh, since the run's trees would bias it.
    """
    nj_tree, _ = neighbour_joining(dataset.distances.values)
    starts = [nj_tree, randomised_tree(dataset, rng)]
    packed = []
    for objective in objectives:
        scorer = Scorer([objective], original.clock, original.constraints, original.effort)
        climber = Climber(scorer, np.ones(1), rng)
        best = min((climber.score(tree, []) for tree in starts), key=lambda point: point.scores[0])
        best = climber.improved(best, escape=False)[-1]
        if objective.offers.scores_lengths:  # the others' own climbers escape by themselves
            for _ in range(_ESCAPES):
                best = climber.improved(best, escape=True)[-1]
        # A branch of length zero is resolved by chance or by the order of names, not by the data.
        lengths = scorer.written_lengths(scorer.refined(best))
        has_length = lengths > _NO_BRANCH * objective.least_length(lengths)
        packed.append([best.tree, has_length])
    return np.array(packed, np.int32)


def held_splits(names: tuple[str, ...], packed: Parents) -> set[int]:
    """The splits that have any length, in one criterion's row of `replicate_trees`."""
    tree, has_length = packed
    return Tree.from_canonical(names, tree, has_length.astype(float)).splits_longer_than(0)

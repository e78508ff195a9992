"""Trees to start from."""

from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Parents
from moephylo._builders.joining import neighbour_joining
from moephylo._builders.registry import BUILDERS, BuilderInput
from moephylo._data.containers import Alignment
from moephylo._objectives.dataset import Dataset
from moephylo._search.evaluation.evaluator import Evaluator

STARTS = ("nj", "bionj", "multi_nj", "randomised")
_NOISE = 0.05


def start_trees(
    sources: Sequence[str], evaluator: Evaluator, builder_input: BuilderInput
) -> list[Parents]:
    """The first source's trees come whatever the time."""
    repeats = evaluator.scorer.effort.starts.randomised
    jobs = [name for name in sources for _ in range(repeats if name == "randomised" else 1)]
    generators = builder_input.rng.spawn(len(jobs))

    def build(job: int) -> list[Parents]:
        if job and evaluator.scorer.clock.expired:
            return []
        if jobs[job] == "randomised":
            tree, dataset = randomised_tree(evaluator.dataset, generators[job]), evaluator.dataset
            if evaluator.scorer.effort.starts.climbs_parsimony and isinstance(
                dataset.data, Alignment
            ):
                tree = dataset.characters.climb(tree, generators[job])
            return [tree]
        return [tree for tree, _ in BUILDERS[jobs[job]].canonical(builder_input)]

    return [tree for trees in evaluator.workers.map(build, range(len(jobs))) for tree in trees]


def randomised_tree(dataset: Dataset, rng: np.random.Generator) -> Parents:
    """Stepwise addition in a random order or, from a bare matrix, NJ on noisy distances."""
    if isinstance(dataset.data, Alignment):
        return dataset.characters.stepwise_tree(rng)
    noise = np.triu(rng.normal(0, _NOISE * rng.uniform(0.2, 2), dataset.distances.values.shape))
    return neighbour_joining(dataset.distances.values * np.exp(noise + noise.T))[0]

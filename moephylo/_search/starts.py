"""Trees to start from."""

from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._builders.joining import neighbour_joining
from moephylo._builders.registry import BUILDERS, BuilderInput
from moephylo._data.containers import Alignment
from moephylo._objectives.dataset import Dataset
from moephylo._search.evaluation.evaluator import Evaluator
from moephylo._trees.topology import random_tree

RANDOM = "random"  # any topology, each as likely as another
STARTS = ("nj", "bionj", "multi_nj", "generalised_nj", "kumar", "randomised", RANDOM)

_NOISE = 0.05  # a typical standard deviation of the noise in a distance's logarithm
_NOISE_FACTORS = (0.2, 2)  # each tree's own is that times a factor between these


def is_random_alone(sources: Sequence[str] | None) -> bool:
    """Whether the search is to get no tree that was built from the data."""
    return sources is not None and set(sources) == {RANDOM}


def start_trees(
    sources: Sequence[str], evaluator: Evaluator, builder_input: BuilderInput
) -> list[Parents]:
    """Builds the trees of each source. Those of the first are built even if time is up."""
    effort = evaluator.scorer.effort.starts
    dataset = evaluator.dataset
    jobs = []
    for source in sources:
        repeats = effort.randomised if source == "randomised" else 1
        jobs += [source] * repeats
    rngs = builder_input.rng.spawn(len(jobs))

    def build(job: int) -> list[Parents]:
        if job > 0 and evaluator.scorer.clock.expired:
            return []
        if jobs[job] == RANDOM:
            return [random_tree(evaluator.taxa, rngs[job])]
        if jobs[job] != "randomised":
            return [tree for tree, _ in BUILDERS[jobs[job]].canonical(builder_input)]
        tree = randomised_tree(dataset, rngs[job])
        if effort.climbs_parsimony and isinstance(dataset.data, Alignment):
            tree = dataset.characters.climb(tree, rngs[job])
        return [tree]

    trees_by_job = evaluator.workers.map(build, range(len(jobs)))
    return [tree for trees in trees_by_job for tree in trees]


def randomised_tree(dataset: Dataset, rng: np.random.Generator) -> Parents:
    """Builds a tree by stepwise addition in a random order or, without sites, by NJ with noise."""
    if isinstance(dataset.data, Alignment):
        return dataset.characters.stepwise_tree(rng)
    deviation = _NOISE * rng.uniform(*_NOISE_FACTORS)
    tree, _ = neighbour_joining(noisy_distances(dataset.distances.values, deviation, rng))
    return tree


def noisy_distances(distances: Floats, deviation: float, rng: np.random.Generator) -> Floats:
    """Multiplies each distance by a log-normal factor, and keeps the matrix symmetric."""
    noise = np.triu(rng.normal(0, deviation, distances.shape))
    noisy: Floats = distances * np.exp(noise + noise.T)
    return noisy

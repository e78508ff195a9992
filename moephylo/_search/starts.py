"""Trees to start from."""

import numpy as np

from moephylo._arrays import Parents
from moephylo._builders.joining import bionj, neighbour_joining
from moephylo._data.datasets import Alignment
from moephylo._objectives.evidence import Evidence

_NOISE = 0.05


def joined_trees(evidence: Evidence) -> list[Parents]:
    return [build(evidence.distances.values)[0] for build in (neighbour_joining, bionj)]


def randomised_tree(evidence: Evidence, rng: np.random.Generator) -> Parents:
    """Stepwise addition in a random order or, from a bare matrix, NJ on noisy distances."""
    if isinstance(evidence.data, Alignment):
        return evidence.characters.stepwise_tree(rng)
    noise = np.triu(rng.normal(0, _NOISE * rng.uniform(0.2, 2), evidence.distances.values.shape))
    return neighbour_joining(evidence.distances.values * np.exp(noise + noise.T))[0]

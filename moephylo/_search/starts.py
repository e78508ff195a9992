"""Trees to start from."""

from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Parents
from moephylo._builders.joining import neighbour_joining
from moephylo._builders.registry import BUILDERS, Materials
from moephylo._data.datasets import Alignment
from moephylo._objectives.evidence import Evidence
from moephylo._search.ledger import Ledger

STARTS = ("nj", "bionj", "multi_nj", "randomised")
_RANDOMISED_STARTS = 4
_NOISE = 0.05


def start_trees(sources: Sequence[str], ledger: Ledger, materials: Materials) -> list[Parents]:
    """The first source's trees come whatever the time."""
    jobs = [
        name for name in sources for _ in range(_RANDOMISED_STARTS if name == "randomised" else 1)
    ]
    generators = materials.rng.spawn(len(jobs))

    def build(job: int) -> list[Parents]:
        if job and ledger.scorer.clock.expired:
            return []
        if jobs[job] == "randomised":
            return [randomised_tree(ledger.evidence, generators[job])]
        return [tree for tree, _ in BUILDERS[jobs[job]](materials)]

    return [tree for trees in ledger.workers.map(build, range(len(jobs))) for tree in trees]


def randomised_tree(evidence: Evidence, rng: np.random.Generator) -> Parents:
    """Stepwise addition in a random order or, from a bare matrix, NJ on noisy distances."""
    if isinstance(evidence.data, Alignment):
        return evidence.characters.stepwise_tree(rng)
    noise = np.triu(rng.normal(0, _NOISE * rng.uniform(0.2, 2), evidence.distances.values.shape))
    return neighbour_joining(evidence.distances.values * np.exp(noise + noise.T))[0]

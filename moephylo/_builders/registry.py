"""The methods of `moephylo build`, by name."""

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._builders.joining import bionj, neighbour_joining
from moephylo._builders.multi_nj import MultiNJOptions, multi_nj
from moephylo._objectives.evidence import Evidence
from moephylo._objectives.parsimony.objective import Parsimony, ParsimonyOptions

Built = list[tuple[Parents, Floats]]


class Materials(NamedTuple):
    evidence: Evidence
    multi_nj: MultiNJOptions
    rng: np.random.Generator


_NJ_TREES: WeakKeyDictionary[Evidence, tuple[Parents, Floats]] = WeakKeyDictionary()


def nj_tree(evidence: Evidence) -> tuple[Parents, Floats]:
    """Kept as long as the evidence, since a run both starts from it and marks it."""
    if evidence not in _NJ_TREES:
        _NJ_TREES[evidence] = neighbour_joining(evidence.distances.values)
    return _NJ_TREES[evidence]


def _stepwise(given: Materials) -> Built:
    given.evidence.alignment_for("stepwise addition")
    tree = given.evidence.characters.stepwise_tree(given.rng)
    return [(tree, Parsimony(given.evidence, ParsimonyOptions()).lengths(tree))]


BUILDERS: dict[str, Callable[[Materials], Built]] = {
    "nj": lambda given: [nj_tree(given.evidence)],
    "bionj": lambda given: [bionj(given.evidence.distances.values)],
    "multi_nj": lambda given: multi_nj(given.evidence.distances.values, given.multi_nj),
    "stepwise": _stepwise,
}

"""The methods of `moephylo build`, by name."""

from collections.abc import Callable

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._builders.joining import bionj, neighbour_joining
from moephylo._objectives.evidence import Evidence
from moephylo._objectives.parsimony.objective import Parsimony, ParsimonyOptions

Built = list[tuple[Parents, Floats]]


def _stepwise(evidence: Evidence, rng: np.random.Generator) -> Built:
    evidence.alignment_for("stepwise addition")
    tree = evidence.characters.stepwise_tree(rng)
    return [(tree, Parsimony(evidence, ParsimonyOptions()).lengths(tree))]


BUILDERS: dict[str, Callable[[Evidence, np.random.Generator], Built]] = {
    "nj": lambda evidence, _: [neighbour_joining(evidence.distances.values)],
    "bionj": lambda evidence, _: [bionj(evidence.distances.values)],
    "stepwise": _stepwise,
}

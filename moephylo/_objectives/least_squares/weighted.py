"""The normal equations of weighted least squares, which have no short cut along the tree."""

import numpy as np

from moephylo._arrays import Flags, Floats, Parents
from moephylo._jit import kernel
from moephylo._trees.topology import taxon_ranges


@kernel
def normal_matrix(weight_table: Floats, tree: Parents) -> Floats:
    """For two branches, the summed weight of the pairs whose path takes both.

    Those pairs join the two far sides, so this is the weights' `pair_table`, made symmetric.
    """
    size = taxon_ranges(tree)[2]
    normal = np.zeros((len(tree), len(tree)))
    for one in range(1, len(tree) - 1):
        for other in range(1, len(tree) - 1):
            smaller_first = size[one] <= size[other]
            normal[one, other] = (
                weight_table[one, other] if smaller_first else weight_table[other, one]
            )
    return normal


def solve_free(normal: Floats, crossing: Floats, free: Flags) -> tuple[Floats, Floats]:
    """The best lengths with all but the `free` branches at zero, and the pull on each branch."""
    lengths = np.zeros(len(crossing))
    lengths[free] = np.linalg.solve(normal[np.ix_(free, free)], crossing[free])
    return lengths, crossing - normal @ lengths

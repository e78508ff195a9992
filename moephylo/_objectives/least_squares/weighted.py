"""The normal equations of weighted least squares, which have no short cut along the tree."""

import numpy as np

from moephylo._arrays import Flags, Floats, Parents
from moephylo._jit import kernel
from moephylo._trees.topology import taxon_ranges


@kernel
def normal_matrix(weight_table: Floats, tree: Parents) -> Floats:
    """Give, for each two branches, the summed weight of the pairs whose path takes both.

    Those pairs join the two far sides, so this is the weights' `pair_table`, made symmetric.
    """
    size = taxon_ranges(tree)[2]
    normal = np.zeros((len(tree), len(tree)))
    for row in range(1, len(tree) - 1):
        for column in range(1, len(tree) - 1):
            if size[row] <= size[column]:
                normal[row, column] = weight_table[row, column]
            else:
                normal[row, column] = weight_table[column, row]
    return normal


def solve_free(normal: Floats, crossing: Floats, free: Flags) -> tuple[Floats, Floats]:
    """Give the best lengths with all but the `free` branches at zero, and each branch's pull."""
    lengths = np.zeros(len(crossing))
    lengths[free] = np.linalg.solve(normal[np.ix_(free, free)], crossing[free])
    return lengths, crossing - normal @ lengths

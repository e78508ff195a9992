"""All the ways to add one taxon to a tree."""

import numpy as np

from moephylo._arrays import Parents
from moephylo._jit import kernel
from moephylo._trees.topology import NONE


@kernel
def grown(trees: Parents) -> Parents:
    """Return each of the [tree, node] trees with the next taxon on each of its branches in turn.

    Like canonical trees they are rooted on taxon 0 with parents after children, which is all that
    scoring needs. The new inner node takes the number just below that of its parent.
    """
    nodes = trees.shape[1]
    taxa = (nodes + 1) // 2
    out = np.empty((len(trees) * (nodes - 2), nodes + 2), np.int32)
    row = 0
    for tree in trees:
        for branch in range(1, nodes - 1):
            above = tree[branch]
            # Numbers move up by one past the new taxon, and by one more past the new inner node.
            for node in range(nodes - 1):
                new = node + (node >= taxa) + (node >= above)
                out[row, new] = tree[node] + 1 + (tree[node] >= above)
            joint = above + 1
            below = branch + 1 if branch >= taxa else branch
            out[row, below] = out[row, taxa] = joint
            out[row, joint] = joint + 1
            out[row, nodes + 1] = NONE
            row += 1
    return out

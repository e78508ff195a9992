"""Neighbour joining (Saitou and Nei 1987) and BioNJ (Gascuel 1997)."""

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._jit import helper, kernel
from moephylo._trees.topology import NONE, canonical_with_lengths


def neighbour_joining(distances: Floats) -> tuple[Parents, Floats]:
    """Return the canonical NJ tree and its lengths, which may be negative. O(n^3)."""
    no_variances = np.empty((0, 0))
    parent, lengths = _join(distances.copy(), no_variances)
    return canonical_with_lengths(parent, lengths)


def bionj(distances: Floats) -> tuple[Parents, Floats]:
    """Return the BioNJ tree: as NJ, but a joined cluster leans on the row with less variance."""
    variances = distances.copy()
    parent, lengths = _join(distances.copy(), variances)
    return canonical_with_lengths(parent, lengths)


@helper
def _nearest_pair(distances: Floats, sums: Floats, count: int) -> tuple[int, int]:
    """Return the rows i < j, among the first `count`, that minimise NJ's criterion."""
    least = np.inf
    first = 0
    second = 1
    scale = count - 2.0
    for j in range(1, count):
        row = distances[j]
        limit = least + sums[j]
        has_better = False
        for i in range(j):  # this pass vectorises, and few rows need the next
            has_better |= scale * row[i] - sums[i] < limit
        for i in range(j if has_better else 0):
            if scale * row[i] - sums[i] - sums[j] < least:
                least = scale * row[i] - sums[i] - sums[j]
                first = i
                second = j
    return first, second


@helper
def _move_row(matrix: Floats, source: int, target: int) -> None:
    """Copy `source`, the last row and column in use, over the row and column `target`."""
    for k in range(source):
        matrix[target, k] = matrix[k, target] = matrix[source, k]
    matrix[target, target] = 0


@kernel
def _join(distances: Floats, variances: Floats) -> tuple[Parents, Floats]:
    """Join clusters until two are left, and return the parent vector and its lengths.

    Both [taxon, taxon] matrices are overwritten. With empty `variances`, joined rows count equally.
    """
    taxa = len(distances)
    parent = np.empty(2 * taxa - 1, np.int32)
    lengths = np.zeros(2 * taxa - 1)
    nodes = np.empty(taxa, np.int64)  # the node that each row stands for
    sums = np.zeros(taxa)  # of each row
    for i in range(taxa):
        nodes[i] = i
        for k in range(taxa):
            sums[i] += distances[i, k]
    for count in range(taxa, 2, -1):
        i, j = _nearest_pair(distances, sums, count)
        to_i = (distances[i, j] + (sums[i] - sums[j]) / (count - 2)) / 2
        to_j = distances[i, j] - to_i
        joint = 2 * taxa - count
        parent[nodes[i]] = parent[nodes[j]] = joint
        lengths[nodes[i]] = to_i
        lengths[nodes[j]] = to_j

        share = 0.5  # the weight of row i in the new cluster's distances
        if len(variances) and variances[i, j] > 0:
            for k in range(count):
                share += (variances[j, k] - variances[i, k]) / (2 * (count - 2) * variances[i, j])
            share = min(max(share, 0.0), 1.0)
        sums[i] = 0
        for k in range(count):
            if k in (i, j):
                continue
            new = share * (distances[i, k] - to_i) + (1 - share) * (distances[j, k] - to_j)
            sums[k] += new - distances[i, k] - distances[j, k]
            sums[i] += new
            distances[i, k] = distances[k, i] = new
            if len(variances):
                new = share * variances[i, k] + (1 - share) * variances[j, k]
                variances[i, k] = variances[k, i] = new - share * (1 - share) * variances[i, j]

        # The new cluster has taken row i, and the last row fills the gap at j.
        nodes[i] = joint
        nodes[j] = nodes[count - 1]
        sums[j] = sums[count - 1]
        _move_row(distances, count - 1, j)
        if len(variances):
            _move_row(variances, count - 1, j)
    parent[nodes[0]] = parent[nodes[1]] = len(parent) - 1
    parent[-1] = NONE
    lengths[nodes[0]] = distances[0, 1]
    return parent, lengths

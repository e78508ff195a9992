"""Neighbour joining (Saitou and Nei 1987) and BioNJ (Gascuel 1997)."""

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._jit import helper, kernel
from moephylo._trees.topology import NONE, canonical_with_lengths


def neighbour_joining(distances: Floats) -> tuple[Parents, Floats]:
    """The canonical tree and its lengths, which may be negative. O(n^3)."""
    return canonical_with_lengths(*_join(distances.copy(), np.empty((0, 0))))


def bionj(distances: Floats) -> tuple[Parents, Floats]:
    """As `neighbour_joining`, but a joined cluster leans on the row with less variance."""
    return canonical_with_lengths(*_join(distances.copy(), distances.copy()))


@helper
def _nearest_pair(distances: Floats, sums: Floats, count: int) -> tuple[int, int]:
    least, first, second, scale = np.inf, 0, 1, count - 2.0
    for j in range(1, count):
        row, limit, better = distances[j], least + sums[j], False
        for i in range(j):  # this pass vectorises, and few rows need the next
            better |= scale * row[i] - sums[i] < limit
        for i in range(j if better else 0):
            if scale * row[i] - sums[i] - sums[j] < least:
                least, first, second = scale * row[i] - sums[i] - sums[j], i, j
    return first, second


@helper
def _move_row(matrix: Floats, source: int, target: int) -> None:
    for k in range(source):
        matrix[target, k] = matrix[k, target] = matrix[source, k]
    matrix[target, target] = 0


@kernel
def _join(distances: Floats, variances: Floats) -> tuple[Parents, Floats]:
    """Overwrites both matrices. With empty `variances`, joined rows count equally."""
    taxa = len(distances)
    parent, lengths = np.empty(2 * taxa - 1, np.int32), np.zeros(2 * taxa - 1)
    nodes, sums = np.empty(taxa, np.int64), np.zeros(taxa)
    for i in range(taxa):
        nodes[i] = i
        for k in range(taxa):
            sums[i] += distances[i, k]
    for count in range(taxa, 2, -1):
        i, j = _nearest_pair(distances, sums, count)
        to_i = (distances[i, j] + (sums[i] - sums[j]) / (count - 2)) / 2
        to_j, joint = distances[i, j] - to_i, 2 * taxa - count
        parent[nodes[i]] = parent[nodes[j]] = joint
        lengths[nodes[i]], lengths[nodes[j]] = to_i, to_j

        share = 0.5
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
        nodes[i], nodes[j], sums[j] = joint, nodes[count - 1], sums[count - 1]
        _move_row(distances, count - 1, j)
        if len(variances):
            _move_row(variances, count - 1, j)
    parent[nodes[0]] = parent[nodes[1]] = len(parent) - 1
    parent[-1], lengths[nodes[0]] = NONE, distances[0, 1]
    return parent, lengths

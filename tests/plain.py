"""The definitions, written plainly and slowly, for the kernels to be compared with."""

from itertools import combinations, pairwise

import numpy as np
from scipy.linalg import expm
from scipy.optimize import nnls
from scipy.stats import gamma


def clades(tree):
    """For each node, the taxa below it."""
    below = [{node} if node not in tree else set() for node in range(len(tree))]
    for node, parent in enumerate(tree[:-1]):
        below[parent] |= below[node]
    return [frozenset(taxa) for taxa in below]


def splits(tree):
    """Each as the side without taxon 0."""
    sides = clades(tree)
    everything = sides[-1]
    sides = {everything - side if 0 in side else side for side in sides}
    return {side for side in sides if 1 < len(side) < len(everything) - 1}


def named_splits(tree):
    """Of a tree with names, each as the side without the first name in the alphabet."""
    sides = [frozenset(tree.names[taxon] for taxon in side) for side in clades(tree.parent)]
    sides = {sides[-1] - side if min(tree.names) in side else side for side in sides}
    return frozenset(side for side in sides if 1 < len(side) < len(tree.names) - 1)


def assert_valid(tree, taxa):
    assert tree.dtype == np.int32
    assert len(tree) == 2 * taxa - 1
    assert tree[-1] == -1
    assert tree[0] == tree[-2] == len(tree) - 1
    assert (tree[:-1] > np.arange(len(tree) - 1)).all()
    assert np.bincount(tree[:-1]).tolist() == [0] * taxa + [2] * (taxa - 1)


def all_trees(taxa):
    """Every topology, as a parent vector with the root last but in no canonical form."""
    trees = [{0: 2 * taxa - 2, 1: 2 * taxa - 2}]
    for taxon in range(2, taxa):
        joint = taxa + taxon - 2
        trees = [
            tree | {below: joint, taxon: joint, joint: tree[below]}
            for tree in trees
            for below in tree
            if below != 0
        ]
    return [np.array([*(tree[node] for node in sorted(tree)), -1], np.int32) for tree in trees]


def design(tree):
    """[pair, branch]: whether the pair's path takes the branch; branches are nodes 1 to 2n-3."""
    sides, pairs = clades(tree)[1:-1], combinations(range(len(tree) // 2 + 1), 2)
    return np.array([[(i in side) != (j in side) for side in sides] for i, j in pairs], float)


def upper(distances):
    return distances[np.triu_indices(len(distances), 1)]


def least_squares(distances, tree, power=0):
    d = upper(distances)
    root_weights = np.maximum(d, d[d > 0].min()) ** (-power / 2)
    return nnls(design(tree) * root_weights[:, None], d * root_weights)[1] ** 2


def ols_lengths(distances, tree):
    return np.linalg.lstsq(design(tree), upper(distances))[0]


def balanced_length(distances, tree):
    return upper(distances) @ 2 ** (1 - design(tree).sum(axis=1))


def indicators(sets, states):
    return (sets[..., None] >> np.arange(states) & 1).astype(float)


def parsimony(sets, weights, tree, costs):
    below = {
        taxon: np.where(indicators(row, len(costs)), 0, np.inf) for taxon, row in enumerate(sets)
    }
    for node in range(1, len(tree) - 1):
        upward = (below[node][:, None, :] + costs).min(axis=2)
        below[tree[node]] = below.get(tree[node], 0) + upward
    return (below[len(tree) - 1] + below[0]).min(axis=1) @ weights


def gamma_rates(shape, classes):
    law = gamma(shape, scale=1 / shape)
    cuts = law.ppf(np.linspace(0, 1, classes + 1))
    return [classes * law.expect(lambda x: x, lb=a, ub=b) for a, b in pairwise(cuts)]


def site_likelihoods(sets, tree, lengths, exchanges, frequencies, rates=(1.0,), invariant=0.0):
    """In extended precision, whose range makes rescaling needless."""
    q = np.zeros((len(frequencies),) * 2)
    q[np.triu_indices(len(q), 1)] = exchanges
    q = (q + q.T) * frequencies
    q -= np.diag(q.sum(axis=1))
    q /= -frequencies @ q.diagonal() * (1 - invariant)
    tips = indicators(sets, len(q)).astype(np.longdouble)
    total = invariant * tips.prod(axis=0) @ frequencies
    for rate in rates:
        below = dict(enumerate(tips))
        for node, parent in enumerate(tree[:-1]):
            below[parent] = below.get(parent, 1) * (below[node] @ expm(q * rate * lengths[node]).T)
        total = total + (1 - invariant) / len(rates) * below[len(tree) - 1] @ frequencies
    return total


def neighbour_joining(distances):
    """The clusters that are joined, with the length of each one's branch."""
    d = {(frozenset([i]), frozenset([j])): v for (i, j), v in np.ndenumerate(distances)}
    clusters, lengths = [frozenset([i]) for i in range(len(distances))], {}
    while len(clusters) > 2:
        r = {a: sum(d[a, b] for b in clusters) / (len(clusters) - 2) for a in clusters}
        a, b = min(combinations(clusters, 2), key=lambda pair: d[pair] - r[pair[0]] - r[pair[1]])
        lengths[a], lengths[b] = (d[a, b] + r[a] - r[b]) / 2, (d[a, b] - r[a] + r[b]) / 2
        clusters = [c for c in clusters if c not in (a, b)]
        for c in clusters:
            d[a | b, c] = d[c, a | b] = (d[a, c] + d[b, c] - d[a, b]) / 2
        d[a | b, a | b] = 0
        clusters.append(a | b)
    return lengths | {clusters[0]: d[clusters[0], clusters[1]]}


def dominates(one, other, tolerance=0.0):
    return (one <= other + tolerance).all() and (one < other - tolerance).any()

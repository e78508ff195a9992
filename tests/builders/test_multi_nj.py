from itertools import combinations

import numpy as np
import pytest

from moephylo._builders.joining import neighbour_joining
from moephylo._builders.multi_nj import MultiNJOptions, multi_nj
from moephylo._builders.partial_trees import total_lengths
from moephylo._io.reading import read_data
from tests import plain
from tests.support import random_matrix, tree_of


def test_the_worked_example():
    lower = np.zeros((5, 5))
    lower[np.tril_indices(5, -1)] = [5, 4, 7, 7, 10, 7, 6, 9, 6, 5]
    distances = lower + lower.T
    assert total_lengths(distances)[[3, 0], [4, 1]] == pytest.approx([15.3333, 15.6667], abs=1e-4)
    [(tree, lengths)] = multi_nj(distances, MultiNJOptions(threshold=0))
    expected = tree_of("((1:1,2:4):1,3:2,(4:3,5:2):2);").to_canonical("12345")
    assert tree.tolist() == expected[0].tolist()
    assert lengths == pytest.approx(expected[1])


def every_branching(d, clusters, threshold):
    """Follow the definition, without merging or a limit, and return each tree's set of joins."""
    if len(clusters) == 3:
        return {frozenset()}
    totals = {}
    for i, j in combinations(range(len(d)), 2):
        rest = [k for k in range(len(d)) if k not in (i, j)]
        totals[i, j] = sum(d[i, k] + d[j, k] for k in rest) / (2 * len(rest)) + d[i, j] / 2
        totals[i, j] += sum(d[pair] for pair in combinations(rest, 2)) / len(rest)
    found = set()
    for (i, j), total in totals.items():
        if total <= (1 + threshold + 1e-12) * min(totals.values()):
            rest = [k for k in range(len(d)) if k not in (i, j)]
            row = (d[i, rest] + d[j, rest]) / 2
            smaller = np.block([[d[np.ix_(rest, rest)], row[:, None]], [row, 0]])
            joined = clusters[i] | clusters[j]
            later = every_branching(smaller, [*(clusters[k] for k in rest), joined], threshold)
            found |= {joins | {joined} for joins in later}
    return found


@pytest.mark.parametrize("threshold", [0, 0.02, 0.08])
def test_against_the_definition(threshold, rng):
    values = random_matrix(7, rng).values
    taxa = frozenset(range(7))
    expected = {
        frozenset(taxa - side if 0 in side else side for side in joins)
        for joins in every_branching(values, [frozenset([k]) for k in range(7)], threshold)
    }
    built = multi_nj(values, MultiNJOptions(threshold=threshold, max_trees=5000))
    assert len(built) == len(expected)
    assert {frozenset(plain.splits(tree)) for tree, _ in built} == expected


def test_the_nj_tree_is_first_and_no_tree_is_shorter_when_balanced():
    values = read_data("example:didactic8").values
    built = multi_nj(values, MultiNJOptions())
    assert built[0][0].tolist() == neighbour_joining(values)[0].tolist()
    assert built[0][1].sum() == pytest.approx(16.055)
    assert len(built) > 1
    for tree, lengths in built:
        assert lengths.sum() == pytest.approx(plain.balanced_length(values, tree))
        assert lengths.sum() > 16.055 - 1e-9


@pytest.mark.parametrize("taxa", [3, 4, 40])
def test_the_limit_holds(taxa, rng):
    built = multi_nj(random_matrix(taxa, rng).values, MultiNJOptions(threshold=0.5, max_trees=5))
    assert 1 <= len(built) <= 5
    for tree, _ in built:
        plain.assert_valid(tree, taxa)

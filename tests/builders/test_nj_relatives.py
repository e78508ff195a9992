from itertools import combinations

import numpy as np
import pytest

import moephylo as mp
from moephylo._builders.joining import neighbour_joining
from moephylo._builders.multi_nj import MultiNJOptions
from moephylo._builders.nj_relatives import generalised_nj, kumar
from moephylo._trees.topology import canonical
from tests import plain
from tests.support import random_matrix


def length_of(d, clades):
    """The balanced length of a tree whose unjoined clusters meet in one node."""
    tops = [c for c in clades if not any(c < other for other in clades)]
    total = 0
    for i, j in combinations(range(len(d)), 2):
        branches = sum((i in clade) != (j in clade) for clade in clades)
        if any({i, j} <= top for top in tops):
            total += d[i, j] / 2 ** (branches - 1)
        else:
            total += d[i, j] / 2 ** (branches - 2) / (len(tops) - 1)
    return total


def splits_of(clades, taxa):
    everything = frozenset(range(taxa))
    return frozenset(everything - c if 0 in c else c for c in clades if len(c) > 1)


def joins_of(d, clades, threshold, has_leader):
    tops = [c for c in clades if not any(c < other for other in clades)]
    totals = {pair: length_of(d, clades | {pair[0] | pair[1]}) for pair in combinations(tops, 2)}
    pairs = sorted(totals, key=totals.get)
    if has_leader:
        runner_up = next(pair for pair in pairs if len({*pair} & {*pairs[0]}) == 1)
        [leader] = {*runner_up} & {*pairs[0]}
        pairs = [pair for pair in pairs if leader in pair]
    # The threshold is a share of the length without what lies deep inside the clusters.
    deep = 0
    for clade in clades:
        inside = [c for c in clades if c < clade]
        children = [c for c in inside if not any(c < other for other in inside)]
        for i in children[0] if children else ():
            for j in children[1]:
                deep += d[i, j] / 2 ** (sum((i in c) != (j in c) for c in inside) - 1)
    limit = (1 + threshold) * (totals[pairs[0]] - deep) + deep + 1e-10
    return [clades | {one | other} for one, other in pairs if totals[one, other] <= limit]


def by_definition(d, threshold, most, has_leader):
    taxa = len(d)
    beam = [frozenset(frozenset([taxon]) for taxon in range(taxa))]
    for _ in range(taxa - 3):
        first, *rest = [new for tree in beam for new in joins_of(d, tree, threshold, has_leader)]
        rest.sort(key=lambda tree: length_of(d, tree))
        trees = {splits_of(tree, taxa): tree for tree in [first, *rest]}
        kept = list(trees)[: most if has_leader else (most + 1) // 2]
        while len(kept) < min(most, len(trees)):
            kept.append(max(trees, key=lambda tree: min(len(tree - other) for other in kept)))
        beam = [trees[splits] for splits in kept]
    return set(kept)


@pytest.mark.parametrize("method", [generalised_nj, kumar])
@pytest.mark.parametrize(("threshold", "most"), [(0, 20), (0.03, 20), (0.1, 20), (9, 25)])
def test_against_the_definition(method, threshold, most, rng):
    values = random_matrix(7, rng).values
    built = method(values, MultiNJOptions(threshold=threshold, max_trees=most))
    expected = by_definition(values, threshold, most, has_leader=method is kumar)
    assert len(built) == len(expected)
    assert {frozenset(plain.splits(tree)) for tree, _ in built} == expected


def test_without_limits_generalised_nj_lists_every_tree(rng):
    values = random_matrix(6, rng).values
    built = generalised_nj(values, MultiNJOptions(threshold=9, max_trees=200))
    expected = sorted(plain.balanced_length(values, tree) for tree in _every_tree(6))
    assert sorted(lengths.sum() for _, lengths in built) == pytest.approx(expected)


def _every_tree(taxa):
    return [canonical(np.array(tree, np.int32)) for tree in plain.all_trees(taxa)]


def test_on_five_taxa_kumar_lists_the_trees_in_which_the_leader_has_a_sister(rng):
    values = random_matrix(5, rng).values
    built = {tree.tobytes() for tree, _ in kumar(values, MultiNJOptions(threshold=9))}
    by_leader = [set() for _ in range(5)]
    for tree in _every_tree(5):
        for side in plain.splits(tree):
            for taxon in side if len(side) == 2 else set(range(5)) - side:
                by_leader[taxon].add(tree.tobytes())
    assert built in by_leader


@pytest.mark.parametrize("method", [generalised_nj, kumar])
@pytest.mark.parametrize(("taxa", "most"), [(3, 5), (4, 5), (20, 1), (20, 5)])
def test_the_nj_tree_is_first_and_the_limit_holds(method, taxa, most, rng):
    values = random_matrix(taxa, rng).values
    built = method(values, MultiNJOptions(threshold=9, max_trees=most))
    assert len(built) == {3: 1, 4: 3, 20: most}[taxa]
    assert built[0][0].tolist() == neighbour_joining(values)[0].tolist()
    for tree, lengths in built:
        assert lengths.sum() == pytest.approx(plain.balanced_length(values, tree))


@pytest.mark.parametrize("method", ["generalised_nj", "kumar"])
def test_they_are_methods_of_build_and_starts(method):
    assert len(mp.build("example:rodents22", method, max_trees=7)) == 7
    assert len(mp.build("example:rodents22", method, threshold=0)) == 1
    algorithm = {"starts": method, "local_search": False, "population": 2}
    result = mp.run("example:rodents22", algorithm=algorithm, stop={"generations": 0}, seed=1)
    # NJ's balanced length is 1.7928456, and BioNJ is not among the starts.
    assert result.scores[:, result.objectives.index("minimum_evolution")].min() < 1.7928

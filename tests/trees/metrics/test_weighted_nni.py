import heapq
from dataclasses import replace

import numpy as np
import pytest

import moephylo as mp
from moephylo._cli import tree_commands
from moephylo._trees.metrics import weighted_nni
from moephylo._trees.metrics.weighted_nni import weighted_nni_distance
from tests.trees.samples import random_named_tree, random_newick, trees_of


def costs_from(tree):
    """Dijkstra's search to every topology. A move gives one branch any other split that fits."""
    taxa = len(tree.names)
    every = [s for s in range(0, 1 << taxa, 2) if 1 < s.bit_count() < taxa - 1]
    fitting = {s: {t for t in every if s & t in (0, s, t)} - {s} for s in every}
    start = tuple(tree.topology)
    lengths = [tree.lengths[tree.splits.index(split)] for split in start]
    seen = set()
    costs = {}
    queue = [(0, start)]
    while queue:
        cost, splits = heapq.heappop(queue)
        if splits in seen:
            continue
        seen.add(splits)
        costs.setdefault(frozenset(splits), cost)
        for k, old in enumerate(splits):
            for new in set.intersection(*(fitting[kept] for kept in splits if kept != old)) - {old}:
                heapq.heappush(queue, (cost + lengths[k], (*splits[:k], new, *splits[k + 1 :])))
    return costs


def uneven_tree(taxa, rng):
    """Its lengths differ so much that a detour over short branches often pays."""
    tree = random_named_tree(taxa, rng)
    return replace(tree, lengths=rng.choice([0, 0.01, 0.1, 1, 3], len(tree.lengths)))


def test_it_is_the_mean_of_the_two_cheapest_paths(rng):
    trees = [uneven_tree(6, rng) for _ in range(14)]
    costs = [costs_from(tree) for tree in trees]
    for one, from_one in zip(trees, costs, strict=True):
        for other, from_other in zip(trees, costs, strict=True):
            mean = (from_one[other.topology] + from_other[one.topology]) / 2
            assert weighted_nni_distance(one, other) == (pytest.approx(mean), True)


def test_part_by_part_it_is_exact_or_a_lower_bound(rng, monkeypatch):
    monkeypatch.setattr(weighted_nni, "_MOST_TAXA_SEARCHED_WHOLE", 0)
    [tree] = trees_of("(((t000,t001):0.01,t002):1,(t003,t004):0.3,(t005,t006):2);")
    truth = costs_from(tree)
    others = [random_named_tree(7, rng) for _ in range(300)]
    kinds = set()
    for other in others:
        if other.topology & tree.topology:
            length, is_exact = weighted_nni._one_way(tree, other)
            kinds.add(is_exact)
            assert length <= truth[other.topology] + 1e-12
            assert not is_exact or length == pytest.approx(truth[other.topology])
    assert kinds == {True, False}


def test_the_two_branches_at_a_root_are_one():
    table = mp.compare("((A,B):0.5,(C,D):1.5);((A,C):1,B,D);", metric="weighted_nni")
    assert table.tolist() == [[0, 1.5], [1.5, 0]]


def test_bounds_are_marked(tmp_path, capsys, caplog):
    rng = np.random.default_rng(0)
    (tmp_path / "trees").write_text(random_newick(40, rng) + random_newick(40, rng))
    tree_commands.compare(str(tmp_path / "trees"), None, "weighted_nni")
    assert "\n1,0,>=" in capsys.readouterr().out
    assert "lower bounds" in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [("(A,B,C,D);", "polytomy"), ("((A,B),C,D);", "0 or more"), ("((A,B):-1,C,D);", "0 or more")],
)
def test_refusals(text, said):
    with pytest.raises(mp.MoephyloError, match=said):
        mp.compare(text, metric="weighted_nni")

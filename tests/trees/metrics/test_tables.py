from itertools import combinations

import numpy as np
import pytest

from moephylo._cli import tree_commands
from moephylo._errors import MoephyloError
from moephylo._trees.metrics import nni_distance as nni
from moephylo._trees.metrics.tables import compare_trees
from tests.support import needs_r, run_r
from tests.trees.samples import random_named_tree, random_newick, related_newicks, trees_of

WORKED = """((A:1.5,(D:1.5,F:1.5):2.0):1.4,(B:1.2,C:1.4):1.7,(E:1.5,G:1.5):1.0);
(((A:1.2,D:1.5):1.3,F:1.8):1.4,(B:1.3,C:1.4):1.7,(E:1.6,G:1.4):1.0);"""


@pytest.mark.parametrize(("metric", "distance"), [("rf", 2), ("weighted_rf", 4.2), ("nni", 1)])
def test_worked_example(metric, distance, tmp_path, capsys):
    (tmp_path / "front.nwk").write_text(WORKED)
    tree_commands.compare(str(tmp_path), None, metric)
    assert capsys.readouterr().out == f"tree,1,2\n1,0,{distance}\n2,{distance},0\n"


def test_split_metrics_agree_with_dendropy(rng):
    import dendropy
    from dendropy.calculate import treecompare

    text = related_newicks(12, 3, rng) + random_newick(12, rng, 4) + random_newick(12, rng, top=2)
    theirs = dendropy.TreeList.get(data=text, schema="newick", rooting="force-unrooted")
    for metric, measure in {
        "rf": treecompare.symmetric_difference,
        "weighted_rf": treecompare.weighted_robinson_foulds_distance,
        "branch_score": treecompare.euclidean_distance,
    }.items():
        expected = np.array([[measure(one, other) for other in theirs] for one in theirs])
        assert compare_trees(trees_of(text), None, metric).distances == pytest.approx(expected)


@needs_r
def test_split_metrics_agree_with_phangorn():
    text = related_newicks(14, 5, np.random.default_rng(1)).replace("\n", "")
    printed = run_r(
        f"library(phangorn); t <- read.tree(text='{text}');"
        "for (f in c(RF.dist, wRF.dist, KF.dist)) cat(as.matrix(f(t)), '')"
    )
    ours = [
        compare_trees(trees_of(text), None, m)[0] for m in ("rf", "weighted_rf", "branch_score")
    ]
    assert np.ravel(ours) == pytest.approx(np.array(printed.split(), float), rel=1e-6)


def quartet_shapes(tree):
    fours = (sum(1 << k for k in four) for four in combinations(range(len(tree.names)), 4))
    return [
        {min(s & four, ~s & four) for s in tree.topology if (s & four).bit_count() == 2}
        for four in fours
    ]


def test_quartets_by_their_definition(rng):
    shapes = [(2, 3), (2, 2), (3, 1), (5, 3), (4, 5), (2, 11)]
    trees = [random_named_tree(11, rng, widest, top) for widest, top in shapes]
    listed = [quartet_shapes(tree) for tree in trees]
    expected = [[sum(map(set.__ne__, one, other)) for other in listed] for one in listed]
    assert compare_trees(trees, None, "quartet").distances.tolist() == expected
    assert compare_trees(trees[:2], trees, "quartet").distances.tolist() == expected[:2]


def moves_from(start, taxa):
    """Count the moves to every tree, breadth first. Neighbours differ in one split."""
    every = [s for s in range(0, 1 << taxa, 2) if 1 < s.bit_count() < taxa - 1]
    fitting = {s: {t for t in every if s & t in (0, s, t)} - {s} for s in every}
    moves = {start: 0}
    queue = [start]
    for tree in queue:
        for old in tree:
            for new in set.intersection(*(fitting[kept] for kept in tree - {old})):
                neighbour = tree - {old} | {new}
                if neighbour not in moves:
                    moves[neighbour] = moves[tree] + 1
                    queue.append(neighbour)
    return moves


def test_nni_is_the_shortest_path(rng, monkeypatch):
    first, *others = (random_named_tree(8, rng) for _ in range(15))
    truth = moves_from(first.topology, 8)
    for other in others:
        assert nni.nni_distance(first, other) == (truth[other.topology], True)
    monkeypatch.setattr(nni, "_MOST_TAXA_SEARCHED_WHOLE", 0)
    for other in others:
        number, is_exact = nni.nni_distance(first, other)
        if is_exact:
            assert number == truth[other.topology]
        else:
            assert number <= truth[other.topology]


def test_nni_bounds_are_marked(tmp_path, capsys, caplog):
    rng = np.random.default_rng(0)
    (tmp_path / "trees").write_text(random_newick(40, rng) + random_newick(40, rng))
    tree_commands.compare(str(tmp_path / "trees"), None, "nni")
    assert "\n1,0,>=" in capsys.readouterr().out
    assert "lower bounds" in caplog.text


@pytest.mark.parametrize(
    ("text", "metric", "said"),
    [
        ("(A,B,C,D);(A,B,C,E);", "rf", "only in tree 1: D; only in tree 2: E"),
        ("(A,B,C,D);", "nni", "polytomy"),
        ("(A,B,C,D);", "weighted_rf", "length on every branch"),
        ("(A,B,C,D);", "quartets", "mean 'quartet'"),
    ],
)
def test_refusals(text, metric, said):
    with pytest.raises(MoephyloError, match=said):
        compare_trees(trees_of(text), None, metric)

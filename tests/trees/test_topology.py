from collections import Counter

import dendropy
import numpy as np
import pytest

from moephylo._errors import MoephyloError
from moephylo._io.trees.dendropy import from_dendropy, to_dendropy
from moephylo._trees.moves.mutations import nni, spr
from moephylo._trees.splits import (
    adopt,
    changed_nodes,
    conflicts,
    matching_nodes,
    nearest_tree,
    split_keys,
)
from moephylo._trees.topology import canonical, random_tree
from moephylo._trees.tree import Tree
from tests import plain
from tests.support import names_for, random_lengths, tree_of


def test_each_topology_has_one_vector():
    trees = [canonical(tree) for tree in plain.all_trees(7)]
    assert len({tree.tobytes() for tree in trees}) == 945
    assert len({frozenset(plain.splits(tree)) for tree in trees}) == 945
    for tree in trees[::20]:
        plain.assert_valid(tree, 7)
        assert (canonical(tree) == tree).all()


def test_root_and_order_of_writing_do_not_matter():
    written = [
        "((a:1,b:2):3,c:4,(d:5,e:6):7);",
        "((e:6,d:5):2,(c:4,(b:2,a:1):3):5);",
        "(b:0.5,(a:1,(c:4,(d:5,e:6):7):3):1.5):9;",
        "(((a:1,(b:1):1):3,c:4,(d:5,e:6):7):8);",
    ]
    first, *others = [tree_of(text).to_canonical("abcde") for text in written]
    assert first[1].sum() == 28
    for tree, lengths in others:
        assert tree.tolist() == first[0].tolist()
        assert lengths.tolist() == first[1].tolist()


def test_random_trees_are_uniform():
    rng = np.random.default_rng(0)
    counts = Counter(random_tree(5, rng).tobytes() for _ in range(3000))
    assert len(counts) == 15
    assert 150 < min(counts.values()) <= max(counts.values()) < 250


def test_matching_nodes_are_the_shared_clades(rng):
    tree = random_tree(15, rng)
    other = spr(spr(tree, 4, 1), 4, 2)
    theirs = plain.clades(other)
    expected = [theirs.index(side) if side in theirs else -1 for side in plain.clades(tree)]
    assert matching_nodes(tree, other).tolist() == expected
    keys = np.array([split_keys(t) for t in (random_tree(15, rng), other, nni(tree, 1, 3))])
    assert nearest_tree(tree, keys) == 2


def test_an_nni_changes_the_two_ends_of_one_branch(rng):
    tree = random_tree(12, rng)
    moved = nni(tree, 1, 5)
    [node] = np.flatnonzero(matching_nodes(moved, tree) == -1)
    assert np.flatnonzero(changed_nodes(moved, tree, 0)).tolist() == [node, moved[node]]
    assert changed_nodes(moved, tree, 1).sum() in (5, 6)  # five if the sixth is taxon 0


def test_adopting_conflicts_walks_from_one_tree_to_the_other(rng):
    tree = other = random_tree(40, rng)
    for seed in range(8):
        other = spr(other, 2, seed)
    keys = conflicts(tree, other)
    assert len(keys) > 1
    ours = plain.splits(tree)
    theirs = plain.splits(other)
    steps = [adopt(tree, other, keys[:count]) for count in range(len(keys) + 1)]
    assert (steps[0] == tree).all() and (steps[-1] == other).all()
    assert all(ours & theirs <= plain.splits(step) <= ours | theirs for step in steps)
    assert (np.diff([len(plain.splits(step) & theirs) for step in steps]) > 0).all()


def test_dendropy_sees_the_same_tree(rng):
    names = ("A b", "O'N", "a_b", "A_B", "007", "x[1]", "é")
    parent = random_tree(len(names), rng)
    lengths = random_lengths(parent, rng)
    tree = Tree.from_canonical(names, parent, lengths)
    parsed = dendropy.Tree.get(
        data=tree.newick(),
        schema="newick",
        preserve_underscores=True,
        case_sensitive_taxon_labels=True,
        taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
    )
    for converted in (parsed, to_dendropy(tree)):
        assert converted.length() == pytest.approx(lengths.sum())
        back, back_lengths = from_dendropy(converted).to_canonical(names)
        assert back.tolist() == parent.tolist()
        assert back_lengths == pytest.approx(lengths)


def test_nothing_recurses_on_a_ladder():
    names = names_for(5000)
    ladder = tree_of("(" * 4999 + names[0] + "".join(f",{name}:1e-9)" for name in names[1:]) + ";")
    parent, lengths = ladder.to_canonical(names)
    plain.assert_valid(parent, 5000)
    written = Tree.from_canonical(names, parent, lengths)
    assert (from_dendropy(to_dendropy(written)).to_canonical(names)[0] == parent).all()
    assert ":1e-09" in written.newick()


@pytest.mark.parametrize(
    ("newick", "words"),
    [
        ("(a,b,c,d);", "polytomy"),
        ("((a,b,c),d);", "polytomy"),
        ("(a,b,(c,x));", "tree: x.*data: d"),
    ],
)
def test_trees_that_do_not_fit_are_refused(newick, words):
    with pytest.raises(MoephyloError, match=words):
        tree_of(newick).to_canonical("abcd")

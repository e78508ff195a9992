"""The parts of support, against plain versions of their definitions."""

import numpy as np
import pytest

from moephylo._io.reading import read_data
from moephylo._support.chances import extended
from moephylo._support.rivals import Rivals
from moephylo._support.transfer import transfer_support
from moephylo._trees.moves.neighbourhood import DEPTH
from moephylo._trees.topology import random_tree
from moephylo._trees.tree import Tree
from tests.support import FIXED_GTR, names_for, objective, tree_of


def named(tree):
    return Tree.from_canonical(names_for((len(tree) + 1) // 2), tree, np.zeros(len(tree)))


def after_each_move(rivals):
    moves = np.arange(len(rivals.around.moves))
    return [rivals.around.after(move)[0] for move in moves[:, None]]


def test_sums_are_over_the_distinct_trees_that_lack_a_branch(rng):
    tree = random_tree(11, rng)
    rivals = Rivals(tree, 4)
    topologies = [named(one).topology for one in after_each_move(rivals)]
    values = {one: rng.random() for one in topologies}
    expected = [
        sum(value for one, value in values.items() if split not in one)
        for split in named(tree).splits[11:-1]
    ]
    assert rivals.summed(np.array([values[one] for one in topologies])) == pytest.approx(expected)


def test_exploring_scores_no_tree_twice_and_stops_at_hopeless_ones(rng):
    rivals, asked = Rivals(random_tree(12, rng), 5), []
    keys = [one.tobytes() for one in after_each_move(rivals)]
    by_tree = {key: rng.random() for key in keys}
    true = np.array([by_tree[key] for key in keys])

    def losses_of(moves):
        asked.extend(keys[move] for move in moves)
        return true[moves]

    assert rivals.explored(losses_of, 0 * true, 1000, 2).tolist() == true.tolist()
    assert sorted(asked) == sorted(by_tree)
    depths = rivals.around.moves[:, DEPTH]
    assert (np.isfinite(rivals.explored(losses_of, true, 1000, 0)) == (depths == 1)).all()
    assert np.isfinite(rivals.explored(losses_of, true, 1, 2))[depths == 2].sum() <= 9


def test_a_rivals_likelihood_is_a_little_under_that_of_a_full_fit():
    likelihood = objective("likelihood", read_data("example:flies8"), FIXED_GTR)
    characters, rng = likelihood.dataset.characters, np.random.default_rng(0)
    tree = characters.climb(characters.stepwise_tree(rng), rng)
    fit, rivals = likelihood.refine(likelihood.fit(tree, ()), final=True), Rivals(tree, 3)
    logs = likelihood.move_scores(
        fit, rivals.around, moves := np.arange(len(rivals.around.moves)), np.inf
    )
    full = np.array([-likelihood.score(one) for one in after_each_move(rivals)])
    short_by = full - logs @ likelihood.pattern_weights
    is_near, is_nni = full > -fit.score - 3, rivals.around.moves[:, DEPTH] == 1
    assert short_by.min() > -0.02 and short_by[is_near & is_nni].max() < 0.15
    assert np.median(short_by[is_near & ~is_nni]) < 0.15  # some need lengths fitted farther away
    backward = likelihood.move_scores(fit, rivals.around, moves[::-1], np.inf)
    assert backward[::-1] == pytest.approx(logs, abs=1e-9)


def test_transfer_support_counts_the_taxa_that_must_move(rng):
    own, *others = (named(random_tree(16, rng)) for _ in range(5))
    others.append(own)

    def plain(split):
        def moved(other):
            return min((split ^ other).bit_count(), 16 - (split ^ other).bit_count())

        nearest = [min(map(moved, tree.splits[:-1])) for tree in others]
        return 1 - np.mean(nearest) / (min(split.bit_count(), 16 - split.bit_count()) - 1)

    splits = sorted(own.topology)
    found = transfer_support(splits, [set(tree.topology) for tree in others], 16)
    assert found == pytest.approx([*map(plain, splits)])
    assert not transfer_support(splits, [set()], 16).any()


def test_a_split_outside_the_tree_gets_part_of_the_doubt_of_its_surest_rival():
    own, other = tree_of("(a,b,(c,(d,e)));"), tree_of("(a,d,(c,(b,e)));")
    known, bce, be = {0b11100: 0.9, 0b11000: 0.6}, 0b10110, 0b10010
    assert set(known) == own.topology and {bce, be} == other.topology
    found = extended(known, {0b11100: 0.5, bce: 0.25}, [own.topology, other.topology])
    assert found == pytest.approx(known | {bce: 0.1 * 0.5, be: 0.1 * 0.02 / 0.54})

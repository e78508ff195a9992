import numpy as np
import pytest

from moephylo._clock import Clock
from moephylo._data.alphabets import BINARY, DNA
from moephylo._errors import MoephyloError
from moephylo._io.reading import read_data
from moephylo._io.trees.newick import read_trees
from moephylo._objectives.dataset import Dataset
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.topology import random_tree
from tests import plain
from tests.support import REFERENCE, objective, random_alignment

TRANSVERSIONS_TWICE = [[0, 2, 1, 2], [2, 0, 2, 1], [1, 2, 0, 2], [2, 1, 2, 0]]


def test_reference_scores():
    data = read_data("example:flies13")
    tree = read_trees(REFERENCE / "flies13.nwk")[0].to_canonical(sorted(data.names))[0]
    assert objective("parsimony", data).score(tree) == 496
    assert objective("parsimony", data, costs=TRANSVERSIONS_TWICE).score(tree) == 717


@pytest.mark.parametrize("gaps", ["missing", "state"])
@pytest.mark.parametrize(
    ("alphabet", "taxa", "sites"), [(DNA, 3, 9), (DNA, 5, 90), (DNA, 12, 700), (BINARY, 9, 300)]
)
def test_fitch_and_sankoff_against_the_definition(alphabet, taxa, sites, gaps, rng):
    data = random_alignment(taxa, sites, rng, alphabet)
    tree = random_tree(taxa, rng)
    sets = data.state_sets
    states = alphabet.size
    if gaps == "state":
        sets = data.patterns
        states += 1
    unequal = np.triu(rng.uniform(0.1, 3, (states, states)), 1)
    for costs in (None, (unequal + unequal.T).tolist()):
        criterion = objective("parsimony", data, gaps=gaps, costs=costs)
        matrix = np.array(costs) if costs else 1 - np.eye(states)
        expected = plain.parsimony(sets, data.weights, tree, matrix)
        assert criterion.score(tree) == pytest.approx(expected, rel=1e-12)
        assert criterion.lengths(tree).sum() == pytest.approx(expected)


def test_move_changes_are_exact(rng):
    criterion = objective("parsimony", random_alignment(10, 400, rng))
    around = Neighbourhood.of(random_tree(10, rng), 10)
    after = [
        criterion.score(around.after(np.array([move]))[0]) for move in range(len(around.moves))
    ]
    assert (criterion.estimate(around) + criterion.score(around.tree)).tolist() == after


def test_a_climb_gains_and_stays_a_tree(rng):
    characters = Dataset(random_alignment(25, 300, rng)).characters
    start = random_tree(25, rng)
    added = characters.stepwise_tree(rng)
    climbed = characters.climb(start, rng)
    for tree in (added, climbed):
        plain.assert_valid(tree, 25)
        assert characters.steps(tree) < characters.steps(start)


def test_a_climb_ends_where_no_spr_move_gains(rng):
    characters = Dataset(random_alignment(30, 2000, rng, odd=0)).characters
    tree = random_tree(30, rng)
    for _ in range(3):  # a move between equal trees, made last, can open a way down
        tree = characters.climb(tree, rng)
    assert characters.move_changes(Neighbourhood.of(tree, 10)).min() >= 0


@pytest.mark.parametrize(("name", "shortest"), [("flies13", 495), ("homoplasy8", 15)])
def test_the_ratchet_finds_the_shortest_tree(name, shortest, rng):
    data = read_data(f"example:{name}")
    criterion = objective("parsimony", data)
    best, _ = criterion.explore(random_tree(len(data.names), rng), rng, Clock())
    assert criterion.score(best) == shortest


@pytest.mark.parametrize("costs", [[[0, 1], [1, 0]], [[0, 1, 1, 2], *TRANSVERSIONS_TWICE[1:]]])
def test_bad_costs_are_refused(costs):
    with pytest.raises(MoephyloError, match="symmetric 4 by 4"):
        objective("parsimony", read_data("example:flies8"), costs=costs)

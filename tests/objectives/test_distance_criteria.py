import numpy as np
import pytest

from moephylo._builders.joining import neighbour_joining
from moephylo._data.containers import DistanceMatrix
from moephylo._io.reading import read_data
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.least_squares import unweighted
from moephylo._objectives.least_squares.objective import all_branches
from moephylo._objectives.subtree_pairs import SUMS, pair_table
from moephylo._trees.moves.neighbourhood import PREVIOUS, Neighbourhood
from moephylo._trees.topology import random_tree
from tests import plain
from tests.support import names_for, objective, random_lengths, random_matrix

NJ_SCORES = {
    "additive8": (0, 0, 32, 32),
    "tapirs5": (2.0358597e-05, 0.00087442836, 0.30134569, 0.30134569),
    "didactic8": (2.2303061, 0.096552968, 16.055, 16.0664),
    "atp6_12": (3.0231491, 0.50864852, 7.7491539, 7.8178843),
    "rodents22": (0.11163510, 2.2030139, 1.7928456, 1.8053937),
}


@pytest.mark.parametrize("name", NJ_SCORES)
def test_reference_scores_of_the_nj_tree(name):
    data = read_data(f"example:{name}")
    tree = neighbour_joining(Dataset(data).distances.values)[0]
    criteria = [objective("least_squares", data, power=power) for power in (0, 2)]
    criteria += [
        objective("minimum_evolution", data, variant=variant) for variant in ("balanced", "ols")
    ]
    scores = [criterion.score(tree) for criterion in criteria]
    assert scores[:3] == pytest.approx(NJ_SCORES[name][:3], rel=1e-7, abs=1e-20)
    # didactic8's is given to six digits.
    assert scores[3] == pytest.approx(NJ_SCORES[name][3], rel=4e-6 if name == "didactic8" else 1e-7)


@pytest.mark.parametrize("power", [0, 1, 2])
@pytest.mark.parametrize("taxa", [3, 4, 9, 30])
def test_least_squares_is_the_non_negative_optimum(taxa, power, rng):
    data = random_matrix(taxa, rng)
    tree = random_tree(taxa, rng)
    data.values[0, 1] = data.values[1, 0] = 0
    criterion = objective("least_squares", data, power=power)
    expected = plain.least_squares(data.values, tree, power)
    assert criterion.score(tree) == pytest.approx(expected, rel=1e-9, abs=1e-20)
    assert criterion.lengths(tree).min() >= 0


def test_identical_taxa_have_no_error():
    data = DistanceMatrix(names_for(6), np.zeros((6, 6)))
    tree = random_tree(6, np.random.default_rng(0))
    assert objective("least_squares", data, power=2).score(tree) == 0


@pytest.mark.parametrize("taxa", [3, 4, 17])
def test_minimum_evolution_variants(taxa, rng):
    data = random_matrix(taxa, rng)
    tree = random_tree(taxa, rng)
    lengths = plain.ols_lengths(data.values, tree)
    expected = {
        "balanced": plain.balanced_length(data.values, tree),
        "ols": lengths.sum(),
        "absolute": np.abs(lengths).sum(),
    }
    for variant, value in expected.items():
        assert objective("minimum_evolution", data, variant=variant).score(tree) == pytest.approx(
            value
        )
    assert objective("minimum_evolution", data).lengths(tree).sum() == pytest.approx(
        expected["balanced"]
    )


@pytest.mark.parametrize("name", ["least_squares", "minimum_evolution"])
def test_an_additive_matrix_gives_back_its_lengths(name, rng):
    tree = random_tree(12, rng)
    lengths = random_lengths(tree, rng)
    values = np.zeros((12, 12))
    values[np.triu_indices(12, 1)] = plain.design(tree) @ lengths[1:-1]
    data = DistanceMatrix(names_for(12), values + values.T)
    assert objective(name, data).lengths(tree) == pytest.approx(lengths, abs=1e-12)


def moved_trees(around):
    return [around.after(np.array([move]))[0] for move in range(len(around.moves))]


def test_balanced_move_changes_are_exact(rng):
    data = random_matrix(11, rng)
    around = Neighbourhood.of(random_tree(11, rng), 11)
    before = plain.balanced_length(data.values, around.tree)
    expected = [plain.balanced_length(data.values, tree) - before for tree in moved_trees(around)]
    assert objective("minimum_evolution", data).estimate(around) == pytest.approx(
        expected, abs=1e-12
    )


def test_least_squares_move_changes_hold_new_negative_branches_at_zero(rng):
    values = random_matrix(9, rng).values
    around = Neighbourhood.of(random_tree(9, rng), 9)

    def fitted(tree, held):
        """Give the squares, and the lengths by split, with the `held` splits at zero."""
        sides = plain.clades(tree)[1:-1]
        design = plain.design(tree) * [side not in held for side in sides]
        lengths = np.linalg.lstsq(design, plain.upper(values))[0]
        squares = ((design @ lengths - plain.upper(values)) ** 2).sum()
        return squares, dict(zip(sides, lengths, strict=True))

    trees = [*moved_trees(around), around.tree]
    held = {-1: set()}
    expected = []
    for move, previous in enumerate(around.moves[:, PREVIOUS]):
        [new] = plain.splits(trees[move]) - plain.splits(trees[previous])
        is_negative = fitted(trees[move], held[previous])[1][new] < 0
        held[move] = held[previous] | ({new} if is_negative else set())
        expected.append(fitted(trees[move], held[move])[0] - fitted(around.tree, set())[0])

    tree = around.tree
    table = pair_table(values, tree, SUMS)
    crossing = unweighted.crossing_sums(values, values.sum(axis=1), tree)
    changes = unweighted.move_changes(
        table, tree, around.back, around.moves, crossing, all_branches(17)
    )
    assert changes == pytest.approx(expected, abs=1e-9)


def test_least_squares_move_changes_rank_real_moves():
    data = read_data("example:rodents22")
    criterion = objective("least_squares", data)
    around = Neighbourhood.of(neighbour_joining(Dataset(data).distances.values)[0], 4)
    scores = np.array([criterion.score(tree) for tree in moved_trees(around)])
    exact = scores - criterion.score(around.tree)
    assert np.corrcoef(exact, criterion.estimate(around))[0, 1] > 0.95

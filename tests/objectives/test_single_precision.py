"""Single precision against double, which test_likelihood.py holds to the definition."""

import numpy as np
import pytest

from moephylo._data.alphabets import BINARY, DNA, PROTEIN
from moephylo._data.containers import Alignment, Partition
from moephylo._effort import SEARCH_EFFORT
from moephylo._objectives.base import Context
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._trees.moves.mutations import spr
from moephylo._trees.topology import random_tree
from tests.support import FIXED_GTR, objective, random_alignment, random_lengths


def single(data, model=None):
    return Likelihood(Dataset(data, model), Options(), Context(SEARCH_EFFORT))


def unfitted(criterion, tree, lengths):
    nowhere = np.zeros(len(tree), bool)
    fit, _ = criterion._engine.smooth(criterion.dataset.models, tree, lengths, nowhere, 0.0, 0)
    return fit.score


@pytest.mark.parametrize("model", [FIXED_GTR, "HKY{3}+I{0.3}+G4{0.1}", "JC"])
@pytest.mark.parametrize(
    ("taxa", "scale"), [(12, 1e-6), (12, 0.1), (12, 5.0), (900, 0.01), (900, 1.0)]
)
def test_scores_agree_on_short_and_long_branches_and_deep_trees(model, taxa, scale):
    rng = np.random.default_rng(taxa)
    data = random_alignment(taxa, 50, rng)
    tree = random_tree(taxa, rng)
    data.patterns[:, 0] = 1
    criterion = single(data, model)
    lengths = random_lengths(tree, rng, scale).clip(1e-6, 10)
    assert criterion._engine.is_single
    exact = objective("likelihood", data, model).score_with(tree, lengths)
    assert unfitted(criterion, tree, lengths) == pytest.approx(exact, abs=0.002)


def test_a_final_score_is_exact_and_as_good_as_a_fit_in_double():
    rng = np.random.default_rng(1)
    data = random_alignment(8, 300, rng)
    tree = random_tree(8, rng)
    rough = single(data, FIXED_GTR)
    exact = objective("likelihood", data, FIXED_GTR)
    fit = rough.refine(rough.fit(tree, ()), final=True)
    assert fit.score == exact.score_with(tree, fit.lengths)
    assert fit.score == pytest.approx(exact.score(tree), abs=0.005)


def test_lengths_borrowed_from_a_like_tree_fit_as_well():
    rng = np.random.default_rng(1)
    cells = np.ones((60, 400), np.uint32)
    for taxon in range(1, 60):  # each a mutant of an earlier one
        mutated = rng.random(400) < 0.1
        cells[taxon] = np.where(mutated, 1 << rng.integers(4, size=400), cells[rng.integers(taxon)])
    names = tuple(f"t{taxon:02}" for taxon in range(60))
    criterion = single(Alignment.from_cells(names, DNA, cells), "JC")
    start = criterion.dataset.characters.stepwise_tree(rng)
    like = criterion.refine(criterion.fit(start, ()), final=True)
    for seed in range(5):
        fit = criterion.fit(spr(like.tree, 4, seed), [like])
        borrowed = criterion.refine(fit._replace(lengths=1.3 * fit.lengths), True, like=like)
        assert borrowed.score == pytest.approx(criterion.refine(fit, True).score, abs=0.01)


def test_double_stays_where_rounding_would_show():
    rng = np.random.default_rng(1)
    assert not single(random_alignment(4, 200_000, rng), "JC")._engine.is_single
    cells = np.array([[1, 2], [2, 1], [1, 1], [2, 2]], np.uint32)
    variable_sites = Alignment.from_cells(tuple("abcd"), BINARY, cells)
    assert not single(variable_sites, "MK+ASC")._engine.is_single


def test_each_partition_takes_the_room_of_its_own_states_and_classes():
    rng = np.random.default_rng(1)
    dna = random_alignment(6, 400, rng)
    protein = random_alignment(6, 10, rng, PROTEIN)
    parts = [
        Partition("a", dna, np.arange(400), "JC"),
        Partition("b", protein, np.arange(400, 410), "LG+G4{0.5}"),
    ]
    mixed = objective("likelihood", Alignment.from_partitions(parts))
    tree = random_tree(6, rng)
    apart = objective("likelihood", dna, "JC"), objective("likelihood", protein, "LG+G4{0.5}")
    lengths = random_lengths(tree, rng)
    assert mixed.score_with(tree, lengths) == pytest.approx(
        sum(part.score_with(tree, lengths) for part in apart)
    )

    def room(criterion):
        [in_double] = criterion._engine._idle[False]
        return in_double.workspace.partials.size

    assert room(mixed) == sum(room(part) for part in apart)

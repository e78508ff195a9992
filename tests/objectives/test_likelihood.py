import numpy as np
import pytest
from scipy.optimize import minimize

from moephylo._clock import Clock
from moephylo._data.alphabets import BINARY, Alphabet
from moephylo._data.containers import Alignment
from moephylo._effort import Effort, ModelFit
from moephylo._io.reading import read_data
from moephylo._io.trees.newick import read_trees
from moephylo._models.families import Family
from moephylo._models.substitution import Model
from moephylo._objectives.base import Context
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.engine import Engine
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._trees.moves.mutations import spr
from moephylo._trees.moves.neighbourhood import Neighbourhood, interchanged
from moephylo._trees.topology import random_tree
from tests import plain
from tests.support import FIXED_GTR, REFERENCE, objective, random_alignment, random_lengths

FREQUENCIES = np.array([0.3, 0.15, 0.15, 0.4])
F = "+F{0.3,0.15,0.15,0.4}"
# With the lengths as given, and fitted: IQ-TREE's and phangorn's.
FLIES = {
    "JC": (-3759.0872, -3743.063),
    "K80{3}": (-3712.6676, -3696.226),
    "HKY{3}" + F: (-3610.2066, -3591.715),
    FIXED_GTR: (-3259.0703, -3230.395),
    "GTR{1.5,6,8,0.5,20}" + F + "+I{0.4}+G4{0.8}": (-3252.0696, -3226.276),
}


@pytest.mark.parametrize("model", FLIES)
def test_reference_scores(model):
    data = read_data("example:flies13")
    tree, lengths = read_trees(REFERENCE / "flies13.nwk")[0].to_canonical(sorted(data.names))
    criterion = objective("likelihood", data, model)
    given, fitted = FLIES[model]
    assert -criterion.score_with(tree, lengths) == pytest.approx(given, abs=1e-4)
    assert fitted - 0.001 < -criterion.score(tree) < fitted + 0.01


@pytest.mark.parametrize(
    ("model", "exchanges"),
    [
        ("F81", [1, 1, 1, 1, 1, 1]),
        ("K81{4,2}", [1, 4, 2, 2, 4, 1]),
        ("F84{2}", [1, 1 + 2 / 0.45, 1, 1, 1 + 2 / 0.55, 1]),
        ("TN93{2,5}", [1, 2, 1, 1, 5, 1]),
        ("GTR{2,3,4,5,6}", [2, 3, 4, 5, 6, 1]),
    ],
)
def test_models_against_the_definition(model, exchanges, rng):
    data = random_alignment(7, 45, rng)
    tree = random_tree(7, rng)
    lengths = random_lengths(tree, rng)
    rates = plain.gamma_rates(0.7, 3)
    sites = plain.site_likelihoods(
        data.state_sets, tree, lengths, exchanges, FREQUENCIES, rates, 0.2
    )
    criterion = objective("likelihood", data, model + F + "+I{0.2}+G3{0.7}")
    assert -criterion.score_with(tree, lengths) == pytest.approx(
        float(np.log(sites) @ data.weights), rel=1e-9
    )


@pytest.mark.parametrize("invariant", [0.0, 0.3])
def test_rescaling_on_a_tree_that_would_underflow(invariant):
    rng = np.random.default_rng(0)
    data = random_alignment(1200, 30, rng, odd=0)
    tree = random_tree(1200, rng)
    data.patterns[:, 0] = 1
    lengths = random_lengths(tree, rng, 1.0)
    sites = plain.site_likelihoods(
        data.state_sets, tree, lengths, 1, np.full(4, 0.25), invariant=invariant
    )
    assert sites.min() < 1e-320
    criterion = objective("likelihood", data, f"JC+I{{{invariant}}}")
    assert -criterion.score_with(tree, lengths) == pytest.approx(
        float(np.log(sites) @ data.weights), rel=1e-11
    )


def test_any_number_of_states():
    rng = np.random.default_rng(0)
    data = random_alignment(6, 30, rng, Alphabet("seven", "abcdefg"))
    tree = random_tree(6, rng)
    exchanges = rng.uniform(0.1, 3, 21)
    frequencies = rng.dirichlet([5] * 7)
    lengths = random_lengths(tree, rng)
    model = Model(
        Family("any", ("seven",), (), "counted", lambda *_: exchanges), np.empty(0), frequencies
    )
    sites = plain.site_likelihoods(data.state_sets, tree, lengths, exchanges, frequencies)
    assert -Engine.of([data], (model,), 1e-6).evaluate((model,), tree, lengths) == pytest.approx(
        float(np.log(sites) @ data.weights)
    )


def variable_characters(rng):
    data = random_alignment(6, 150, rng, BINARY)
    is_variable = data.constant_states[data.site_patterns] == 0
    cells = data.patterns[:, data.site_patterns[is_variable]]
    return Alignment.from_cells(data.names, BINARY, cells)


def test_ascertainment_divides_by_the_chance_of_varying(rng):
    data = variable_characters(rng)
    tree = random_tree(6, rng)
    lengths = random_lengths(tree, rng)
    frequencies = np.full(2, 0.5)
    constant_patterns = np.tile([1, 2], (6, 1))
    seen = plain.site_likelihoods(data.state_sets, tree, lengths, 1, frequencies)
    constant = plain.site_likelihoods(constant_patterns, tree, lengths, 1, frequencies)
    expected = float(np.log(seen / (1 - constant.sum())) @ data.weights)
    assert -objective("likelihood", data).score_with(tree, lengths) == pytest.approx(expected)


@pytest.mark.parametrize("model", ["MK+ASC", "HKY{3}+I{0.2}+G4{0.5}"])
def test_a_general_optimiser_cannot_better_the_fitted_lengths(model, rng):
    data = variable_characters(rng) if "ASC" in model else random_alignment(6, 200, rng)
    criterion = objective("likelihood", data, model)
    tree = random_tree(6, rng)
    lengths = criterion.lengths(tree)
    polished = minimize(
        lambda x: criterion.score_with(tree, x), lengths, bounds=[(1e-6, 10)] * len(tree)
    )
    assert criterion.score(tree) == pytest.approx(criterion.score_with(tree, lengths), abs=1e-9)
    assert criterion.score(tree) - polished.fun < 2e-3


def test_results_do_not_depend_on_the_trees_scored_before(rng):
    data = random_alignment(20, 60, rng)
    used = objective("likelihood", data, FIXED_GTR)
    fit = used.fit(random_tree(20, rng), ())
    for seed in range(10):
        tree = spr(fit.tree, 3, 10 * seed)
        fresh = objective("likelihood", data, FIXED_GTR).fit(tree, [fit])
        fit = used.fit(tree, [fit])
        assert fit.score == fresh.score
        assert fit.lengths.tolist() == fresh.lengths.tolist()


def test_tried_moves_are_kept_or_taken_back_whole(rng):
    data = random_alignment(15, 120, rng)
    criterion = objective("likelihood", data, FIXED_GTR)
    start = criterion.fit(random_tree(15, rng), ())
    around = Neighbourhood.of(start.tree, 5)
    chosen = rng.permutation(len(around.moves))
    engine = criterion._engine
    model = criterion.dataset.models
    refused = engine.try_moves(model, start, around, chosen, np.full(len(chosen), 1e4), np.inf)
    assert refused.tree.tolist() == start.tree.tolist()
    assert refused.lengths.tolist() == start.lengths.tolist()
    moved = engine.try_moves(model, start, around, chosen, np.zeros(len(chosen)), 5.0)
    assert moved.score < start.score
    fresh = objective("likelihood", data, FIXED_GTR)
    assert moved.score == pytest.approx(fresh.score_with(moved.tree, moved.lengths), abs=1e-8)


def test_richer_models_fit_no_worse():
    data = read_data("example:flies13")
    tree = read_trees(REFERENCE / "flies13.nwk")[0].to_canonical(sorted(data.names))[0]
    scores = []
    for model in ("JC", "K80", "K81", "K81+F+G4", "GTR+F+G4", "GTR+FO+G4", "GTR+FO+I+G4"):
        criterion = objective("likelihood", data, model)
        scores.append(criterion.fit_model(criterion.fit(tree, ()), True, Clock()).score)
    assert (np.diff(scores) < 0).all()


@pytest.mark.parametrize("model", ["GTR+F+G4", "HKY+FO+I+G4", "JC"])
def test_fisher_scoring_reaches_the_quasi_newton_optimum(model):
    data = read_data("example:flies13")
    reached = []
    for effort in (Effort(), Effort(model=ModelFit(fisher_scoring=True))):
        criterion = Likelihood(Dataset(data, model), Options(), Context(effort))
        tree = read_trees(REFERENCE / "flies13.nwk")[0].to_canonical(criterion.dataset.names)[0]
        reached.append(criterion.fit_model(criterion.fit(tree, ()), True, Clock()).score)
    assert reached[1] < reached[0] + 0.1


def test_interchanges_are_the_neighbours_with_lengths_fitted():
    criterion = objective("likelihood", read_data("example:flies8"), FIXED_GTR)
    tree = criterion.dataset.characters.stepwise_tree(np.random.default_rng(1))
    fit = criterion.refine(criterion.fit(tree, ()), final=True)
    nodes = np.arange(8, 13)
    totals = criterion.interchanges(fit, nodes, np.inf)
    logs = criterion.interchanges(fit, nodes, np.inf, by_pattern=True)
    assert logs @ criterion.pattern_weights == pytest.approx(totals)
    for row, child in np.ndindex(5, 2):
        in_full = -criterion.score(interchanged(tree, int(nodes[row]), child))
        assert in_full - 1 < totals[row, child] < in_full + 0.01

"""The chains against what is known exactly: the prior, and a posterior by quadrature."""

from collections import Counter
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy import signal, special, stats

import moephylo as mp
from moephylo._clock import Clock
from moephylo._data.alphabets import DNA
from moephylo._data.containers import Alignment
from moephylo._models.syntax import model_for
from moephylo._objectives.likelihood.engine import Engine
from moephylo._objectives.parsimony.characters import Characters
from moephylo._sampling import draws
from moephylo._sampling.coupled import CHAINS, CoupledChains, Problem
from moephylo._sampling.diagnostics import effective_sizes
from moephylo._sampling.forks import ForkCounts
from moephylo._sampling.metropolis import Target
from moephylo._sampling.model_moves import Chain, ModelMoves
from moephylo._sampling.posterior import Posterior
from moephylo._sampling.tree_moves import Tries, moved_tree
from moephylo._trees.topology import canonical, random_tree
from tests import plain
from tests.support import names_for, random_alignment, random_lengths

TAXA = 6
MEAN = 0.1
NOTHING = Alignment.from_cells(names_for(TAXA), DNA, np.full((TAXA, 1), 15, np.uint32))


def misleading_guide(rng):
    data = random_alignment(TAXA, 30, rng)
    return Characters(data.state_sets, data.weights, 4)


@pytest.mark.parametrize("tries", [Tries(0, 0), Tries(30, 0), Tries(0, 30)], ids=str)
def test_each_move_keeps_the_prior(tries):
    """Exact draws go in, so those that come out are independent. Guide and forks are far off."""
    rng = np.random.default_rng(1)
    models = (model_for("JC", NOTHING),)
    favoured = np.array([random_tree(TAXA, rng) for _ in range(40)] + [random_tree(TAXA, rng)] * 10)
    seen = np.array([random_lengths(tree, rng, 0.05) for tree in favoured])
    forks = ForkCounts.none().with_trees(favoured, seen, np.ones(50), 1000).forks(0.01)
    guide = misleading_guide(rng).arrays
    trees = []
    lengths = []
    with Engine.of([NOTHING], models, 0.0, True).workspace(models) as w:
        for seed in rng.integers(2**62, size=12_000).tolist():
            start = random_tree(TAXA, rng)
            state = start, random_lengths(start, rng, MEAN)
            tree, new_lengths, _ = moved_tree(
                w, guide, forks, *state, tries, Target(1.0, 1 / MEAN, 90.0), seed
            )
            trees.append(tree.tobytes())
            lengths.append(new_lengths[1:-1])
    counts = Counter(trees)
    lengths = np.array(lengths)
    assert len(counts) == 105 and stats.chisquare([*counts.values()]).pvalue > 1e-3
    for some in (lengths[:, : TAXA - 1], lengths[:, TAXA - 1 : -1]):
        assert stats.kstest(some.ravel(), stats.expon(scale=MEAN).cdf).pvalue > 1e-3


def without_data(texts, sites, generations, fixed_rate=None):
    rng = np.random.default_rng(2)
    data = random_alignment(TAXA, 200, rng)
    models = [replace(model_for(text, data), has_free_rate=len(texts) > 1) for text in texts]
    if fixed_rate:
        models[0] = replace(models[0], rate=fixed_rate, has_free_rate=False)
    engine = Engine.of([NOTHING] * len(models), tuple(models), 0.0, True)
    moves = ModelMoves(engine, tuple(models), sites)
    tree = random_tree(TAXA, rng)
    start = Chain(tree, random_lengths(tree, rng), tuple(models), 0.0)
    problem = Problem(engine, misleading_guide(rng), moves, ["ACGT"] * len(models), 0, 1 / MEAN)
    run = CoupledChains(
        problem,
        [start] * (1 if moves.are_needed else CHAINS),
        moves.first_proposals(start),
        np.random.SeedSequence(3),
    )
    run.run_to(generations, Clock())
    return run


def assert_follows(values, law):
    """The mean of its quantiles, and of their spread, within four standard errors."""
    places = law.cdf(values[len(values) // 10 :])
    for series, expected in ((places, 1 / 2), (np.abs(places - 0.5), 1 / 4)):
        size = effective_sizes(series[: len(series) // 2 * 2].reshape(2, -1, 1))[0]
        assert size > 60 and abs(series.mean() - expected) < 4 * series.std() / np.sqrt(size)


def test_with_no_data_a_run_gives_back_the_prior_on_trees():
    kept = without_data(["JC"], [1], 3900).draws
    counts = Counter(tree.tobytes() for tree in kept.trees)
    assert len(counts) == 105 and stats.chisquare([*counts.values()]).pvalue > 1e-3
    assert_follows(kept.lengths.sum(axis=1), stats.gamma(2 * TAXA - 3, scale=MEAN))


@pytest.mark.parametrize(
    ("texts", "fixed_rate", "laws"),
    [
        (
            ["GTR+G4"],
            None,
            {
                "r(A<->G)": stats.beta(1, 5),
                "r(G<->T)": stats.beta(1, 5),
                "alpha": stats.truncexpon(1e3, 0.02),
            },
        ),
        (
            ["HKY+FO+I"],
            None,
            {"kappa": stats.betaprime(1, 1), "pi(T)": stats.beta(1, 3), "pinvar": stats.uniform()},
        ),
        (["JC+R3"], None, {"share(1)": stats.beta(1, 2)}),
        (
            ["JC", "K80", "JC"],
            None,
            {"m{1}": stats.beta(1, 2, scale=10), "m{3}": stats.beta(1, 2, scale=2)},
        ),
        (["JC", "JC"], 2.0, {"m{2}": stats.expon()}),
    ],
)
def test_with_no_data_a_run_gives_back_the_prior_on_values(texts, fixed_rate, laws):
    run = without_data(texts, [10, 40, 50][: len(texts)], 3000, fixed_rate)
    trace = dict(zip(run.columns, run.draws.trace.T, strict=True))
    for name, law in (laws | {"TL": stats.gamma(2 * TAXA - 3, scale=MEAN)}).items():
        assert_follows(trace[name], law)


def integrated(rows, tree, mean):
    """The marginal likelihood under JC, and the posterior mean of each exp(-4t/3).

    The likelihood is a polynomial in those, so Gauss-Jacobi quadrature is exact.
    """
    nodes, weights = special.roots_sh_jacobi(5, 0.75 / mean, 0.75 / mean)
    kept = np.meshgrid(*[nodes] * 7, indexing="ij", sparse=True)
    density = reduce(np.multiply.outer, [weights / weights.sum()] * 7)
    for column in zip(*rows, strict=True):
        below = {taxon: np.eye(4)["ACGT".index(letter)] for taxon, letter in enumerate(column)}
        for node, unchanged in enumerate([np.ones(()), *kept]):
            chance = unchanged[..., None]
            up = chance * below[node] + (1 - chance) * below[node].mean(-1, keepdims=True)
            below[tree[node]] = below.get(tree[node], 1) * up
        density = density * below[8].mean(-1)
    return density.sum(), np.array([(density * branch).sum() for branch in kept]) / density.sum()


def test_five_taxa_match_numerical_integration():
    rows = ["AACGTACG", "AACGTTCA", "CAGGTTCA", "CTGGAACA", "ATGGATCC"]
    trees = [canonical(tree) for tree in plain.all_trees(5)]
    evidence, kept = zip(*(integrated(rows, tree, 0.2) for tree in trees), strict=True)
    chances = np.array(evidence) / sum(evidence)
    names = names_for(5)
    result = mp.sample(
        dict(zip(names, rows, strict=True)),
        model="JC",
        length_prior="exponential:0.2",
        seed=1,
        generations=7_900,
        threads=1,
    )
    expected = Counter()
    for tree, chance in zip(trees, chances, strict=True):
        for side in plain.clades(tree)[5:-2]:
            clade = frozenset(names[taxon] for taxon in side)
            expected[clade if len(clade) == 2 else frozenset(names) - clade] += chance
    assert sum(0.1 < chance < 0.9 for chance in expected.values()) > 2 and result.converged
    for split, chance in expected.items():
        assert result.splits.get(split, 0) == pytest.approx(chance, abs=0.02)
    drawn = np.mean([np.nansum(np.exp(-4 / 3 * tree.lengths)) for tree in result.trees])
    assert drawn == pytest.approx(chances @ np.sum(kept, axis=1), abs=0.015)


def test_each_partitions_likelihood_is_that_of_it_alone(rng):
    parts = [random_alignment(TAXA, sites, rng, odd=0) for sites in (40, 25)]
    parts[1] = parts[1].of_sites(
        np.flatnonzero(parts[1].constant_states[parts[1].site_patterns] == 0)
    )
    models = (model_for("HKY+I+G4", parts[0]), replace(model_for("JC+ASC", parts[1]), rate=2.0))
    engine = Engine.of(parts, models, 0.0)
    tree = random_tree(TAXA, rng)
    lengths = random_lengths(tree, rng)
    alone = [-engine.of_partition(k).evaluate((models[k],), tree, lengths) for k in range(2)]
    assert engine.partition_logs(models, tree, lengths) == pytest.approx(alone)


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_effective_sizes_are_those_of_an_autoregression(memory):
    noise = np.random.default_rng(0).standard_normal((2, 20_000, 1))
    series = signal.lfilter([1], [1, -memory], noise, axis=1)
    assert effective_sizes(series)[0] == pytest.approx(
        40_000 * (1 - memory) / (1 + memory), rel=0.1
    )
    series[0] += series.std()
    assert effective_sizes(series)[0] < 20


def test_runs_on_different_peaks_do_not_agree_however_steady_their_traces():
    rng = np.random.default_rng(0)
    one, other = (np.tile(random_tree(TAXA, rng), (1001, 1)) for _ in range(2))

    def posterior(*trees):
        runs = [draws.Draws(run, np.ones(run.shape), rng.random((1001, 1)), run) for run in trees]
        return Posterior(names_for(TAXA), ["LnL"], runs, [1000, 1000])

    assert posterior(one, one).is_converged
    assert "differ by 1.000" in next(posterior(one, other).shortfalls())
    seldom = np.where((np.arange(1001) // 125 % 2 == 0)[:, None], one, other)
    assert ["standard error" in words for words in posterior(seldom, seldom).shortfalls()] == [True]


def test_thinning_keeps_every_interval_th_generation(monkeypatch):
    whole = without_data(["JC"], [1], 170).draws
    monkeypatch.setattr(draws, "MOST_DRAWS", 40)
    thinned = without_data(["JC"], [1], 170).draws
    assert np.array_equal(thinned.lengths, whole.lengths[::8])

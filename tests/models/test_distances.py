import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from moephylo._errors import MoephyloError
from moephylo._io.reading import read_data
from moephylo._io.text import locate
from moephylo._models.distances import pairwise_distances
from moephylo._models.pair_counts import pair_counts
from moephylo._models.syntax import model_for
from moephylo._objectives.dataset import Dataset
from tests import plain
from tests.support import EVERYDAY, FIXED_GTR, needs_r, random_alignment, run_r

FLIES = read_data("example:flies13")
# ape's sums over all pairs.
SUMS = {
    "p": 7.7113665,
    "count": 7.7113665 * 783,
    "JC69": 8.3191294,
    "JC69+G{0.5}": 9.7542729,
    "K80": 8.3479937,
    "F81": 8.3546359,
    "F84": 8.4032729,
    "T92": 8.4002920,
    "TN93": 8.5227373,
    "logdet": 8.2609589,
}


@pytest.mark.parametrize("name", SUMS)
def test_reference_sums(name):
    assert pairwise_distances(FLIES, name).values.sum() / 2 == pytest.approx(SUMS[name], rel=1e-8)


@needs_r
def test_gamma_forms_agree_with_ape():
    names = ("K80", "F81", "TN93")
    script = f"x <- ape::read.dna('{locate('example:flies13')}', 'fasta');" + "".join(
        f"cat(sprintf('%.12f ', sum(ape::dist.dna(x, '{name}', gamma=0.7))));" for name in names
    )
    ours = [pairwise_distances(FLIES, name + "+G{0.7}").values.sum() / 2 for name in names]
    assert ours == pytest.approx(list(map(float, run_r(script).split())), rel=1e-9)


def test_counts_drop_sites_unknown_in_either(rng):
    data = random_alignment(5, 600, rng)
    cells = data.patterns[:, data.site_patterns]
    [(first, second, counts)] = pair_counts(data)
    for i, j, table in zip(first, second, counts, strict=True):
        expected = [
            [np.sum((cells[i] == 1 << a) & (cells[j] == 1 << b)) for b in range(4)]
            for a in range(4)
        ]
        assert table.tolist() == expected


def test_tajima_nei_against_its_formula():
    x, y = np.log2(FLIES.patterns[[0, 9]][:, FLIES.site_patterns])
    g = FLIES.frequencies
    p = np.mean(x != y)
    h = sum(
        np.mean((x == i) & (y == j) | (x == j) & (y == i)) ** 2 / (2 * g[i] * g[j])
        for i in range(4)
        for j in range(i + 1, 4)
    )
    b = (1 - sum(g**2) + p**2 / h) / 2
    expected = -b * np.log(1 - p / b)
    assert pairwise_distances(FLIES, "Tajima-Nei").values[0, 9] == pytest.approx(expected)


def test_ml_distances_maximise_the_likelihood_of_a_pair():
    by_formula = pairwise_distances(FLIES, "JC69").values
    by_likelihood = pairwise_distances(FLIES, "ml", model_for("JC", FLIES)).values
    assert by_likelihood == pytest.approx(by_formula)

    model = model_for(FIXED_GTR + "+I{0.2}", FLIES)
    rates = plain.gamma_rates(0.3, 4)
    pair = np.array([2, 2, -1])

    def cost(length):
        sites = plain.site_likelihoods(
            FLIES.state_sets[[0, 9]],
            pair,
            [0, length],
            [1.5, 6, 8, 0.5, 20, 1],
            model.frequencies,
            rates,
            0.2,
        )
        return -float(np.log(sites) @ FLIES.weights)

    best = minimize_scalar(cost, bounds=(0.001, 2), options={"xatol": 1e-8}).x
    assert pairwise_distances(FLIES, "ml", model).values[0, 9] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("name", [*SUMS, "Tajima-Nei", "ml"])
def test_undefined_distances_are_finite_and_announced_once(name, caplog):
    data = read_data(EVERYDAY / "saturated_and_no_overlap.fasta")
    dataset = Dataset(data, "JC", name)
    assert "Left and Right" in dataset.measured_distances.caveat and "Left" not in caplog.text
    assert np.isfinite(dataset.distances.values).all() and dataset.distances.caveat
    assert [record.levelname for record in caplog.records].count("WARNING") == 1


@pytest.mark.parametrize(
    ("data", "name", "words"),
    [
        ("flies8", "TN39", "Did you mean 'TN93'"),
        ("flies8", "p+G{1}", "JC69"),
        ("perfect7", "K80", "is for DNA"),
    ],
)
def test_bad_distances_are_refused(data, name, words):
    with pytest.raises(MoephyloError, match=words):
        pairwise_distances(read_data(f"example:{data}"), name)

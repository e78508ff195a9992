"""The formulas that turn the counts of states in two sequences into a distance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moephylo._arrays import Floats
from moephylo._models.pair_likelihood import likeliest_distances
from moephylo._models.substitution import Model

_A, _C, _G, _T = range(4)
_SATURATED = 1e-12  # a pair is saturated if the argument of its logarithm is no more than this


@dataclass(frozen=True)
class Pairs:
    """A batch of pairs of sequences, with what formulas need of the whole alignment."""

    counts: Floats  # [pair, state, state]
    frequencies: Floats
    shape: float | None  # of the gamma distribution of rates across sites, if they vary
    model: Model | None  # for maximum-likelihood distances

    @property
    def sites(self) -> Floats:
        """For each pair, the number of sites that are known in both sequences."""
        sites: Floats = np.einsum("pab->p", self.counts)
        return sites

    @property
    def differences(self) -> Floats:
        """For each pair, the number of those sites at which the sequences differ."""
        matches: Floats = np.einsum("paa->p", self.counts)
        return self.sites - matches

    @property
    def p(self) -> Floats:
        """For each pair, the p-distance: the share of sites that differ."""
        return self.differences / self.sites

    def share(self, state: int, other_state: int) -> Floats:
        """Return the share of sites at which two states face each other, either way round."""
        both_ways = self.counts[:, state, other_state] + self.counts[:, other_state, state]
        return both_ways / self.sites

    def transitions_and_transversions(self) -> tuple[Floats, Floats]:
        """Return the share of sites that differ by a transition, and that by a transversion."""
        transitions = self.share(_A, _G) + self.share(_C, _T)
        return transitions, self.p - transitions

    def corrected(self, scale: float | Floats, observed: Floats) -> Floats:
        """Correct an observed share of differences for multiple hits. Saturation gives NaN.

        The correction is -scale * log(1 - observed / scale), or its form for gamma rates.
        """
        unsaturated = 1 - observed / scale
        change = -np.log(np.where(unsaturated > _SATURATED, unsaturated, np.nan))
        if self.shape is not None:
            change = self.shape * np.expm1(change / self.shape)
        return np.where(observed == 0, 0.0, scale * change)


def _jc69(pairs: Pairs) -> Floats:
    states = len(pairs.frequencies)
    return pairs.corrected(1 - 1 / states, pairs.p)


def _f81(pairs: Pairs) -> Floats:
    chance_of_a_match = float(pairs.frequencies @ pairs.frequencies)
    return pairs.corrected(1 - chance_of_a_match, pairs.p)


def _two_rates(pairs: Pairs, a: float, b: float, c: float) -> Floats:
    """Apply the F84 formula, whose three constants `_f84` derives from the base frequencies."""
    transitions, transversions = pairs.transitions_and_transversions()
    transition_term = pairs.corrected(2 * a, transitions + (a - b) * transversions / c)
    transversion_term = pairs.corrected(2 * c, transversions)
    return transition_term - (a - b - c) / c * transversion_term


def _k80(pairs: Pairs) -> Floats:
    """Return the F84 distances for equal base frequencies."""
    return _two_rates(pairs, a=1 / 4, b=1 / 8, c=1 / 4)


def _f84(pairs: Pairs) -> Floats:
    pi_a, pi_c, pi_g, pi_t = pairs.frequencies
    purines = pi_a + pi_g
    pyrimidines = pi_c + pi_t
    return _two_rates(
        pairs,
        a=pi_c * pi_t / pyrimidines + pi_a * pi_g / purines,
        b=pi_c * pi_t + pi_a * pi_g,
        c=purines * pyrimidines,
    )


def _t92(pairs: Pairs) -> Floats:
    gc_content = pairs.frequencies[_C] + pairs.frequencies[_G]
    h = 2 * gc_content * (1 - gc_content)
    transitions, transversions = pairs.transitions_and_transversions()
    transition_term = pairs.corrected(h, transitions + h * transversions)
    transversion_term = pairs.corrected(0.5, transversions)
    distances: Floats = transition_term + (1 - h) * transversion_term
    return distances


def _tn93(pairs: Pairs) -> Floats:
    pi_a, pi_c, pi_g, pi_t = pairs.frequencies
    purines = pi_a + pi_g
    pyrimidines = pi_c + pi_t
    _, transversions = pairs.transitions_and_transversions()
    transversion_term = pairs.corrected(2 * purines * pyrimidines, transversions)
    distances = transversion_term.copy()
    for base, other_base, group in ((_A, _G, purines), (_C, _T, pyrimidines)):
        product = pairs.frequencies[base] * pairs.frequencies[other_base]
        weight = product / group**2
        observed = pairs.share(base, other_base) + weight * transversions
        distances += pairs.corrected(2 * product / group, observed) - weight * transversion_term
    return distances


def _tajima_nei(pairs: Pairs) -> Floats:
    frequencies = pairs.frequencies
    h = np.zeros(len(pairs.counts))
    for base in (_A, _C, _G, _T):
        for other_base in range(base):
            expected = 2 * frequencies[base] * frequencies[other_base]
            h += pairs.share(base, other_base) ** 2 / expected
    scale = (1 - frequencies @ frequencies + pairs.p**2 / h) / 2
    return pairs.corrected(scale, pairs.p)


def _logdet(pairs: Pairs) -> Floats:
    """Return the paralinear form of the LogDet distance (Lake 1994)."""
    states = len(pairs.frequencies)
    margins = pairs.counts.sum(axis=1).prod(axis=1) * pairs.counts.sum(axis=2).prod(axis=1)
    distances = -np.log(np.linalg.det(pairs.counts) / np.sqrt(margins)) / states
    return np.where(pairs.differences == 0, 0.0, distances)


def _maximum_likelihood(pairs: Pairs) -> Floats:
    assert pairs.model is not None
    return likeliest_distances(pairs.counts, pairs.model)


@dataclass(frozen=True)
class Formula:
    """How a named distance is computed, and what it can be used with."""

    compute: Callable[[Pairs], Floats]
    dna_only: bool = False
    has_gamma_form: bool = True


FORMULAS = {
    "count": Formula(lambda pairs: pairs.differences, has_gamma_form=False),
    "p": Formula(lambda pairs: pairs.p, has_gamma_form=False),
    "JC69": Formula(_jc69),
    "K80": Formula(_k80, dna_only=True),
    "F81": Formula(_f81),
    "F84": Formula(_f84, dna_only=True),
    "Tajima-Nei": Formula(_tajima_nei, dna_only=True),
    "T92": Formula(_t92, dna_only=True),
    "TN93": Formula(_tn93, dna_only=True),
    "logdet": Formula(_logdet, has_gamma_form=False),
    "GTR": Formula(_maximum_likelihood, dna_only=True, has_gamma_form=False),
    "ml": Formula(_maximum_likelihood, has_gamma_form=False),
}

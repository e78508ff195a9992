"""Distances between sequences. Sites unknown in either sequence are dropped pair by pair."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moephylo._arrays import Flags, Floats
from moephylo._data.containers import Alignment, DistanceMatrix
from moephylo._editions import CURRENT_EDITION, DistanceRules
from moephylo._errors import MoephyloError, listed, nearest_hint
from moephylo._models.pair_counts import pair_counts
from moephylo._models.pair_likelihood import likeliest_distances
from moephylo._models.substitution import Model
from moephylo._models.unmeasured import estimated

_SYNTAX = re.compile(r"(.*?)(?:\+G\{(\d+\.?\d*|\.\d+)\})?", re.IGNORECASE)
_A, _C, _G, _T = range(4)


@dataclass(frozen=True)
class Pairs:
    """A batch of pairs of sequences, with what formulas need of the whole alignment."""

    counts: Floats  # [pair, state, state]
    frequencies: Floats
    shape: float | None
    model: Model | None

    @property
    def sites(self) -> Floats:
        return np.einsum("pab->p", self.counts)  # type: ignore[no-any-return]

    @property
    def differences(self) -> Floats:
        return self.sites - np.einsum("paa->p", self.counts)  # type: ignore[no-any-return]

    @property
    def p(self) -> Floats:
        return self.differences / self.sites

    def share(self, one: int, other: int) -> Floats:
        return (self.counts[:, one, other] + self.counts[:, other, one]) / self.sites

    def transitions_and_transversions(self) -> tuple[Floats, Floats]:
        transitions = self.share(_A, _G) + self.share(_C, _T)
        return transitions, self.p - transitions

    def corrected(self, scale: float | Floats, observed: Floats) -> Floats:
        """-scale * log(1 - observed / scale), or its form for gamma rates. NaN if saturated."""
        left = 1 - observed / scale
        logarithm = -np.log(np.where(left > 1e-12, left, np.nan))
        change = logarithm if self.shape is None else self.shape * np.expm1(logarithm / self.shape)
        return np.where(observed == 0, 0.0, scale * change)


def _jc69(pairs: Pairs) -> Floats:
    return pairs.corrected(1 - 1 / len(pairs.frequencies), pairs.p)


def _f81(pairs: Pairs) -> Floats:
    return pairs.corrected(1 - float(pairs.frequencies @ pairs.frequencies), pairs.p)


def _two_rates(pairs: Pairs, a: float, b: float, c: float) -> Floats:
    """The F84 formula, of which K80 is the case with equal frequencies."""
    transitions, transversions = pairs.transitions_and_transversions()
    first = pairs.corrected(2 * a, transitions + (a - b) * transversions / c)
    return first - (a - b - c) / c * pairs.corrected(2 * c, transversions)


def _k80(pairs: Pairs) -> Floats:
    return _two_rates(pairs, 1 / 4, 1 / 8, 1 / 4)


def _t92(pairs: Pairs) -> Floats:
    gc = pairs.frequencies[_C] + pairs.frequencies[_G]
    transitions, transversions = pairs.transitions_and_transversions()
    h = 2 * gc * (1 - gc)
    first = pairs.corrected(h, transitions + h * transversions)
    return first + (1 - h) * pairs.corrected(0.5, transversions)  # type: ignore[no-any-return]


def _f84(pairs: Pairs) -> Floats:
    a, c, g, t = pairs.frequencies
    return _two_rates(pairs, c * t / (c + t) + a * g / (a + g), c * t + a * g, (a + g) * (c + t))


def _tn93(pairs: Pairs) -> Floats:
    a, c, g, t = pairs.frequencies
    purines, pyrimidines = a + g, c + t
    transversions = pairs.transitions_and_transversions()[1]
    across = pairs.corrected(2 * purines * pyrimidines, transversions)
    distance = across.copy()
    for one, other, group in ((_A, _G, purines), (_C, _T, pyrimidines)):
        product = pairs.frequencies[one] * pairs.frequencies[other]
        within = pairs.share(one, other) + product / group**2 * transversions
        distance += pairs.corrected(2 * product / group, within) - product / group**2 * across
    return distance


def _tajima_nei(pairs: Pairs) -> Floats:
    base = pairs.frequencies
    h = sum(pairs.share(i, j) ** 2 / (2 * base[i] * base[j]) for i in range(4) for j in range(i))
    return pairs.corrected((1 - base @ base + pairs.p**2 / h) / 2, pairs.p)


def _logdet(pairs: Pairs) -> Floats:
    """The paralinear form (Lake 1994)."""
    margins = pairs.counts.sum(axis=1).prod(axis=1) * pairs.counts.sum(axis=2).prod(axis=1)
    distance = -np.log(np.linalg.det(pairs.counts) / np.sqrt(margins)) / len(pairs.frequencies)
    return np.where(pairs.differences == 0, 0.0, distance)


def _maximum_likelihood(pairs: Pairs) -> Floats:
    assert pairs.model is not None
    return likeliest_distances(pairs.counts, pairs.model)


@dataclass(frozen=True)
class _Formula:
    compute: Callable[[Pairs], Floats]
    dna_only: bool = False
    has_gamma_form: bool = True


_FORMULAS = {
    "count": _Formula(lambda pairs: pairs.differences, has_gamma_form=False),
    "p": _Formula(lambda pairs: pairs.p, has_gamma_form=False),
    "JC69": _Formula(_jc69),
    "K80": _Formula(_k80, dna_only=True),
    "F81": _Formula(_f81),
    "F84": _Formula(_f84, dna_only=True),
    "Tajima-Nei": _Formula(_tajima_nei, dna_only=True),
    "T92": _Formula(_t92, dna_only=True),
    "TN93": _Formula(_tn93, dna_only=True),
    "logdet": _Formula(_logdet, has_gamma_form=False),
    "GTR": _Formula(_maximum_likelihood, dna_only=True, has_gamma_form=False),
    "ml": _Formula(_maximum_likelihood, has_gamma_form=False),
}
_BY_SPELLING = {name.lower().replace("-", ""): name for name in _FORMULAS}
_BY_SPELLING |= {"jc": "JC69", "k2p": "K80", "paralinear": "logdet"}


def parse_distance(text: str) -> tuple[str, float | None]:
    """The formula's name, and the gamma shape if written as in `JC69+G{0.5}`."""
    match = _SYNTAX.fullmatch("".join(text.split()))
    assert match is not None
    name = _BY_SPELLING.get(re.sub("[-_]", "", match[1].lower()))
    if name is None:
        raise MoephyloError(
            f"there is no distance '{text}'. {nearest_hint(text, _FORMULAS)} "
            "For gamma rates, write JC69+G{0.5}."
        )
    if match[2] and not (_FORMULAS[name].has_gamma_form and float(match[2]) > 0):
        valid = ", ".join(other for other, formula in _FORMULAS.items() if formula.has_gamma_form)
        raise MoephyloError(f"distance '{text}': +G takes a positive shape, and one of {valid}.")
    return name, float(match[2]) if match[2] else None


def default_distance(alignment: Alignment, rules: DistanceRules = CURRENT_EDITION.distances) -> str:
    """Chosen by experiments/distances.py."""
    return {"dna": rules.default_for_dna, "protein": "ml"}.get(alignment.alphabet.name, "p")


def check_distance(alignment: Alignment, text: str) -> None:
    """Refuse `logdet` where no pair can have it."""
    if parse_distance(text)[0] != "logdet":
        return
    lacks = _lacking_states(alignment)
    if (~lacks.any(axis=1)).sum() < 2:
        absent = [alignment.alphabet.states[k] for k in np.flatnonzero(lacks.all(axis=0))]
        cause = f"{listed(absent)} {'are' if absent[1:] else 'is'} absent from these data"
        raise MoephyloError(
            "distance 'logdet' needs every state in both sequences of a pair, and "
            f"{cause if absent else 'no pair has them all'}. Choose another --distance."
        )


def _lacking_states(alignment: Alignment) -> Flags:
    """[taxon, state]"""
    states = range(alignment.alphabet.size)
    return np.column_stack([(alignment.patterns != 1 << k).all(axis=1) for k in states])


def pairwise_distances(
    alignment: Alignment,
    text: str,
    model: Model | None = None,
    rules: DistanceRules = CURRENT_EDITION.distances,
) -> DistanceMatrix:
    """`ml` and `GTR` need the `model`. A pair with no defined distance gets one, and a caveat."""
    name, shape = parse_distance(text)
    if _FORMULAS[name].dna_only and alignment.alphabet.name != "dna":
        valid = ", ".join(other for other, formula in _FORMULAS.items() if not formula.dna_only)
        raise MoephyloError(f"distance '{text}' is for DNA. For these data use one of: {valid}.")
    frequencies = np.maximum(alignment.frequencies, 1e-12)
    values = np.zeros((len(alignment.names),) * 2)
    is_unmeasured = np.zeros(values.shape, bool)
    for first, second, counts in pair_counts(alignment):
        pairs = Pairs(counts, frequencies, shape, model)
        with np.errstate(all="ignore"):
            computed = np.maximum(_FORMULAS[name].compute(pairs), 0)
        is_unmeasured[first, second] = is_empty = pairs.sites == 0
        values[first, second] = np.where(np.isfinite(computed) & ~is_empty, computed, np.nan)

    values, caveats = values + values.T, []

    def named(pairs: Flags) -> str:
        names = alignment.names
        return listed(f"{names[i]} and {names[j]}" for i, j in np.argwhere(np.triu(pairs)).tolist())

    if rules.estimates_unmeasured_pairs and is_unmeasured.any():
        values = estimated(values, is_unmeasured)
        if (is_estimated := is_unmeasured & ~np.isnan(values)).any():
            caveats.append(
                "pairs that share no known site have their distance estimated from the other "
                f"pairs: {named(is_estimated)}"
            )
    if (undefined := np.isnan(values)).any():
        # As far apart as any pair that can be measured, but not so far as to rule the fit.
        values[undefined] = stand_in = max(1.0, float(values[~undefined].max()))
        lacking = name == "logdet" and _lacking_states(alignment).any()
        causes = "lack a state, " * bool(lacking) + "are saturated or share no known site"
        caveats.append(
            f"{name} is undefined for pairs that {causes}; "
            f"set to {stand_in:.6g}: {named(undefined)}"
        )
    return DistanceMatrix(alignment.names, values, ". And ".join(caveats) or None)

"""Distances between sequences. Sites unknown in either sequence are dropped pair by pair."""

import re

import numpy as np

from moephylo._arrays import Flags, Floats
from moephylo._data.containers import Alignment, DistanceMatrix
from moephylo._editions import CURRENT_EDITION, DistanceRules
from moephylo._errors import MoephyloError, listed, nearest_hint
from moephylo._models.distance_formulas import FORMULAS, Formula, Pairs
from moephylo._models.pair_counts import pair_counts
from moephylo._models.substitution import Model
from moephylo._models.unmeasured import estimated

_SYNTAX = re.compile(r"(?P<name>.*?)(?:\+G\{(?P<shape>\d+\.?\d*|\.\d+)\})?", re.IGNORECASE)
_BY_SPELLING = {name.lower().replace("-", ""): name for name in FORMULAS}
_BY_SPELLING |= {"jc": "JC69", "k2p": "K80", "paralinear": "logdet"}
_LEAST_FREQUENCY = 1e-12  # for a state that the data lack, since formulas divide by frequencies
_LEAST_STAND_IN = 1.0  # the least distance that a pair gets if its own is undefined


def parse_distance(text: str) -> tuple[str, float | None]:
    """Return the formula's name, and the gamma shape if one is written as in `JC69+G{0.5}`."""
    match = _SYNTAX.fullmatch("".join(text.split()))
    assert match is not None
    name = _BY_SPELLING.get(re.sub("[-_]", "", match["name"].lower()))
    if name is None:
        raise MoephyloError(
            f"there is no distance '{text}'. {nearest_hint(text, FORMULAS)} "
            "For gamma rates, write JC69+G{0.5}."
        )
    if not match["shape"]:
        return name, None
    shape = float(match["shape"])
    if not FORMULAS[name].has_gamma_form or shape <= 0:
        valid = ", ".join(other for other, formula in FORMULAS.items() if formula.has_gamma_form)
        raise MoephyloError(f"distance '{text}': +G takes a positive shape, and one of {valid}.")
    return name, shape


def default_distance(alignment: Alignment, rules: DistanceRules = CURRENT_EDITION.distances) -> str:
    """Return the distance for this kind of data, as chosen by experiments/distances.py."""
    if alignment.alphabet.name == "dna":
        return rules.default_for_dna
    if alignment.alphabet.name == "protein":
        return "ml"
    return "p"


def check_distance(alignment: Alignment, text: str) -> None:
    """Refuse `logdet` where no pair can have it."""
    name, _ = parse_distance(text)
    if name != "logdet":
        return
    lacks = _lacking_states(alignment)
    has_every_state = ~lacks.any(axis=1)
    if has_every_state.sum() >= 2:
        return
    absent = [alignment.alphabet.states[state] for state in np.flatnonzero(lacks.all(axis=0))]
    if absent:
        verb = "are" if len(absent) > 1 else "is"
        cause = f"{listed(absent)} {verb} absent from these data"
    else:
        cause = "no pair has them all"
    raise MoephyloError(
        "distance 'logdet' needs every state in both sequences of a pair, and "
        f"{cause}. Choose another --distance."
    )


def _lacking_states(alignment: Alignment) -> Flags:
    """Return [taxon, state] flags of the states that a taxon's sequence never shows."""
    state_sets = [1 << state for state in range(alignment.alphabet.size)]
    return np.column_stack([(alignment.patterns != cell).all(axis=1) for cell in state_sets])


def pairwise_distances(
    alignment: Alignment,
    text: str,
    model: Model | None = None,
    rules: DistanceRules = CURRENT_EDITION.distances,
) -> DistanceMatrix:
    """Return the matrix of the distance named by `text`. `ml` and `GTR` need the `model`.

    A pair whose distance is undefined still gets a finite one, and the matrix's caveat says so.
    """
    name, shape = parse_distance(text)
    if FORMULAS[name].dna_only and alignment.alphabet.name != "dna":
        valid = ", ".join(other for other, formula in FORMULAS.items() if not formula.dna_only)
        raise MoephyloError(f"distance '{text}' is for DNA. For these data use one of: {valid}.")
    values, is_unmeasured = _measured(alignment, FORMULAS[name], shape, model)

    caveats = []
    if rules.estimates_unmeasured_pairs and is_unmeasured.any():
        values = estimated(values, is_unmeasured)
        is_estimated = is_unmeasured & ~np.isnan(values)
        if is_estimated.any():
            caveats.append(
                "pairs that share no known site have their distance estimated from the other "
                f"pairs: {_named_pairs(alignment.names, is_estimated)}"
            )
    is_undefined = np.isnan(values)
    if is_undefined.any():
        # As far apart as any pair that can be measured, but not so far as to rule the fit.
        stand_in = max(_LEAST_STAND_IN, float(values[~is_undefined].max()))
        values[is_undefined] = stand_in
        causes = "are saturated or share no known site"
        if name == "logdet" and _lacking_states(alignment).any():
            causes = "lack a state, " + causes
        caveats.append(
            f"{name} is undefined for pairs that {causes}; "
            f"set to {stand_in:.6g}: {_named_pairs(alignment.names, is_undefined)}"
        )
    return DistanceMatrix(alignment.names, values, ". And ".join(caveats) or None)


def _measured(
    alignment: Alignment, formula: Formula, shape: float | None, model: Model | None
) -> tuple[Floats, Flags]:
    """Return the distances, NaN where undefined, and flag the pairs i < j with no shared site."""
    taxa = len(alignment.names)
    frequencies = np.maximum(alignment.frequencies, _LEAST_FREQUENCY)
    upper = np.zeros((taxa, taxa))
    is_unmeasured = np.zeros((taxa, taxa), bool)
    for first, second, counts in pair_counts(alignment):
        pairs = Pairs(counts, frequencies, shape, model)
        with np.errstate(all="ignore"):
            distances = np.maximum(formula.compute(pairs), 0)
        shares_no_site = pairs.sites == 0
        is_defined = np.isfinite(distances) & ~shares_no_site
        is_unmeasured[first, second] = shares_no_site
        upper[first, second] = np.where(is_defined, distances, np.nan)
    return upper + upper.T, is_unmeasured


def _named_pairs(names: tuple[str, ...], is_flagged: Flags) -> str:
    pairs = np.argwhere(np.triu(is_flagged)).tolist()
    return listed(f"{names[first]} and {names[second]}" for first, second in pairs)

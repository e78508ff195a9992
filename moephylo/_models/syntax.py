"""Models as text, in IQ-TREE's syntax: `HKY{3}+F{0.3,0.15,0.15,0.4}+I+G4{0.5}`."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from moephylo._arrays import Floats
from moephylo._data.containers import Alignment
from moephylo._errors import MoephyloError, nearest_hint
from moephylo._io.model_spellings import respelt
from moephylo._models.families import FAMILIES, TRANSITIONS, Family
from moephylo._models.substitution import Model

_PLUS_OUTSIDE_BRACES = re.compile(r"\+(?![^{}]*\})")
_TERM = re.compile(r"(?P<name>[^{}]*)(?:\{(?P<values>[^{}]*)\})?")
_RATES_ACROSS_SITES = re.compile(r"(?P<letter>[GR])(?P<classes>\d*)")
_MODIFIERS = ("F", "FO", "FQ", "I", "G4", "R4", "ASC")
_USUAL_CLASSES = 4  # of rates across sites, where +G or +R has no number
_MOST_CLASSES = 32
_BASES = 4
_DNA_EXCHANGES = 6
_SUM_TOLERANCE = 0.01  # how far from 1 the frequencies in braces may sum
_RAREST = 1e-4  # a state that the data lack keeps this frequency, so that the model stays valid

# Where a fit starts.
_START_SHAPE = 0.5  # of gamma rates
_START_FREE_RATE_SHAPE = 0.7  # of the gamma distribution whose classes +R starts from
_START_INVARIANT_OF_CONSTANT = 0.5  # the share of the constant sites that are taken as invariant
_LEAST_START_INVARIANT = 0.01  # as a share of all sites


@dataclass(frozen=True)
class ModelTerms:
    """A model as written: its family, and the values given with each term."""

    text: str
    family: Family
    rates: tuple[float, ...]
    modifiers: dict[str, tuple[float, ...]]  # by name, without the number of classes: "G", "FO"
    classes: int  # of rates across sites


def parse_model(text: str) -> ModelTerms:
    """Read a model, and check all that can be checked without the data."""
    written_terms = _PLUS_OUTSIDE_BRACES.split(respelt(text).upper())
    try:
        terms = [_parse_term(term) for term in written_terms]
        name, values = terms[0]
        family = _family_named(name)
        rates = _checked_rates(family, values)
        modifiers, classes = _checked_modifiers(terms[1:])
    except MoephyloError as error:
        raise MoephyloError(f"model '{text}': {error}") from None
    return ModelTerms(text, family, rates, modifiers, classes)


def _parse_term(term: str) -> tuple[str, tuple[float, ...]]:
    """Split a term such as `G4{0.5}` into its name and its values."""
    match = _TERM.fullmatch(term)
    if match:
        numbers = re.split("[,/]", match["values"]) if match["values"] else []
        with suppress(ValueError):
            values = tuple(float(number) for number in numbers)
            if all(0 <= value < math.inf for value in values):
                return match["name"], values
    raise MoephyloError(f"cannot read '{term}'. Values go in braces, as in HKY{{3}}+G4{{0.5}}.")


def _family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise MoephyloError(f"there is no model '{name}'. {nearest_hint(name, FAMILIES)}")
    return FAMILIES[name]


def _checked_rates(family: Family, rates: tuple[float, ...]) -> tuple[float, ...]:
    """Return the family's rates from the values in its braces, of which there may be none."""
    count = len(family.start_rates)
    if len(rates) > count and 0 not in rates:
        rates = tuple(_free_rates_among(family, np.array(rates)).tolist())
    if len(rates) not in (0, count) or 0 in rates:
        raise MoephyloError(f"{family.name} takes {count} positive rates in braces.")
    return rates


def _checked_modifiers(
    terms: list[tuple[str, tuple[float, ...]]],
) -> tuple[dict[str, tuple[float, ...]], int]:
    """Return the values of each term after the family's, and the number of rate classes."""
    modifiers: dict[str, tuple[float, ...]] = {}
    classes = 1
    for name, values in terms:
        match = _RATES_ACROSS_SITES.fullmatch(name)
        if match:
            name = match["letter"]
            classes = int(match["classes"] or _USUAL_CLASSES)
            _check_rates_across_sites(name, classes, values)
        else:
            _check_other_modifier(name, values)
        if any(name[0] == earlier[0] for earlier in modifiers):  # F, FO and FQ count as one
            raise MoephyloError(f"+{name[0]} is given twice. Keep one.")
        modifiers[name] = values
    if "G" in modifiers and "R" in modifiers:
        raise MoephyloError("+G and +R both give the rates across sites. Keep one.")
    if "I" in modifiers and "ASC" in modifiers:
        raise MoephyloError(
            "+ASC says that no site is constant, so +I cannot go with it. Keep one."
        )
    return modifiers, classes


def _check_rates_across_sites(letter: str, classes: int, values: tuple[float, ...]) -> None:
    if letter == "G":
        if not 1 <= classes <= _MOST_CLASSES or len(values) > 1 or 0 in values:
            raise MoephyloError(f"+G takes 1 to {_MOST_CLASSES} classes and one positive shape.")
    elif not 2 <= classes <= _MOST_CLASSES or len(values) not in (0, 2 * classes) or 0 in values:
        raise MoephyloError(
            f"+R takes 2 to {_MOST_CLASSES} classes, and for each a positive share and "
            "rate, as in +R2{0.7,0.4,0.3,2.4}."
        )


def _check_other_modifier(name: str, values: tuple[float, ...]) -> None:
    if name not in _MODIFIERS:
        raise MoephyloError(f"there is no modifier '+{name}'. {nearest_hint(name, _MODIFIERS)}")
    if name == "I" and (len(values) > 1 or sum(values) >= 1):
        raise MoephyloError("+I takes one share, below 1.")
    if name in ("FO", "FQ", "ASC") and values:
        raise MoephyloError(f"+{name} takes no values.")


def _free_rates_among(family: Family, written: Floats) -> Floats:
    """Pick a family's free rates from a longer list, or return the list if it does not fit.

    RAxML-NG writes all the exchange rates, or each distinct one in order, on any scale.
    """
    count = len(family.start_rates)
    if family.alphabets != ("dna",):
        if len(written) == count + 1:
            return written[:-1] / float(written[-1])
        return written
    # Each free rate is given a label as its value, to see in which exchanges it turns up.
    # They start from 2, since the fixed rate is 1.
    labels = np.arange(2, count + 2, dtype=float)
    equal_frequencies = np.full(_BASES, 1 / _BASES)
    layout = family.exchanges(labels, equal_frequencies).tolist()
    distinct = list(dict.fromkeys(layout))
    exchanges = written
    if len(written) == len(distinct):
        exchanges = written[[distinct.index(label) for label in layout]]
    if len(exchanges) != _DNA_EXCHANGES or not set(labels.tolist()) <= set(layout):
        return written
    scaled = exchanges / exchanges[-1]
    rates: Floats = scaled[[layout.index(label) for label in labels.tolist()]]
    if np.allclose(family.exchanges(rates, equal_frequencies), scaled):
        return rates
    return written


def default_model(alignment: Alignment) -> str:
    """Return the model that these data get if none is named."""
    if alignment.alphabet.name == "dna":
        return "GTR+F+G4"
    if alignment.alphabet.name == "protein":
        return "LG+G4"
    return "MK" if alignment.constant_states.any() else "MK+ASC"


def model_for(text: str, alignment: Alignment) -> Model:
    """Return the model with the values that are given or counted, and start values for the rest."""
    terms = parse_model(text)
    modifiers = terms.modifiers
    constant_sites = int(alignment.weights[alignment.constant_states != 0].sum())
    _check_suits_data(terms, alignment.alphabet.name, constant_sites)

    free = _free_fields(terms)
    if "invariant" in free:
        invariant = _START_INVARIANT_OF_CONSTANT * constant_sites / alignment.sites
        invariant = max(_LEAST_START_INVARIANT, invariant)
    elif "I" in modifiers:
        invariant = modifiers["I"][0]
    else:
        invariant = 0.0
    model = Model(
        terms.family,
        np.array(terms.rates or terms.family.start_rates, float),
        _frequencies(terms, alignment),
        invariant=invariant,
        shape=modifiers["G"][0] if modifiers.get("G") else _START_SHAPE,
        classes=terms.classes,
        variable_only="ASC" in modifiers,
        free=free,
    )
    if "R" not in modifiers:
        return model
    in_turn = modifiers["R"]  # the share and the rate of each class
    if not in_turn:
        return model.with_gamma_classes(_START_FREE_RATE_SHAPE)
    return replace(model, shares=np.array(in_turn[::2]), speeds=np.array(in_turn[1::2]))


def _check_suits_data(terms: ModelTerms, kind: str, constant_sites: int) -> None:
    if kind not in terms.family.alphabets:
        suited = ", ".join(name for name, family in FAMILIES.items() if kind in family.alphabets)
        raise MoephyloError(f"model '{terms.text}' is not for {kind} data. Use one of: {suited}.")
    if "ASC" in terms.modifiers and constant_sites:
        raise MoephyloError(
            f"model '{terms.text}': +ASC is for data without constant sites, and these have "
            f"{constant_sites}, counting those that ambiguous cells could make constant. "
            "Give --drop-constant-sites, or drop +ASC."
        )


def _free_fields(terms: ModelTerms) -> tuple[str, ...]:
    """Return the fields of `Model` that are to be fitted, since the text gives no values."""
    modifiers = terms.modifiers
    without_values = {name for name, values in modifiers.items() if not values}
    fixes_frequencies = "F" in modifiers or "FQ" in modifiers
    free = []
    if terms.family.start_rates and not terms.rates:
        free.append("rates")
    if "FO" in modifiers or (terms.family.frequencies == "fitted" and not fixes_frequencies):
        free.append("frequencies")
    if "I" in without_values:
        free.append("invariant")
    if "G" in without_values and terms.classes > 1:
        free.append("shape")
    if "R" in without_values:
        free += ["shares", "speeds"]
    return tuple(free)


def _frequencies(terms: ModelTerms, alignment: Alignment) -> Floats:
    """Return the state frequencies: as written, equal, counted in the data, or as published."""
    states = alignment.alphabet.size
    written = terms.modifiers.get("F")
    source = terms.family.frequencies
    if "F" in terms.modifiers or "FO" in terms.modifiers:
        source = "counted"

    shares: Floats
    if written:
        if len(written) != states or 0 in written or abs(sum(written) - 1) > _SUM_TOLERANCE:
            raise MoephyloError(
                f"model '{terms.text}': +F takes {states} positive frequencies that sum to 1."
            )
        shares = np.array(written)
    elif "FQ" in terms.modifiers or source == "equal":
        return np.full(states, 1 / states)
    elif source in ("counted", "fitted"):
        shares = np.maximum(alignment.frequencies, _RAREST)
    else:
        shares = np.array(source)
    return shares / float(shares.sum())


def model_text(model: Model) -> str:
    """Write the model with every value, in a form that IQ-TREE reads too."""
    if model.family.name == "F84":  # IQ-TREE lacks it, and it is a special case of TN93
        transitions = model.family.exchanges(model.rates, model.frequencies)[TRANSITIONS]
        model = replace(model, family=FAMILIES["TN93"], rates=transitions)
    has_equal_frequencies = bool(np.all(model.frequencies == model.frequencies[0]))
    text = _name_in_iqtree(model, has_equal_frequencies)
    if len(model.rates):
        text += _braced(model.rates)
    if has_equal_frequencies:
        text += "+FQ"
    else:
        text += "+F" + _braced(model.frequencies)
    if model.invariant:
        text += "+I" + _braced([model.invariant])
    if model.classes > 1:
        text += _rates_across_sites_text(model)
    if model.variable_only:
        text += "+ASC"
    return text


def _name_in_iqtree(model: Model, has_equal_frequencies: bool) -> str:
    family = model.family
    if family.name == "MK" and len(model.frequencies) == 2:  # it has other names on binary data
        return "JC2" if has_equal_frequencies else "GTR2"
    if family.unequal_name and not has_equal_frequencies:
        return family.unequal_name
    return family.name


def _rates_across_sites_text(model: Model) -> str:
    if not len(model.shares):
        return f"+G{model.classes}" + _braced([model.shape])
    # The classes are written as of the sites that can change.
    variable = 1 - model.invariant
    pairs = np.column_stack([model.class_shares / variable, model.class_rates * variable])
    return f"+R{model.classes}" + _braced(pairs.ravel())


def _braced(values: Iterable[float]) -> str:
    return "{" + ",".join(f"{value:.10g}" for value in values) + "}"

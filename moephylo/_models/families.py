"""The named substitution models: which exchange rates each has, and its usual frequencies."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from moephylo._arrays import Floats

Exchanges = Callable[[Floats, Floats], Floats]

AMINO_ACIDS = 20
TRANSITIONS = [1, 4]  # the places of AG and CT among the six exchange rates of DNA
_START_TRANSITION_RATE = 3.0  # where a fit starts; other rates start at 1


@dataclass(frozen=True, eq=False)
class Family:
    """A named model, before its values are known."""

    name: str
    alphabets: tuple[str, ...]  # the kinds of data that it is for
    start_rates: tuple[float, ...]  # one for each rate that can be fitted
    frequencies: Literal["equal", "counted", "fitted"] | tuple[float, ...]
    # From the rates and frequencies, the upper triangle by rows: AC, AG, AT, CG, CT, GT for DNA.
    exchanges: Exchanges
    # Its name when frequencies are unequal, since IQ-TREE would ignore them under `name`.
    unequal_name: str = ""


def _shared_rates(classes: str) -> Exchanges:
    """Return the rule by which exchanges with the same digit share a rate. That of 0 is one."""
    digits = [int(digit) for digit in classes]

    def exchanges(rates: Floats, frequencies: Floats) -> Floats:
        return np.append(1.0, rates)[digits]

    return exchanges


def _all_equal(rates: Floats, frequencies: Floats) -> Floats:
    states = len(frequencies)
    return np.ones(states * (states - 1) // 2)


def _f84(rates: Floats, frequencies: Floats) -> Floats:
    pi_a, pi_c, pi_g, pi_t = frequencies
    between_purines = 1 + rates[0] / (pi_a + pi_g)
    between_pyrimidines = 1 + rates[0] / (pi_c + pi_t)
    return np.array([1, between_purines, 1, 1, between_pyrimidines, 1])


def as_upper_triangle(lower: Floats) -> Floats:
    """Reorder a protein matrix from its lower triangle by rows, as published, to its upper."""
    matrix = np.zeros((AMINO_ACIDS, AMINO_ACIDS))
    matrix[np.tril_indices(AMINO_ACIDS, -1)] = lower
    return matrix.T[np.triu_indices(AMINO_ACIDS, 1)]


def _published(name: str, numbers: Floats) -> Family:
    """Make a family of a table's numbers: the exchange rates, and then the frequencies."""
    exchanges = as_upper_triangle(numbers[:-AMINO_ACIDS])
    frequencies = tuple(numbers[-AMINO_ACIDS:])
    return Family(name, ("protein",), (), frequencies, lambda *_: exchanges)


def _protein_families() -> Iterator[Family]:
    text = Path(__file__).with_name("protein_tables.txt").read_text("utf-8")
    without_comments = re.sub("#.*", "", text)
    for table in without_comments.split(">")[1:]:
        name, *numbers = table.split()
        yield _published(name, np.array(numbers, float))


def _dna_families() -> Iterator[Family]:
    for classes, (equal_name, counted_name) in _DNA_NAMES.items():
        transition_digits = {classes[place] for place in TRANSITIONS}
        free_digits = sorted(set(classes) - {"0"})
        start_rates = tuple(
            _START_TRANSITION_RATE if digit in transition_digits else 1.0 for digit in free_digits
        )
        exchanges = _shared_rates(classes)
        yield Family(equal_name, ("dna",), start_rates, "equal", exchanges, counted_name)
        yield Family(counted_name, ("dna",), start_rates, "counted", exchanges)


def _general_protein(rates: Floats, frequencies: Floats) -> Floats:
    """The rates are the upper triangle by rows, but for its last, which is one."""
    return np.append(rates, 1.0)


# IQ-TREE's reversible models: by their shared rates, the names with equal and counted frequencies.
_DNA_NAMES = {
    "000000": ("JC", "F81"),
    "010010": ("K80", "HKY"),
    "010020": ("TNe", "TN93"),
    "012210": ("K81", "K81u"),
    "121020": ("TPM2", "TPM2u"),
    "120120": ("TPM3", "TPM3u"),
    "012230": ("TIMe", "TIM"),
    "121030": ("TIM2e", "TIM2"),
    "120130": ("TIM3e", "TIM3"),
    "123420": ("TVMe", "TVM"),
    "123450": ("SYM", "GTR"),
}
_PROTEIN = {family.name: family for family in _protein_families()}
_LG = _PROTEIN["LG"].exchanges(np.empty(0), np.empty(0))
_GTR20_START_RATES = tuple(_LG[:-1] / _LG[-1])
FAMILIES = {
    family.name.upper(): family
    for family in (
        *_dna_families(),
        Family("F84", ("dna",), (1.0,), "counted", _f84),
        Family("Poisson", ("protein",), (), "equal", _all_equal),
        *_PROTEIN.values(),
        Family("GTR20", ("protein",), _GTR20_START_RATES, "counted", _general_protein),
        Family("MK", ("binary", "morphology"), (), "equal", _all_equal),
        Family("GTR2", ("binary",), (), "fitted", _all_equal),
    )
}

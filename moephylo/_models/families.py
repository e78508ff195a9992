"""The named substitution models: which exchange rates each has, and its usual frequencies."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from moephylo._arrays import Floats

Exchanges = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    alphabets: tuple[str, ...]
    start_rates: tuple[float, ...]
    frequencies: Literal["equal", "counted"] | tuple[float, ...]
    # From the rates and frequencies, the upper triangle by rows: AC, AG, AT, CG, CT, GT for DNA.
    exchanges: Exchanges


def _shared_rates(classes: str) -> Exchanges:
    """Exchanges with the same digit share a rate. That of 0 is fixed at one."""
    return lambda rates, _: np.append(1.0, rates)[[int(digit) for digit in classes]]


def _all_equal(rates: Floats, frequencies: Floats) -> Floats:
    return np.ones(len(frequencies) * (len(frequencies) - 1) // 2)


def _f84(rates: Floats, frequencies: Floats) -> Floats:
    a, c, g, t = frequencies
    return np.array([1, 1 + rates[0] / (a + g), 1, 1, 1 + rates[0] / (c + t), 1])


def _published(name: str, numbers: Floats) -> Family:
    matrix = np.zeros((20, 20))
    matrix[np.tril_indices(20, -1)] = numbers[:-20]
    exchanges = matrix.T[np.triu_indices(20, 1)]
    return Family(name, ("protein",), (), tuple(numbers[-20:]), lambda *_: exchanges)


def _protein_families() -> Iterator[Family]:
    text = Path(__file__).with_name("protein_tables.txt").read_text("utf-8")
    for table in re.sub("#.*", "", text).split(">")[1:]:
        name, *numbers = table.split()
        yield _published(name, np.array(numbers, float))


_DNA = ("dna",)
FAMILIES = {
    family.name.upper(): family
    for family in (
        Family("JC", _DNA, (), "equal", _all_equal),
        Family("K80", _DNA, (3.0,), "equal", _shared_rates("010010")),
        Family("K81", _DNA, (3.0, 1.0), "equal", _shared_rates("012210")),
        Family("F81", _DNA, (), "counted", _all_equal),
        Family("F84", _DNA, (1.0,), "counted", _f84),
        Family("HKY", _DNA, (3.0,), "counted", _shared_rates("010010")),
        Family("TN93", _DNA, (3.0, 3.0), "counted", _shared_rates("010020")),
        Family("GTR", _DNA, (1.0, 3.0, 1.0, 1.0, 3.0), "counted", _shared_rates("123450")),
        Family("Poisson", ("protein",), (), "equal", _all_equal),
        *_protein_families(),
        Family("MK", ("binary", "morphology"), (), "equal", _all_equal),
    )
}
ALIASES = {"JC69": "JC", "K2P": "K80", "K3P": "K81", "HKY85": "HKY", "TN": "TN93", "JC2": "MK"}

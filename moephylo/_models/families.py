"""The named substitution models: which exchange rates each has, and its usual frequencies."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moephylo._arrays import Floats


@dataclass(frozen=True)
class Family:
    name: str
    alphabet: str
    start_rates: tuple[float, ...]
    equal_frequencies: bool
    # From the rates and frequencies, the upper triangle by rows: AC, AG, AT, CG, CT, GT for DNA.
    exchanges: Callable[[Floats, Floats], Floats]


def _shared_rates(classes: str) -> Callable[[Floats, Floats], Floats]:
    """Exchanges with the same digit share a rate. That of 0 is fixed at one."""
    return lambda rates, _: np.append(1.0, rates)[[int(digit) for digit in classes]]


def _f84(rates: Floats, frequencies: Floats) -> Floats:
    a, c, g, t = frequencies
    return np.array([1, 1 + rates[0] / (a + g), 1, 1, 1 + rates[0] / (c + t), 1])


FAMILIES = {
    family.name: family
    for family in (
        Family("JC", "dna", (), True, _shared_rates("000000")),
        Family("K80", "dna", (3.0,), True, _shared_rates("010010")),
        Family("K81", "dna", (3.0, 1.0), True, _shared_rates("012210")),
        Family("F81", "dna", (), False, _shared_rates("000000")),
        Family("F84", "dna", (1.0,), False, _f84),
        Family("HKY", "dna", (3.0,), False, _shared_rates("010010")),
        Family("TN93", "dna", (3.0, 3.0), False, _shared_rates("010020")),
        Family("GTR", "dna", (1.0, 3.0, 1.0, 1.0, 3.0), False, _shared_rates("123450")),
        Family("MK", "binary", (), True, _shared_rates("0")),
    )
}
ALIASES = {"JC69": "JC", "K2P": "K80", "K3P": "K81", "HKY85": "HKY", "TN": "TN93", "JC2": "MK"}

"""A reversible substitution model with all its values, and the numbers that kernels need."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import gammainc, gammaincinv

from moephylo._arrays import Floats
from moephylo._models.families import Family

# Free values are fitted as logarithms (of odds, for shares) within these bounds.
_BOUNDS = {
    "rates": (1e-4, 1e3),
    "frequencies": (1e-4, 1e4),
    "invariant": (1e-6, 99.0),
    "shape": (0.02, 1e3),
    "shares": (1e-4, 1e4),
    "speeds": (1e-5, 1e5),
}
_SLOWEST_START_SPEED = 1e-3  # of a FreeRate class, where the mean is 1
_FREE_RATE_FIELDS = ("shares", "speeds")
_FITTED_NUMBERS = ("invariant", "shape", "rate", "has_free_rate")


@cache
def _upper_triangle(size: int) -> tuple[Any, ...]:
    return np.triu_indices(size, 1)


@lru_cache(64)  # most steps of a fit leave the shape as it is
def _gamma_means(shape: float, classes: int) -> Floats:
    """Return the mean rate in each of the equally likely classes of a gamma distribution."""
    cuts = gammaincinv(shape, np.arange(classes + 1) / classes)
    means: Floats = np.diff(gammainc(shape + 1, cuts)) * classes
    return means


class Spectrum(NamedTuple):
    """The rate matrix, at one substitution per unit length, is left @ diag(values) @ right."""

    values: Floats
    left: Floats
    right: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """A family with values for its rates, its frequencies and the rates across sites."""

    family: Family
    rates: Floats  # those from which the family makes its exchange rates
    frequencies: Floats
    invariant: float = 0.0  # the share of sites that cannot change
    shape: float = 1.0  # of the gamma distribution of rates across sites
    classes: int = 1  # of rates across sites
    # The weight and the rate of each FreeRate class, on any scale. Gamma rates leave them empty.
    shares: Floats = field(default_factory=lambda: np.empty(0))
    speeds: Floats = field(default_factory=lambda: np.empty(0))
    variable_only: bool = False  # +ASC: constant sites were left out of the data
    free: tuple[str, ...] = ()  # the fields still to be fitted
    rate: float = 1.0  # of its partition, as a factor on every branch
    has_free_rate: bool = False

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues and eigenvectors of the rate matrix, found from its symmetric form."""
        states = len(self.frequencies)
        exchanges = np.zeros((states, states))
        exchanges[_upper_triangle(states)] = self.family.exchanges(self.rates, self.frequencies)
        exchanges += exchanges.T
        leaving_rates = exchanges @ self.frequencies
        mean_rate = leaving_rates @ self.frequencies
        roots = np.sqrt(self.frequencies)
        symmetric = exchanges * np.outer(roots, roots) - np.diag(leaving_rates)
        values, vectors = np.linalg.eigh(symmetric / mean_rate)
        values[-1] = 0  # the largest is zero but for rounding
        left = np.ascontiguousarray(vectors / roots[:, None])
        right = np.ascontiguousarray(vectors.T * roots)
        return Spectrum(values, left, right)

    @cached_property
    def class_rates(self) -> Floats:
        """The rate of each class of the sites that can change. Over all sites the mean is one."""
        if len(self.shares):
            return self.speeds / float(self.class_shares @ self.speeds)
        return _gamma_means(self.shape, self.classes) / (1 - self.invariant)

    @cached_property
    def class_shares(self) -> Floats:
        """The share of all sites, the invariant ones included, that is in each class."""
        weights = self.shares if len(self.shares) else np.ones(self.classes)
        return (1 - self.invariant) * weights / float(weights.sum())

    def with_gamma_classes(self, shape: float) -> Self:
        """Return the model with its FreeRate classes set to those of a gamma distribution."""
        speeds = _gamma_means(shape, self.classes).clip(_SLOWEST_START_SPEED)
        return replace(self, shares=np.ones(self.classes), speeds=speeds)

    def values(self) -> dict[str, Any]:
        """Return all that fitting can change, as plain values that can be stored."""
        values: dict[str, Any] = {
            "rates": self.rates.tolist(),
            "frequencies": self.frequencies.tolist(),
            "free": list(self.free),
        }
        if len(self.shares):
            values |= {name: getattr(self, name).tolist() for name in _FREE_RATE_FIELDS}
        values |= {name: getattr(self, name) for name in _FITTED_NUMBERS}
        return values

    def with_values(self, values: dict[str, Any]) -> Self:
        """Return the model with the values that `values` gave."""
        fitted = {name: values[name] for name in _FITTED_NUMBERS}
        if len(self.shares):
            fitted |= {name: np.array(values[name], float) for name in _FREE_RATE_FIELDS}
        return replace(
            self,
            rates=np.reshape(np.array(values["rates"], float), self.rates.shape),
            frequencies=np.reshape(np.array(values["frequencies"], float), self.frequencies.shape),
            free=tuple(values["free"]),
            **fitted,
        )

    def free_values(self) -> tuple[Floats, list[tuple[float, float]]]:
        """Return the free values as an optimiser sees them, as logarithms, and their bounds."""
        forms = self._positive_forms()
        values = []
        bounds = []
        for name in self.free:
            for value in forms[name]:
                values.append(value)
                bounds.append(tuple(np.log(_BOUNDS[name])))
        return np.log(values), bounds

    def with_free_values(self, logarithms: Floats) -> Self:
        """Return the model with an optimiser's values, laid out as `free_values` gives them."""
        forms = self._positive_forms()
        start = 0
        for name in self.free:
            end = start + len(forms[name])
            forms[name] = np.exp(logarithms[start:end])
            start = end
        frequencies = np.append(forms["frequencies"], 1.0)
        invariant_odds = float(forms["invariant"][0])
        values: dict[str, Any] = {
            "rates": forms["rates"],
            "frequencies": frequencies / frequencies.sum(),
            "invariant": invariant_odds / (1 + invariant_odds),
            "shape": float(forms["shape"][0]),
            "shares": np.append(forms["shares"], 1.0),
            "speeds": np.append(forms["speeds"], 1.0),
        }
        return replace(self, **{name: values[name] for name in self.free})

    def _positive_forms(self) -> dict[str, Floats]:
        """Return each field as numbers that may take any positive value, whatever the others are.

        The invariant share becomes odds, and a vector of shares or speeds ratios to its last.
        """
        return {
            "rates": self.rates,
            "frequencies": self.frequencies[:-1] / self.frequencies[-1],
            "invariant": np.array([self.invariant / (1 - self.invariant)]),
            "shape": np.array([self.shape]),
            "shares": self.shares[:-1] / self.shares[-1:],
            "speeds": self.speeds[:-1] / self.speeds[-1:],
        }

"""The two kinds of data: aligned characters, and distances between taxa."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from moephylo._arrays import Floats, Ints, StateSets
from moephylo._data.alphabets import Alphabet

FEWEST_TAXA = 3


def _rows_of(wanted: tuple[str, ...], names: tuple[str, ...]) -> list[int]:
    rows = {name: row for row, name in enumerate(names)}
    return [rows[name] for name in wanted]


@dataclass(frozen=True, eq=False)
class Alignment:
    """Characters, with each distinct column (a pattern) stored once."""

    names: tuple[str, ...]
    alphabet: Alphabet
    patterns: StateSets  # [taxon, pattern], in order of first appearance
    site_patterns: Ints  # [site]

    @classmethod
    def from_cells(cls, names: tuple[str, ...], alphabet: Alphabet, cells: StateSets) -> Self:
        """From [taxon, site] state sets of any unsigned type."""
        columns = np.ascontiguousarray(cells.T)
        numbers: dict[bytes, int] = {}
        site_patterns = np.array(
            [numbers.setdefault(column.tobytes(), len(numbers)) for column in columns], np.int64
        )
        first_sites = np.unique(site_patterns, return_index=True)[1]
        patterns = np.ascontiguousarray(columns[first_sites].T).astype(np.uint32)
        return cls(names, alphabet, patterns, site_patterns)

    @property
    def sites(self) -> int:
        return len(self.site_patterns)

    @cached_property
    def weights(self) -> Ints:
        """How many sites show each pattern."""
        return np.bincount(self.site_patterns, minlength=self.patterns.shape[1])

    @cached_property
    def state_sets(self) -> StateSets:
        """The patterns with gaps as unknown cells."""
        any_state = np.uint32(self.alphabet.any_state)
        return np.where(self.patterns > any_state, any_state, self.patterns)

    @cached_property
    def frequencies(self) -> Floats:
        """The share of each state among the cells that are known exactly."""
        states = range(self.alphabet.size)
        counts = np.array([(self.patterns == 1 << k).sum(axis=0) @ self.weights for k in states])
        shares: Floats = counts / max(1, counts.sum())
        return shares

    @cached_property
    def constant_states(self) -> StateSets:
        """For each pattern, the states that all taxa could share."""
        shared: StateSets = np.bitwise_and.reduce(self.state_sets, axis=0)
        return shared

    def resampled(self, rng: np.random.Generator) -> Self:
        """As many sites, drawn with replacement."""
        drawn = self.site_patterns[rng.integers(self.sites, size=self.sites)]
        kept, site_patterns = np.unique(drawn, return_inverse=True)
        return replace(
            self, patterns=np.ascontiguousarray(self.patterns[:, kept]), site_patterns=site_patterns
        )

    def in_order(self, names: tuple[str, ...]) -> Self:
        return replace(self, names=names, patterns=self.patterns[_rows_of(names, self.names)])


@dataclass(frozen=True, eq=False)
class DistanceMatrix:
    names: tuple[str, ...]
    values: Floats  # symmetric, with a zero diagonal

    def in_order(self, names: tuple[str, ...]) -> Self:
        rows = _rows_of(names, self.names)
        return replace(self, names=names, values=self.values[np.ix_(rows, rows)])


Data: TypeAlias = Alignment | DistanceMatrix

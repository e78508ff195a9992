"""The kinds of data: aligned characters, distances between taxa, and gene trees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, StateSets
from moephylo._data.alphabets import Alphabet, mixed
from moephylo._trees.tree import Tree

FEWEST_TAXA = 3
FEWEST_IN_A_GENE_TREE = 4  # fewer taxa have one unrooted tree, which says nothing


def _rows_of(wanted: tuple[str, ...], names: tuple[str, ...]) -> list[int]:
    """Return the place in `names` of each wanted name."""
    rows = {name: row for row, name in enumerate(names)}
    return [rows[name] for name in wanted]


@dataclass(frozen=True, eq=False)
class Partition:
    """Sites with a model and a rate of their own."""

    name: str
    alignment: "Alignment"
    columns: Ints  # where its sites stand in the file, from 0
    model: str | None = None  # if the partition file gives one, in our syntax
    rate: float | None = None  # if the partition file gives one; it is then not fitted


@dataclass(frozen=True, eq=False)
class Gene:
    """Sites with one history. They may be a partition, span several, or be a part of one."""

    name: str
    sites: Ints  # as places in the alignment's `site_patterns`


class Treatment(NamedTuple):
    """Whether parsimony counts each pattern as ordered, and with what weight.

    Equal columns that are treated differently are stored as two patterns.
    """

    ordered: Flags
    weights: Floats

    @classmethod
    def plain(cls, patterns: int) -> Self:
        """Return the treatment in which every pattern is unordered and has weight 1."""
        return cls(np.zeros(patterns, bool), np.ones(patterns))

    def of_patterns(self, kept: Ints) -> Self:
        return type(self)(self.ordered[kept], self.weights[kept])


@dataclass(frozen=True, eq=False)
class Alignment:
    """Characters, with each distinct column (a pattern) stored once."""

    names: tuple[str, ...]
    alphabet: Alphabet
    patterns: StateSets  # [taxon, pattern], in order of first appearance
    site_patterns: Ints  # [site]
    partitions: tuple[Partition, ...] = ()  # if any, the sites are theirs, one after another
    genes: tuple[Gene, ...] = ()  # if the user has named any
    treatment: Treatment | None = None  # if any character is ordered or weighted
    columns: Ints | None = None  # where its sites stand in the file, if some are left out

    @classmethod
    def from_partitions(cls, partitions: Sequence[Partition]) -> Self:
        """Put partitions on the same taxa side by side. Each keeps patterns of its own."""
        parts = [partition.alignment for partition in partitions]
        alphabet = parts[0].alphabet
        if any(part.alphabet != alphabet for part in parts):
            alphabet = mixed(max(part.alphabet.size for part in parts))
        patterns = np.hstack([part._patterns_in(alphabet) for part in parts])
        site_patterns = []
        first_pattern = 0
        for part in parts:
            site_patterns.append(first_pattern + part.site_patterns)
            first_pattern += part.patterns.shape[1]
        return cls(
            parts[0].names,
            alphabet,
            patterns,
            np.concatenate(site_patterns, dtype=np.int64),
            partitions=tuple(partitions),
            treatment=_joined_treatment(parts),
        )

    @property
    def file_columns(self) -> Ints:
        """For each site, where it stands in the file, from 0."""
        if self.partitions:
            return np.concatenate([part.columns for part in self.partitions])
        return np.arange(self.sites) if self.columns is None else self.columns

    def _patterns_in(self, wider: Alphabet) -> StateSets:
        """Recode the patterns: the gap's bit moves up, and an unknown cell stays unknown."""
        states = self.patterns & self.alphabet.any_state
        states = np.where(states == self.alphabet.any_state, np.uint32(wider.any_state), states)
        gaps = self.patterns >> self.alphabet.size
        patterns: StateSets = (states | (gaps << wider.size)).astype(np.uint32, copy=False)
        return patterns

    def of_sites(self, sites: Ints) -> Self:
        """Return the alignment of these sites alone, without partitions."""
        kept, site_patterns = np.unique(self.site_patterns[sites], return_inverse=True)
        patterns = np.ascontiguousarray(self.patterns[:, kept])
        treatment = None if self.treatment is None else self.treatment.of_patterns(kept)
        return type(self)(self.names, self.alphabet, patterns, site_patterns, treatment=treatment)

    @classmethod
    def from_cells(cls, names: tuple[str, ...], alphabet: Alphabet, cells: StateSets) -> Self:
        """Make an alignment of [taxon, site] state sets, of any unsigned type."""
        columns = np.ascontiguousarray(cells.T)
        numbers: dict[bytes, int] = {}  # a column that is new gets the next number
        site_patterns = np.array(
            [numbers.setdefault(column.tobytes(), len(numbers)) for column in columns], np.int64
        )
        first_sites = np.unique(site_patterns, return_index=True)[1]
        patterns = np.ascontiguousarray(columns[first_sites].T).astype(np.uint32)
        return cls(names, alphabet, patterns, site_patterns)

    def padded(self, names: tuple[str, ...]) -> Self:
        """Return this alignment, which must have no partitions, with unknown rows for more taxa."""
        unknown = self.alphabet.symbol_sets["?"]
        patterns = np.full((len(names), self.patterns.shape[1]), unknown, np.uint32)
        patterns[_rows_of(self.names, names)] = self.patterns
        return replace(self, names=names, patterns=patterns)

    @property
    def partitions_as_genes(self) -> tuple[Gene, ...]:
        """One gene for each partition, with its name and its sites."""
        genes = []
        start = 0
        for part in self.partitions:
            end = start + part.alignment.sites
            genes.append(Gene(part.name, np.arange(start, end)))
            start = end
        return tuple(genes)

    def taxa_in(self, gene: Gene) -> tuple[str, ...]:
        """Return the names of the taxa that have a known cell in the gene."""
        cells = self.patterns[:, np.unique(self.site_patterns[gene.sites])]
        has_known_cell = cells.min(axis=1) < self.alphabet.any_state
        return tuple(compress(self.names, has_known_cell))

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
        counts = np.zeros(self.alphabet.size, np.int64)
        for state in range(self.alphabet.size):
            cells_by_pattern = (self.patterns == 1 << state).sum(axis=0)
            counts[state] = cells_by_pattern @ self.weights
        shares: Floats = counts / max(1, counts.sum())
        return shares

    @cached_property
    def constant_states(self) -> StateSets:
        """For each pattern, the states that all taxa could share."""
        shared: StateSets = np.bitwise_and.reduce(self.state_sets, axis=0)
        return shared

    def resampled(self, rng: np.random.Generator) -> Self:
        """Return a bootstrap replicate: sites drawn with replacement within each partition."""
        if self.partitions:
            return self.from_partitions(
                [replace(part, alignment=part.alignment.resampled(rng)) for part in self.partitions]
            )
        return self.of_sites(rng.integers(self.sites, size=self.sites))

    def in_order(self, names: tuple[str, ...]) -> Self:
        """Return the alignment with its rows in the order of `names`."""
        partitions = tuple(
            replace(part, alignment=part.alignment.in_order(names)) for part in self.partitions
        )
        return replace(
            self,
            names=names,
            patterns=self.patterns[_rows_of(names, self.names)],
            partitions=partitions,
        )

    def renamed(self, names: tuple[str, ...]) -> Self:
        """Return the alignment with new names for its rows, which stay in place."""
        partitions = tuple(
            replace(part, alignment=part.alignment.renamed(names)) for part in self.partitions
        )
        return replace(self, names=names, partitions=partitions)

    def identical_groups(self) -> list[list[int]]:
        """Return the groups of two taxa or more that have the same sequence."""
        groups: dict[bytes, list[int]] = {}
        for taxon, row in enumerate(self.patterns):
            groups.setdefault(row.tobytes(), []).append(taxon)
        return [group for group in groups.values() if len(group) > 1]


def _joined_treatment(parts: Sequence[Alignment]) -> Treatment | None:
    """Return the treatment of the parts' patterns side by side, or None if no part has one."""
    if all(part.treatment is None for part in parts):
        return None
    treatments = [part.treatment or Treatment.plain(part.patterns.shape[1]) for part in parts]
    return Treatment(
        ordered=np.concatenate([treatment.ordered for treatment in treatments]),
        weights=np.concatenate([treatment.weights for treatment in treatments]),
    )


@dataclass(frozen=True, eq=False)
class DistanceMatrix:
    """The distance between each two taxa."""

    names: tuple[str, ...]
    values: Floats  # symmetric, with a zero diagonal
    caveat: str | None = None  # which pairs could not be measured

    def in_order(self, names: tuple[str, ...]) -> Self:
        rows = _rows_of(names, self.names)
        return replace(self, names=names, values=self.values[np.ix_(rows, rows)])


@dataclass(frozen=True, eq=False)
class GeneTrees:
    """A tree for each gene, as the data from which a species tree is inferred."""

    names: tuple[str, ...]  # of all taxa; a tree may lack any
    trees: tuple[Tree, ...]
    titles: tuple[str, ...] = ()  # of the trees, if their file names any
    # The support of every branch in a tree that has none. With None, such a tree has no weight.
    stand_in_support: float | None = None
    reading: str = ""  # how the support and the lengths were understood, in words

    def in_order(self, names: tuple[str, ...]) -> Self:
        return replace(self, names=names)

    def resampled(self, rng: np.random.Generator) -> Self:
        """Return a bootstrap replicate: as many trees, drawn with replacement."""
        draws = rng.integers(len(self.trees), size=len(self.trees))
        return replace(self, trees=tuple(self.trees[draw] for draw in draws), titles=())


Data: TypeAlias = Alignment | DistanceMatrix | GeneTrees


def describe(data: Data) -> str:
    """Return a phrase that gives the kind and size of the data."""
    taxa = len(data.names)
    if isinstance(data, Alignment):
        kind = "DNA" if data.alphabet.name == "dna" else data.alphabet.name
        return f"{taxa} taxa, {data.sites} {kind} sites{_describe_division(data)}"
    if isinstance(data, GeneTrees):
        noun = "gene trees" if len(data.trees) > 1 else "gene tree"
        return f"{len(data.trees)} {noun} on {taxa} taxa"
    return f"distances among {taxa} taxa"


def _describe_division(alignment: Alignment) -> str:
    genes = len(alignment.genes)
    partitions = len(alignment.partitions)
    if genes and partitions > 1 and partitions != genes:
        return f" in {genes} genes and {partitions} partitions"
    if genes:
        return f" in {genes} genes"
    if partitions > 1:
        return f" in {partitions} partitions"
    return ""

"""What the two runs' draws say, and whether they agree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moephylo._arrays import Floats, Ints
from moephylo._sampling.diagnostics import effective_sizes
from moephylo._sampling.draws import Draws, interval
from moephylo._summary.consensus import tree_of_clades
from moephylo._summary.split_table import smaller_clade
from moephylo._trees.splits import split_keys
from moephylo._trees.tree import Tree

BURN_IN = 0.25  # the share of each run's draws that is discarded
MAJORITY = 0.5  # the consensus has the splits that are more probable than this
_RAREST = 0.01  # the least probability of a split that is listed

# The runs agree once all four of these hold.
LEAST_GENERATIONS = 500
LEAST_EFFECTIVE_SIZE = 200  # the effective sample size of every traced value
MOST_GAP = 0.05  # between the two runs' frequencies of any split
MOST_ERROR = 0.015  # the Monte Carlo standard error of any split's probability


class SplitProbability(NamedTuple):
    split: int  # as in Tree.splits
    probability: float
    by_run: tuple[float, ...]
    error: float  # Monte Carlo standard error
    length: float  # the mean, over the trees that have it


class Posterior:
    """The draws of the runs after the burn-in, with their summaries and diagnostics."""

    def __init__(
        self,
        names: tuple[str, ...],
        columns: Sequence[str],
        runs: Sequence[Draws],
        generations: Sequence[int],
    ) -> None:
        """If one run was ahead of the other when they stopped, its last draws are left out."""
        self.names = names
        self.columns = columns
        self.generation = min(generations)
        self.interval = interval(max(generations))
        count = self.generation // self.interval + 1
        steps = [self.interval // interval(generation) for generation in generations]

        def aligned(by_run: Sequence[NDArray[Any]]) -> NDArray[Any]:
            """Returns [run, draw, ...], with all runs thinned alike and cut to one length."""
            pairs = zip(by_run, steps, strict=True)
            return np.array([rows[::step][:count] for rows, step in pairs])

        self.burn_in = math.ceil(BURN_IN * count)
        self.whole_trace = aligned([run.trace for run in runs])
        self.trace: Floats = self.whole_trace[:, self.burn_in :]
        self._trees = aligned([run.trees for run in runs])[:, self.burn_in :]
        self._lengths = aligned([run.lengths for run in runs])[:, self.burn_in :]

    def trees(self, names: tuple[str, ...] | None = None) -> Iterator[Tree]:
        """Yields the trees after the burn-in, of one run and then of the other."""
        for run_trees, run_lengths in zip(self._trees, self._lengths, strict=True):
            for tree, lengths in zip(run_trees, run_lengths, strict=True):
                yield Tree.from_canonical(names or self.names, tree, lengths)

    @cached_property
    def effective_sizes(self) -> dict[str, float]:
        """Each traced value's effective sample size."""
        return dict(zip(self.columns, effective_sizes(self.trace).tolist(), strict=True))

    @property
    def _inner_branches(self) -> slice:
        """The nodes below inner branches. The last two nodes stand for no such branch."""
        return slice(len(self.names), -2)

    @cached_property
    def _split_numbers(self) -> Ints:
        """[run, draw, inner branch]: the number of its split among all that were drawn."""
        keys = np.array([[split_keys(tree) for tree in run] for run in self._trees])
        inner_keys = keys[:, :, self._inner_branches]
        _, numbers = np.unique(inner_keys, return_inverse=True)
        return numbers.reshape(inner_keys.shape)

    @cached_property
    def _frequencies(self) -> Floats:
        """[run, split]: the share of the run's trees that have the split."""
        splits = self._split_numbers.max(initial=-1) + 1
        draws = self._split_numbers.shape[1]
        counts = [np.bincount(run.ravel(), minlength=splits) for run in self._split_numbers]
        frequencies: Floats = np.array(counts) / draws
        return frequencies

    @property
    def largest_gap(self) -> float:
        """The largest difference between the runs' frequencies of a split."""
        return float(np.ptp(self._frequencies, axis=0).max(initial=0))

    @cached_property
    def splits(self) -> list[SplitProbability]:
        """The splits with a probability of 0.01 or more, the likeliest first."""
        numbers = self._split_numbers
        probabilities = self._frequencies.mean(axis=0)
        common = np.flatnonzero(probabilities >= _RAREST)
        errors = self._standard_errors(probabilities, common)
        lengths = self._lengths[:, :, self._inner_branches].ravel()
        mean_lengths = np.bincount(numbers.ravel(), lengths) / np.bincount(numbers.ravel())
        _, first_seen = np.unique(numbers, return_index=True)
        rows = [
            SplitProbability(
                split=self._split_at(first_seen[number]),
                probability=float(probabilities[number]),
                by_run=tuple(self._frequencies[:, number].tolist()),
                error=error,
                length=float(mean_lengths[number]),
            )
            for number, error in zip(common, errors.tolist(), strict=True)
        ]
        return sorted(rows, key=lambda row: (-row.probability, row.split))

    def _standard_errors(self, probabilities: Floats, common: Ints) -> Floats:
        """Returns the error of each `common` split, from the series of its presence and absence."""
        # All rare splits share one last column, which is then dropped.
        columns = np.full(len(probabilities), len(common))
        columns[common] = np.arange(len(common))
        runs, draws, _ = self._split_numbers.shape
        is_present = np.zeros((runs, draws, len(common) + 1), bool)
        np.put_along_axis(is_present, columns[self._split_numbers], True, axis=2)
        variances = (probabilities * (1 - probabilities))[common]
        errors: Floats = np.sqrt(variances / effective_sizes(is_present[:, :, :-1]))
        return errors

    def _split_at(self, position: int) -> int:
        """Returns the split at a position in the flattened `_split_numbers`."""
        run, draw, branch = np.unravel_index(position, self._split_numbers.shape)
        tree = Tree.from_canonical(self.names, self._trees[run, draw], self._lengths[run, draw])
        return tree.splits[len(self.names) + int(branch)]

    @property
    def largest_error(self) -> float:
        return max((row.error for row in self.splits), default=0.0)

    def shortfalls(self) -> Iterator[str]:
        """Yields, in words, what keeps the runs from agreeing. The cheapest to find comes first."""
        if self.generation < LEAST_GENERATIONS:
            yield f"they have made {self.generation} of at least {LEAST_GENERATIONS} generations"
        name = min(self.effective_sizes, key=lambda column: self.effective_sizes[column])
        if self.effective_sizes[name] < LEAST_EFFECTIVE_SIZE:
            size = int(self.effective_sizes[name])
            yield f"{name} has an effective sample size of {size}, under {LEAST_EFFECTIVE_SIZE}"
        if self.largest_gap > MOST_GAP:
            yield f"their frequencies of a split differ by {self.largest_gap:.3f}, over {MOST_GAP}"
        error = self.largest_error
        if error > MOST_ERROR:
            yield f"a probability has a standard error of {error:.4f}, over {MOST_ERROR}"

    @property
    def is_converged(self) -> bool:
        return next(self.shortfalls(), None) is None

    @cached_property
    def consensus(self) -> Tree:
        """The majority consensus, with probabilities as support and with mean branch lengths."""
        taxa = len(self.names)
        majority = {row.split: row for row in self.splits if row.probability > MAJORITY}
        tree = tree_of_clades(self.names, [smaller_clade(split, taxa) for split in majority])
        inner = [majority[split] for split in tree.splits[taxa:-1]]
        tip_nodes = [-2, *range(1, taxa)]  # taxon 0's length is kept at the last node but one
        tip_lengths = self._lengths[:, :, tip_nodes].mean(axis=(0, 1))
        # Both go by node: the taxa, the inner nodes, and last the root.
        lengths = [*tip_lengths, *(row.length for row in inner), math.nan]
        support = [math.nan] * taxa + [row.probability for row in inner] + [math.nan]
        return replace(tree, lengths=np.array(lengths), support=np.array(support))

"""Quick bootstrap replicates under parsimony and distances: two views beside the likelihood's."""

import math
from collections import Counter
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._builders.joining import bionj
from moephylo._clock import Clock
from moephylo._data.containers import Alignment
from moephylo._effort import Support
from moephylo._engines.workers import Workers
from moephylo._models.unmeasured import estimated
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.parsimony.treated import TreatedCharacters
from moephylo._support.windows import Window, windows
from moephylo._trees.tree import Tree

_REPLICATES_TIMES_TAXA = 3200  # so that larger trees get fewer, in about the same time
_REPLICATES_BETWEEN_POLLS = 4  # of the clock
_GENES_WORTH_DRAWING = 10  # of fewer partitions, one may hold all the signal, as third positions do
_NEARLY_SATURATED = 0.95  # of the share of sites at which unrelated sequences differ
_EXACT_IN_FLOAT32 = 1 << 24  # counts of sites below this
_NEXT_TO_NOTHING = 1e-9


class Resampling(NamedTuple):
    """The means for a tree's support. Past the deadline, fewer replicates are made."""

    effort: Support
    seed: np.random.SeedSequence
    workers: Workers
    clock: Clock
    deadline: float = math.inf


def quick_bootstraps(dataset: Dataset, resampling: Resampling) -> list[dict[int, float]]:
    """Each split's share of the parsimony trees, and of the distance trees."""
    return _shares(dataset, _replicates_for(dataset, resampling.effort), resampling)


def quick_bootstraps_by_window(dataset: Dataset, tree: Parents, resampling: Resampling) -> Floats:
    """[method, inner branch] shares, in time and memory that are linear in the taxa."""
    taxa = len(dataset.names)
    replicates = _replicates_for(dataset, resampling.effort)
    pieces = list(windows(tree, resampling.effort.window_branches))
    seeds = resampling.seed.spawn(len(pieces))

    def of_window(window_and_seed: tuple[Window, np.random.SeedSequence]) -> list[list[float]]:
        window, seed = window_and_seed
        on_one_thread = resampling._replace(seed=seed, workers=Workers())
        by_method = _shares(dataset.on_taxa(window.taxa), replicates, on_one_thread)
        return [[method.get(split, 0.0) for split in window.splits] for method in by_method]

    by_window = resampling.workers.map(of_window, zip(pieces, seeds, strict=True))
    shares = np.empty((2, taxa - 3))
    for window, windows_shares in zip(pieces, by_window, strict=True):
        shares[:, window.nodes - taxa] = windows_shares
    return shares


def _replicates_for(dataset: Dataset, effort: Support) -> int:
    affordable = _REPLICATES_TIMES_TAXA // len(dataset.names)
    return min(max(effort.replicates.on_large_trees, affordable), effort.replicates.on_small_trees)


def _shares(dataset: Dataset, replicates: int, resampling: Resampling) -> list[dict[int, float]]:
    generators = np.random.default_rng(resampling.seed).spawn(replicates)
    done = []
    for first in range(0, replicates, _REPLICATES_BETWEEN_POLLS):
        batch = generators[first : first + _REPLICATES_BETWEEN_POLLS]
        done += resampling.workers.map(partial(_replicate, dataset), batch)
        if resampling.clock.interrupted or resampling.clock.seconds > resampling.deadline:
            break
    by_method = []
    for trees in zip(*done, strict=True):
        counts = Counter(chain(*trees))
        by_method.append({split: count / len(trees) for split, count in counts.items()})
    return by_method


def _replicate(dataset: Dataset, rng: np.random.Generator) -> list[set[int]]:
    """The splits of one resampling's parsimony tree, and of its distance tree."""
    alignment = dataset.alignment_for("support")
    weights = _drawn_weights(dataset, alignment, rng)
    drawn = np.flatnonzero(weights)
    weights = weights[drawn]
    treatment = alignment.treatment.of_patterns(drawn) if alignment.treatment else None
    characters = TreatedCharacters(
        alignment.state_sets[:, drawn], weights, alignment.alphabet.size, treatment
    ).packed
    shortest = characters.climb(characters.stepwise_tree(rng), rng)  # it breaks ties at random
    by_parsimony = Tree.from_canonical(dataset.names, shortest, np.ones(len(shortest)))
    joined, lengths = bionj(_distances(alignment, drawn, weights))
    by_distances = Tree.from_canonical(dataset.names, joined, lengths)
    return [tree.splits_longer_than(_NEXT_TO_NOTHING) for tree in (by_parsimony, by_distances)]


def _drawn_weights(dataset: Dataset, alignment: Alignment, rng: np.random.Generator) -> Ints:
    """How often each pattern is drawn. Many genes are drawn first, so their conflict counts."""
    sites = np.arange(alignment.sites)
    genes = dataset.genes
    if len(genes) >= _GENES_WORTH_DRAWING:
        drawn_genes = rng.integers(len(genes), size=len(genes))
        sites = np.concatenate([genes[gene].sites for gene in drawn_genes])
    drawn_patterns = alignment.site_patterns[rng.choice(sites, len(sites))]
    return np.bincount(drawn_patterns, minlength=len(alignment.weights))


def _distances(alignment: Alignment, patterns: Ints, weights: Ints) -> Floats:
    """F81 with exponential rates across sites, which needs no fit and suits any kind of data."""
    same, compared = _equal_and_compared_sites(alignment, patterns, weights)
    differing = 1 - same / np.where(compared > 0, compared, np.nan)
    same_by_chance = float(alignment.frequencies @ alignment.frequencies)
    saturated = max(1 - same_by_chance, _NEXT_TO_NOTHING)
    differing = np.minimum(differing, _NEARLY_SATURATED * saturated)
    distances = estimated(differing / (1 - differing / saturated), compared == 0)
    return np.nan_to_num(distances, nan=float(np.nanmax(distances)))


def _equal_and_compared_sites(
    alignment: Alignment, patterns: Ints, weights: Ints
) -> tuple[Floats, Floats]:
    """For each pair of taxa: the sites where both have the same state, and where both have one."""
    number = np.float32 if weights.sum() < _EXACT_IN_FLOAT32 else np.float64
    cells = alignment.patterns[:, patterns]
    counts = weights.astype(number)
    same = np.zeros((len(cells), len(cells)))
    is_known = np.zeros(cells.shape, bool)
    for state in range(alignment.alphabet.size):
        has_state = cells == 1 << state
        is_known |= has_state
        same += (has_state * counts) @ has_state.T.astype(number)
    compared = (is_known * counts) @ is_known.T.astype(number)
    np.fill_diagonal(same, 1)
    np.fill_diagonal(compared, 1)
    return same, compared

"""Quick bootstrap replicates under parsimony and distances: two views beside the likelihood's."""

from collections import Counter
from functools import partial
from itertools import chain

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

_REPLICATES_TIMES_TAXA, _AT_ONCE = 3200, 4
_GENES_WORTH_DRAWING = 10  # of fewer partitions, one may hold all the signal, as third positions do
_NEARLY_SATURATED = 0.95
_NO_LENGTH = 1e-9


def quick_bootstraps(
    dataset: Dataset,
    effort: Support,
    seed: np.random.SeedSequence,
    workers: Workers,
    clock: Clock,
    due: float,
) -> list[dict[int, float]]:
    """Each split's share of the parsimony trees, and of the distance trees."""
    return _shares(dataset, _count(dataset, effort), seed, workers, clock, due)


def quick_bootstraps_by_window(
    dataset: Dataset,
    tree: Parents,
    effort: Support,
    seed: np.random.SeedSequence,
    workers: Workers,
    clock: Clock,
    due: float,
) -> Floats:
    """[kind of tree, inner branch] shares, in time and memory that are linear in the taxa."""
    taxa, pieces = len(dataset.names), list(windows(tree, effort.window_branches))

    def of_window(job: tuple[Window, np.random.SeedSequence]) -> list[list[float]]:
        window, own_seed = job
        found = _shares(
            dataset.on_taxa(window.taxa), _count(dataset, effort), own_seed, Workers(), clock, due
        )
        return [[one.get(split, 0.0) for split in window.splits] for one in found]

    shares, jobs = np.empty((2, taxa - 3)), zip(pieces, seed.spawn(len(pieces)), strict=True)
    for window, own in zip(pieces, workers.map(of_window, jobs), strict=True):
        shares[:, window.nodes - taxa] = own
    return shares


def _count(dataset: Dataset, effort: Support) -> int:
    fewest, most = effort.replicates
    return min(max(fewest, _REPLICATES_TIMES_TAXA // len(dataset.names)), most)


def _shares(
    dataset: Dataset,
    count: int,
    seed: np.random.SeedSequence,
    workers: Workers,
    clock: Clock,
    due: float,
) -> list[dict[int, float]]:
    generators, found = np.random.default_rng(seed).spawn(count), []
    for first in range(0, count, _AT_ONCE):
        found += workers.map(partial(_replicate, dataset), generators[first : first + _AT_ONCE])
        if clock.interrupted or clock.seconds > due:
            break
    return [
        {split: times / len(trees) for split, times in Counter(chain(*trees)).items()}
        for trees in zip(*found, strict=True)
    ]


def _replicate(dataset: Dataset, rng: np.random.Generator) -> list[set[int]]:
    """The splits of one resampling's parsimony tree, and of its distance tree."""
    alignment = dataset.alignment_for("support")
    weights = _drawn_weights(dataset, alignment, rng)
    kept = np.flatnonzero(weights)
    sets, weights = alignment.state_sets[:, kept], weights[kept]
    treatment = alignment.treatment and alignment.treatment.of_patterns(kept)
    characters = TreatedCharacters(sets, weights, alignment.alphabet.size, treatment).packed
    shortest = characters.climb(characters.stepwise_tree(rng), rng)  # it breaks ties at random
    joined = bionj(_distances(alignment, kept, weights))
    trees = (shortest, np.ones(len(shortest))), joined
    return [Tree.from_canonical(dataset.names, *one).longer_than(_NO_LENGTH) for one in trees]


def _drawn_weights(dataset: Dataset, alignment: Alignment, rng: np.random.Generator) -> Ints:
    """[pattern]. Many genes are drawn first, and then sites, so that their conflict counts."""
    sites = np.arange(alignment.sites)
    if len(genes := dataset.genes) >= _GENES_WORTH_DRAWING:
        sites = np.concatenate([genes[k].sites for k in rng.integers(len(genes), size=len(genes))])
    drawn = alignment.site_patterns[rng.choice(sites, len(sites))]
    return np.bincount(drawn, minlength=len(alignment.weights))


def _distances(alignment: Alignment, patterns: Ints, weights: Ints) -> Floats:
    """F81 with exponential rates across sites, which needs no fit and suits any kind of data."""
    exact = np.float32 if weights.sum() < 1 << 24 else np.float64
    cells, counts = alignment.patterns[:, patterns], weights.astype(exact)
    same, is_known = np.zeros((len(cells),) * 2), np.zeros(cells.shape, bool)
    for state in range(alignment.alphabet.size):
        has_it = cells == 1 << state
        is_known |= has_it
        same += (has_it * counts) @ has_it.T.astype(exact)
    shared = (is_known * counts) @ is_known.T.astype(exact)
    np.fill_diagonal(same, 1)
    np.fill_diagonal(shared, 1)
    most = max(1 - float(alignment.frequencies @ alignment.frequencies), 1e-9)
    apart = np.minimum(1 - same / np.where(shared > 0, shared, np.nan), _NEARLY_SATURATED * most)
    distances = estimated(apart / (1 - apart / most), shared == 0)
    return np.nan_to_num(distances, nan=float(np.nanmax(distances)))

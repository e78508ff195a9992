"""The KH, SH and AU tests, from resampled site likelihoods (RELL: Kishino and others 1990)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, ndtri

from moephylo._arrays import Floats, Ints

P_VALUE_COLUMNS = ("p_kh", "p_sh", "p_au")

Singles = NDArray[np.float32]

_TIE = 1e-3  # log units; trees that differ in a branch of length zero win together

# A bootstrap sample is made of blocks, each with a tenth of the alignment's number of sites.
_BLOCKS_IN_ALIGNMENT = 10
_FEWEST_BLOCKS = 5
_MOST_BLOCKS = 14
_SCALES = np.arange(_FEWEST_BLOCKS, _MOST_BLOCKS + 1) / _BLOCKS_IN_ALIGNMENT  # the samples' sizes
_FULL_SIZE = _BLOCKS_IN_ALIGNMENT - _FEWEST_BLOCKS  # the index of scale 1

_FEWEST_REPLICATES = 4_000
_MOST_REPLICATES = 10_000
_WORK = 1e9  # between those bounds, the replicates times the work of each
_WORK_PER_SITE = 10  # where one pattern of one tree counts as 1
_BATCH = 250  # blocks dealt at once

# The fit of the AU test's curve.
_AMPLE_SHARES = np.array([0.005, 0.01, 0.02, 0.04])  # of wins: enough for a steady fit
_SCORING_ROUNDS = 8
_FEWEST_SCALES_FOR_CURVE = 3
_HIGHEST_FITTED_Z = 5
_HIGHEST_Z = 40  # in the place of infinity
_TINY_SPREAD = 1e-12  # the least sum of squares that a slope is divided by


def topology_tests(site_logs: Floats, weights: Ints, rng: np.random.Generator) -> dict[str, Floats]:
    """Return each test's p-value for each tree.

    `site_logs` are [tree, pattern] log-likelihoods, and `weights` count each pattern's sites.
    """
    totals = site_logs @ weights
    if len(totals) == 1:
        return {name: np.ones(1) for name in P_VALUE_COLUMNS}
    best, second_best = np.argsort(-totals, kind="stable")[:2]
    replicate_work = site_logs.size + _WORK_PER_SITE * weights.sum()
    replicates = int(np.clip(_WORK / replicate_work, _FEWEST_REPLICATES, _MOST_REPLICATES))
    blocks = _block_totals(site_logs - site_logs[best], weights, replicates // _BATCH, rng)
    losses, resampled_totals = _multiscale_bootstrap(blocks, rng)
    centred = resampled_totals - resampled_totals.mean(axis=0)  # [replicate, tree]

    # Each tree against the best, and the best against the second (Kishino and Hasegawa 1989).
    rival = np.where(np.arange(len(totals)) == best, second_best, best)
    kh_as_extreme = centred[:, rival] - centred >= totals[rival] - totals - _TIE
    # Each tree against the best of each replicate (Shimodaira and Hasegawa 1999).
    sh_as_extreme = centred.max(axis=1, keepdims=True) - centred >= totals[best] - totals - _TIE
    return {
        "p_kh": kh_as_extreme.mean(axis=0),
        "p_sh": sh_as_extreme.mean(axis=0),
        "p_au": _approximately_unbiased(losses),
    }


def _block_totals(
    site_logs: Floats, weights: Ints, batches: int, rng: np.random.Generator
) -> Singles:
    """Deal the sites at random into a pool of blocks, and return their [block, tree] totals.

    Every site is dealt equally often, so the pool's mean is exact.
    """
    patterns = len(weights)
    pattern_of_site = np.repeat(np.arange(patterns, dtype=np.int32), weights)
    deck = np.tile(pattern_of_site, _BATCH // _BLOCKS_IN_ALIGNMENT)
    block_of_card = np.arange(len(deck)) * _BATCH // len(deck)
    # Where each card's block starts in a flat [block, pattern] table of counts.
    offsets = (block_of_card * patterns).astype(np.int64)
    logs_by_pattern = site_logs.T.astype(np.float32)
    pool = []
    for _ in range(batches):
        rng.shuffle(deck)
        counts = np.bincount(offsets + deck, minlength=_BATCH * patterns).astype(np.float32)
        pool.append(counts.reshape(_BATCH, -1) @ logs_by_pattern)
    return np.vstack(pool)


def _multiscale_bootstrap(blocks: Singles, rng: np.random.Generator) -> tuple[Singles, Floats]:
    """Grow as many replicates as there are blocks, by adding one block to each at a time.

    Return the [scale, replicate, tree] losses to each replicate's best tree, rescaled to the
    alignment's number of sites, and the [replicate, tree] totals at scale 1.
    """
    losses = np.empty((len(_SCALES), *blocks.shape), np.float32)
    totals = np.zeros_like(blocks)
    for block_count in range(1, _MOST_BLOCKS + 1):
        totals += blocks[rng.permutation(len(blocks))]
        if block_count == _BLOCKS_IN_ALIGNMENT:
            full_size_totals = totals.astype(float)
        if block_count >= _FEWEST_BLOCKS:
            scale = block_count - _FEWEST_BLOCKS
            np.subtract(totals.max(axis=1, keepdims=True), totals, out=losses[scale])
            losses[scale] *= np.float32(_BLOCKS_IN_ALIGNMENT / block_count)
    return losses, full_size_totals


def _approximately_unbiased(losses: Singles) -> Floats:
    """Return each tree's p-value under the AU test (Shimodaira 2002).

    Among many trees, most win too seldom for the test's curve to be fitted. For those it is fitted
    to losing by no more than each of a few margins, and the result is extrapolated along a line to
    a margin of zero.
    """
    replicates = losses.shape[1]
    ordered_losses = np.sort(losses[_FULL_SIZE], axis=0)
    ample_wins = (_AMPLE_SHARES * replicates).astype(int)
    margins = np.maximum(ordered_losses[ample_wins], _TIE).astype(float)  # [margin, tree]

    def z_within(margin: float | Singles) -> Floats:
        wins = (losses <= margin).sum(axis=1, dtype=np.uint16)
        shares: Floats = wins / replicates
        return _corrected_z(shares, replicates)

    direct_z = z_within(_TIE)
    z_by_margin = np.array([z_within(margin) for margin in margins.astype(np.float32)])
    wins_seldom = margins[0] > _TIE
    # A tree that loses by the same in every replicate gives no line, and is simply worse.
    has_line = np.ptp(margins, axis=0) > _TIE
    z = np.where(wins_seldom & has_line, _z_at_no_margin(margins, z_by_margin), direct_z)
    p: Floats = ndtr(-z)
    return p


def _z_at_no_margin(margins: Floats, z: Floats) -> Floats:
    """Fit each tree's z against its margins by a line that may not rise. Return the intercepts."""
    mean_margin = margins.mean(axis=0)
    deviations = margins - mean_margin
    spread = np.maximum((deviations**2).sum(axis=0), _TINY_SPREAD)
    slope = np.minimum((deviations * z).sum(axis=0) / spread, 0)
    intercept: Floats = z.mean(axis=0) - slope * mean_margin
    return intercept


def _corrected_z(shares: Floats, replicates: int) -> Floats:
    """Return the AU test's z = d - c for each tree, from its [scale, tree] shares of wins.

    At scale r the share is modelled as 1 - Phi(d sqrt(r) + c / sqrt(r)), where d is a signed
    distance and c a curvature. They are fitted by Fisher scoring on the binomial likelihood. If a
    tree wins always or never at nearly every scale there is no curve, and scale 1 alone counts.
    """
    design = np.column_stack([_SCALES**0.5, _SCALES**-0.5])
    smoothed_shares = (shares * replicates + 0.5) / (replicates + 1)  # never 0 or 1
    z = -ndtri(smoothed_shares)
    working_z = z
    for _ in range(_SCORING_ROUNDS):
        weights = np.exp(-z * z - log_ndtr(z) - log_ndtr(-z))
        information = np.einsum("st,si,sj->tij", weights, design, design)
        right_sides = (design.T @ (weights * working_z)).T
        fitted = np.linalg.solve(information, right_sides[..., None])[..., 0]  # [tree, d or c]
        z = np.clip(design @ fitted.T, -_HIGHEST_FITTED_Z, _HIGHEST_FITTED_Z)
        # The error in each share is divided by the normal density at z.
        working_z = z + (ndtr(-z) - shares) * np.exp(z * z / 2) * np.sqrt(2 * np.pi)
    distance, curvature = fitted.T
    informative_scales = ((shares > 0) & (shares < 1)).sum(axis=0)
    has_curve = informative_scales >= _FEWEST_SCALES_FOR_CURVE
    uncorrected_z = np.clip(-ndtri(shares[_FULL_SIZE]), -_HIGHEST_Z, _HIGHEST_Z)
    corrected_z: Floats = np.where(has_curve, distance - curvature, uncorrected_z)
    return corrected_z

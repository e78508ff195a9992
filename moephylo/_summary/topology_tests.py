"""The KH, SH and AU tests, from resampled site likelihoods (RELL: Kishino and others 1990)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, ndtri

from moephylo._arrays import Floats, Ints
from moephylo._jit import kernel
from moephylo._jit.bits import scramble
from moephylo._trees.mutations import draw_seed

COLUMNS = ("p_kh", "p_sh", "p_au")
_SCALES = np.arange(5, 15) / 10  # sample sizes, as shares of the alignment's
_FEWEST_REPLICATES, _MOST_REPLICATES = 1_000, 10_000
_WORK = 2e8  # replicates times patterns times trees, between those bounds
_BATCH = 250
_TIE = 1e-3  # log units; trees that differ in a branch of length zero win together


def topology_tests(site_logs: Floats, weights: Ints, rng: np.random.Generator) -> dict[str, Floats]:
    """p-values for each row of [tree, pattern] log-likelihoods; `weights` count the sites."""
    totals = site_logs @ weights
    if len(totals) == 1:
        return {name: np.ones(1) for name in COLUMNS}
    best, second = np.argsort(-totals, kind="stable")[:2]
    replicates = np.clip(
        _WORK / (site_logs.size + 10 * weights.sum()), _FEWEST_REPLICATES, _MOST_REPLICATES
    )
    wins, resampled = _resample(
        site_logs - site_logs[best], weights, int(replicates) // _BATCH, rng
    )
    centred = resampled - resampled.mean(axis=0)
    # Each tree against the best, and the best against the second (Kishino and Hasegawa 1989).
    rival = np.where(np.arange(len(totals)) == best, second, best)
    kh = centred[:, rival] - centred >= totals[rival] - totals - _TIE
    # Each against the best of each replicate (Shimodaira and Hasegawa 1999).
    sh = centred.max(axis=1, keepdims=True) - centred >= totals[best] - totals - _TIE
    au = np.array([_approximately_unbiased(counts, len(centred)) for counts in wins.T])
    return dict(zip(COLUMNS, (kh.mean(axis=0), sh.mean(axis=0), au), strict=True))


def _resample(
    gaps: Floats, weights: Ints, batches: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """How often each tree wins at each scale, and the [replicate, tree] totals at scale 1.

    Each sample extends the one of the scale before, which saves most of the draws.
    """
    sites, by_pattern = np.repeat(np.arange(len(weights)), weights), gaps.T.astype(np.float32)
    wins, at_scale_one = np.zeros((len(_SCALES), len(gaps))), []
    for _ in range(batches):
        counts, drawn = np.zeros((_BATCH, len(weights)), np.float32), 0
        for row, scale in enumerate(_SCALES):
            _draw(counts, sites, round(scale * len(sites)) - drawn, draw_seed(rng))
            drawn, totals = round(scale * len(sites)), counts @ by_pattern
            wins[row] += (totals >= totals.max(axis=1, keepdims=True) - _TIE).sum(axis=0)
            if scale == 1:
                at_scale_one.append(totals)
    return wins, np.vstack(at_scale_one).astype(float)


@kernel
def _draw(counts: NDArray[np.float32], sites: Ints, draws: int, seed: int) -> None:
    for replicate in range(len(counts)):
        for _ in range(draws):
            seed += 1
            counts[replicate, sites[(scramble(seed) >> 32) * len(sites) >> 31]] += 1


def _approximately_unbiased(wins: Floats, replicates: int) -> float:
    """Fit P(win) = 1 - Phi(d sqrt(r) + c / sqrt(r)) over the scales r; p = 1 - Phi(d - c).

    Shimodaira 2002, by Fisher scoring on the binomial likelihood. A tree that wins always or never
    at nearly every scale has no such curve, and gets its share of wins.
    """
    shares = wins / replicates
    if ((shares > 0) & (shares < 1)).sum() < 3:
        return float(shares[_SCALES == 1][0])
    design = np.column_stack([_SCALES**0.5, _SCALES**-0.5])
    z = -ndtri((wins + 0.5) / (replicates + 1))
    working, fitted = z, np.zeros(2)
    for _ in range(12):
        density = -z * z / 2 - np.log(2 * np.pi) / 2
        root_weights = np.exp(density - (log_ndtr(z) + log_ndtr(-z)) / 2)
        fitted = np.linalg.lstsq(design * root_weights[:, None], working * root_weights)[0]
        z = np.clip(design @ fitted, -7, 7)
        working = z + (ndtr(-z) - shares) * np.exp(z * z / 2) * np.sqrt(2 * np.pi)
    return float(ndtr(fitted[1] - fitted[0]))

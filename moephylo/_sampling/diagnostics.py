"""How much a series of dependent draws is worth."""

import numpy as np

from moephylo._arrays import Floats

_COLUMNS_AT_ONCE = 64  # to bound the memory of the Fourier transforms
_FEWEST_DRAWS = 4  # in a run; fewer count as one draw


def effective_sizes(series: Floats) -> Floats:
    """Returns the effective sample size of each column of [run, draw, column], over all runs.

    The method is that of Vehtari and others (2021, section 3). Runs that disagree get a small
    size. A column that never varies gets the number of draws.
    """
    sizes = [np.empty(0)]
    for first in range(0, series.shape[2], _COLUMNS_AT_ONCE):
        columns = series[:, :, first : first + _COLUMNS_AT_ONCE]
        sizes.append(_sizes(columns.astype(float)))
    return np.concatenate(sizes)


def _sizes(series: Floats) -> Floats:
    runs, draws, columns = series.shape
    if draws < _FEWEST_DRAWS:
        return np.ones(columns)
    means = series.mean(axis=1)
    covariances = _autocovariances(series - means[:, None])
    variance = covariances[0] + means.var(axis=0, ddof=1)  # within runs, and between them
    varies = np.ptp(series, axis=(0, 1)) > 0
    correlations = 1 - (covariances[0] - covariances) / np.where(varies, variance, 1)
    # Geyer's rule: sums of two lags are positive and fall, and what does not is noise.
    pairs = np.minimum.accumulate(correlations[::2] + correlations[1::2]).clip(0)
    autocorrelation_time = np.where(varies, 2 * pairs.sum(axis=0) - 1, 1).clip(1)
    sizes: Floats = runs * draws / autocorrelation_time
    return sizes


def _autocovariances(centred: Floats) -> Floats:
    """Returns [lag, column], averaged over the runs, for an even number of lags."""
    draws = centred.shape[1]
    padded = 2 << (draws - 1).bit_length()  # so that the transform does not wrap around
    power = np.abs(np.fft.rfft(centred, padded, axis=1)) ** 2
    lags = draws - draws % 2
    covariances: Floats = np.fft.irfft(power.mean(axis=0), padded, axis=0)[:lags] / draws
    return covariances

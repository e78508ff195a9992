"""Who survives in omni-aiNet: ranks, the grid, and suppression."""

import numpy as np

from moephylo._arrays import Floats, Ints


def epsilon_ranks(scores: Floats, violations: Floats, delta: float) -> Ints:
    """Feasible first, then less violation, then by dominance with a margin; 0 is the best rank.

    To dominate is to be no worse anywhere, and better somewhere by `delta` of the range.
    """
    no_worse, better = np.ones((len(scores),) * 2, bool), np.zeros((len(scores),) * 2, bool)
    for column in scores.T:
        no_worse &= column[:, None] <= column
        better |= column[:, None] < column - delta * np.ptp(column)
    feasible = violations <= 0
    beats = (violations[:, None] < violations) | (no_worse & better & feasible & feasible[:, None])
    ranks, beaten_by = np.full(len(scores), -1), beats.sum(axis=0)
    while (ranks < 0).any():
        front = (beaten_by == 0) & (ranks < 0)
        ranks[front] = ranks.max() + 1
        beaten_by -= beats[front].sum(axis=0)
    return ranks


def selected(scores: Floats, violations: Floats, delta: float, count: int) -> Ints:
    """Whole ranks while they fit, and from the next as many as fit, spread out by a grid."""
    if count >= len(scores):
        return np.arange(len(scores))
    ranks = epsilon_ranks(scores, violations, delta)
    last = np.sort(ranks)[count - 1]
    whole, rest = np.flatnonzero(ranks < last), np.flatnonzero(ranks == last)
    return np.append(whole, rest[spread_out(scores[rest], count - len(whole))])


def spread_out(scores: Floats, count: int) -> Ints:
    """The best in each objective, then one from each occupied cell of a grid in turn.

    Within a cell earlier rows go first. So a parent outlasts a clone that is no better, and an
    optimum once found is not lost by chance.
    """
    spans = np.ptp(scores, axis=0)
    dimensions = scores.shape[1] - 1  # of a front
    divisions = np.ceil(count ** (1 / dimensions)) if dimensions else 1
    places = (scores - scores.min(axis=0)) / np.where(spans > 0, spans, 1) * divisions
    cells = [tuple(cell) for cell in np.minimum(places.astype(int), divisions - 1).tolist()]
    extremes = dict.fromkeys(scores.argmin(axis=0).tolist())
    turns, taken = np.empty(len(scores)), dict.fromkeys(cells, 0)
    for row in extremes | dict.fromkeys(range(len(scores))):
        turns[row] = -1 if row in extremes else taken[cells[row]]
        taken[cells[row]] += 1
    return np.argsort(turns, kind="stable")[:count]


def unsuppressed(scores: Floats, violations: Floats, distances: Floats, radius: float) -> Ints:
    """Of any two individuals within `radius`, the worse goes. An extreme outranks its rank."""
    is_extreme = (scores == scores.min(axis=0)).any(axis=1)
    kept: list[int] = []
    for row in np.lexsort((~is_extreme, epsilon_ranks(scores, violations, 0.0))).tolist():
        if not (distances[row, kept] <= radius).any():
            kept.append(row)
    return np.sort(kept)

"""Who survives in omni-aiNet: ranks, the grid, and suppression."""

import numpy as np

from moephylo._arrays import Floats, Ints

_UNRANKED = -1


def epsilon_ranks(scores: Floats, violations: Floats, delta: float) -> Ints:
    """Ranks individuals by constrained epsilon-dominance. The best rank is 0.

    Less constraint violation always wins. Among feasible individuals, to dominate is to be no
    worse under any objective, and better under one by `delta` of its range.
    """
    count = len(scores)
    # These matrices are [individual, rival].
    no_worse = np.ones((count, count), bool)
    better = np.zeros((count, count), bool)
    for column in scores.T:
        no_worse &= column[:, None] <= column
        better |= column[:, None] < column - delta * np.ptp(column)
    feasible = violations <= 0
    dominates = no_worse & better & feasible & feasible[:, None]
    beats = (violations[:, None] < violations) | dominates

    ranks = np.full(count, _UNRANKED)
    times_beaten = beats.sum(axis=0)  # by those that have no rank yet
    rank = 0
    while (ranks == _UNRANKED).any():
        front = (times_beaten == 0) & (ranks == _UNRANKED)
        ranks[front] = rank
        times_beaten -= beats[front].sum(axis=0)
        rank += 1
    return ranks


def selected(scores: Floats, violations: Floats, delta: float, count: int) -> Ints:
    """Returns `count` rows: whole ranks while they fit, and from the next a spread-out sample."""
    if count >= len(scores):
        return np.arange(len(scores))
    ranks = epsilon_ranks(scores, violations, delta)
    last_rank = np.sort(ranks)[count - 1]
    certain = np.flatnonzero(ranks < last_rank)
    contenders = np.flatnonzero(ranks == last_rank)
    winners = contenders[spread_out(scores[contenders], count - len(certain))]
    return np.append(certain, winners)


def spread_out(scores: Floats, count: int) -> Ints:
    """Returns `count` rows: the best in each objective, then one from each cell of a grid in turn.

    Within a cell earlier rows go first. So a parent outlasts a clone that is no better, and an
    optimum once found is not lost by chance.
    """
    cells = _grid_cells(scores, count)
    turns = np.empty(len(scores))  # the round in which each row is taken
    taken = dict.fromkeys(cells, 0)  # rows from each cell
    extremes = set(scores.argmin(axis=0).tolist())
    for row in extremes:
        turns[row] = -1
        taken[cells[row]] += 1
    for row, cell in enumerate(cells):
        if row not in extremes:
            turns[row] = taken[cell]
            taken[cell] += 1
    return np.argsort(turns, kind="stable")[:count]


def _grid_cells(scores: Floats, count: int) -> list[tuple[int, ...]]:
    """Returns each row's cell, in a grid so fine that a front crosses about `count` cells."""
    front_dimensions = scores.shape[1] - 1
    divisions = np.ceil(count ** (1 / front_dimensions)) if front_dimensions else 1
    spans = np.ptp(scores, axis=0)
    places = (scores - scores.min(axis=0)) / np.where(spans > 0, spans, 1) * divisions
    cells = np.minimum(places.astype(int), divisions - 1)
    return [tuple(cell) for cell in cells.tolist()]


def unsuppressed(scores: Floats, violations: Floats, distances: Floats, radius: float) -> Ints:
    """Returns the rows that are left when, of any two within `radius`, the worse one goes.

    Within a rank, the best under some objective counts as the better one.
    """
    ranks = epsilon_ranks(scores, violations, 0.0)
    is_extreme = (scores == scores.min(axis=0)).any(axis=1)
    best_first = np.lexsort((~is_extreme, ranks))
    kept: list[int] = []
    for row in best_first.tolist():
        if not (distances[row, kept] <= radius).any():
            kept.append(row)
    return np.sort(kept)

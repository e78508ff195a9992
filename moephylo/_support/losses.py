"""How much less likely than a tree each of its rivals is."""

import numpy as np

from moephylo._arrays import Floats, Ints
from moephylo._effort import Support
from moephylo._engines.workers import Workers
from moephylo._objectives.base import Fit
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._objectives.site_scores import GeneSums
from moephylo._support.rivals import Rivals

_MOVES_AT_ONCE, _CELLS_AT_ONCE = 64, 1 << 22
_LOG_UNITS_PER_STEP = 2.0  # it only ranks moves


def likelihood_losses(
    likelihood: Likelihood,
    fit: Fit,
    rivals: Rivals,
    steps: Floats,
    effort: Support,
    workers: Workers,
) -> Floats:
    """[move], in log units. `steps` are the moves' changes in parsimony."""
    dataset, weights = likelihood.dataset, likelihood.pattern_weights
    own = likelihood.pattern_scores(fit.tree, fit.lengths)
    genes = GeneSums(likelihood, dataset.genes) if len(dataset.genes) > 1 else None
    size = int(np.clip(_CELLS_AT_ONCE // len(weights), 1, _MOVES_AT_ONCE))

    def of_batch(moves: Ints) -> Floats:
        gaps = own - likelihood.move_scores(fit, rivals.around, moves, effort.hopeless_loss)
        losses: Floats = gaps @ weights
        if genes:
            # Under one history a loss has a variance of twice itself. With far more, it becomes
            # half the square of its z among genes, and no longer grows with the genes' lengths.
            conflict = _conflict(losses, genes.of(gaps), genes.of(gaps**2))
            losses /= 1 + 2 * conflict / np.abs(losses).clip(1e-9)
        return losses

    def of_all(moves: Ints) -> Floats:
        return np.concatenate(workers.map(of_batch, np.split(moves, range(size, len(moves), size))))

    guesses = _LOG_UNITS_PER_STEP * steps
    return rivals.explored(of_all, guesses, effort.width, effort.hopeless_loss)


def _conflict(losses: Floats, pulls: Floats, site_variances: Floats) -> Floats:
    """The variance that comes of genes whose [move, gene] pulls oppose the total by more than their
    sites explain, and of as many such on the other side.
    """
    opposes = pulls * losses[:, None] < 0
    variance: Floats = 2 * (opposes * (pulls**2 - site_variances).clip(0)).sum(axis=1)
    return variance

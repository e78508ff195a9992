"""How much worse than a tree each of its rivals is, under the criterion that leads the run."""

import numpy as np

from moephylo._arrays import Floats, Ints
from moephylo._effort import Support
from moephylo._engines.workers import Workers
from moephylo._objectives.base import Fit
from moephylo._objectives.site_scores import GeneSums, SiteScored
from moephylo._support.rivals import Rivals

# A batch holds a score for each of its moves at each pattern.
_MOST_MOVES_IN_A_BATCH = 64
_MOST_SCORES_IN_A_BATCH = 1 << 22
_LOG_UNITS_PER_STEP = 2.0  # a rough guess, which only ranks moves
_LEAST_DIVISOR = 1e-9  # log units


def leaders_losses(
    leader: SiteScored, fit: Fit, rivals: Rivals, steps: Floats, effort: Support, workers: Workers
) -> Floats:
    """[move] losses, in log units. `steps` are the moves' changes in parsimony."""
    weights = leader.pattern_weights
    trees_scores = leader.pattern_scores(fit.tree, fit.lengths)
    genes = leader.dataset.genes
    gene_sums = GeneSums(leader, genes) if len(genes) > 1 else None
    batch_size = int(np.clip(_MOST_SCORES_IN_A_BATCH // len(weights), 1, _MOST_MOVES_IN_A_BATCH))

    def of_batch(moves: Ints) -> Floats:
        gaps = trees_scores - leader.move_scores(fit, rivals.around, moves, effort.hopeless_loss)
        losses: Floats = gaps @ weights
        if gene_sums:
            # Under one history a loss has a variance of twice itself. With far more, it becomes
            # half the square of its z among genes, and no longer grows with the genes' lengths.
            conflict = _conflict(losses, gene_sums.of(gaps), gene_sums.of(gaps**2))
            losses /= 1 + 2 * conflict / np.abs(losses).clip(_LEAST_DIVISOR)
        return losses

    def of_all(moves: Ints) -> Floats:
        batches = np.split(moves, range(batch_size, len(moves), batch_size))
        return np.concatenate(workers.map(of_batch, batches))

    guesses = _LOG_UNITS_PER_STEP * steps
    return rivals.explored(of_all, guesses, effort.width, effort.hopeless_loss)


def _conflict(losses: Floats, pulls: Floats, site_variances: Floats) -> Floats:
    """For each move, the variance of its loss that comes of genes with different histories.

    That is told by the genes whose [move, gene] pulls oppose the total by more than their sites
    explain. As many such genes are taken to hide on the other side.
    """
    opposes = pulls * losses[:, None] < 0
    unexplained = (pulls**2 - site_variances).clip(0)
    variance: Floats = 2 * (opposes * unexplained).sum(axis=1)
    return variance

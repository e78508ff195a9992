"""The `evidence` rule: choose by how sure each criterion is, and not by the span of the front.

Its two numbers were chosen by experiments/species_trees.py; see docs/studies.md.
"""

import numpy as np

from moephylo._arrays import Floats

LIKELIHOOD_WEIGHT = 0.5  # of the likelihood's z-score, where the quartets' has weight 1
FULL_VOTE = 2.0  # log units; a gene has one history, so a far harder pull is still one vote
_HIGHEST_Z = 99.0  # in the place of infinity, when all genes differ by the same
_TINY_ERROR = 1e-9  # added to a standard error, so that none is zero


def z_score(differences: Floats) -> Floats:
    """Return the sum over genes, which are the last axis, in standard errors of that sum."""
    genes = differences.shape[-1]
    standard_error = np.sqrt(genes * differences.var(axis=-1, ddof=1)) if genes > 1 else np.inf
    unbounded = differences.sum(axis=-1) / (standard_error + _TINY_ERROR)
    z: Floats = np.clip(unbounded, -_HIGHEST_Z, _HIGHEST_Z)
    return z


def evidence(
    quartets: Floats,
    likelihoods: Floats,
    weight: float = LIKELIHOOD_WEIGHT,
    full_vote: float = FULL_VOTE,
) -> Floats:
    """Return each tree's least lead over another, from two tables of [tree, gene] scores.

    A lead is the z-score of the genes' quartets, plus `weight` times that of their votes. A gene's
    vote is its difference in log-likelihood, which levels off at `full_vote`.
    """
    trees = len(quartets)
    leads = np.empty((trees, trees))  # [tree, rival]
    for tree in range(trees):
        quartet_gains = quartets[tree] - quartets
        votes = full_vote * np.tanh((likelihoods[tree] - likelihoods) / full_vote)
        leads[tree] = z_score(quartet_gains) + weight * z_score(votes)
    np.fill_diagonal(leads, np.inf if trees > 1 else 0)  # no tree is its own rival
    least_leads: Floats = leads.min(axis=1)
    return least_leads

"""The start of a sample: two runs, with every chain on a tree of its own."""

from dataclasses import replace

import numpy as np

from moephylo._clock import Clock
from moephylo._models.substitution import Model
from moephylo._objectives.likelihood.branches import LONGEST_BRANCH
from moephylo._objectives.likelihood.engine import Engine
from moephylo._objectives.likelihood.objective import Likelihood, allows_single_precision
from moephylo._sampling.coupled import CHAINS, CoupledChains, Problem
from moephylo._sampling.model_moves import Chain, ModelMoves
from moephylo._trees.topology import random_tree

RUNS = 2
_HARMLESS_ROUNDING = 0.02  # log units; single precision is used if it errs by no more
_IGNORED_SITES = 0.6  # the share left out of the climb to a start, so that starts lie far apart

# A chain's model starts within these bounds.
_FARTHEST_LOG = 5.0  # from zero, for the logarithm of any free value
_LEAST_SHAPE = 0.03
_MOST_SHAPE = 5.0
_MOST_INVARIANT = 0.98  # as a share of the sites
_SPEED_SPACING = 1.01  # the least factor between the speeds of two FreeRate classes


def started_runs(
    likelihood: Likelihood, mean_length: float, seed: np.random.SeedSequence
) -> list[CoupledChains]:
    """Fits the model on a parsimony tree, and starts every chain with it on a different tree."""
    dataset = likelihood.dataset
    start_seed, *run_seeds = seed.spawn(1 + RUNS)
    rng = np.random.default_rng(start_seed)
    guide = dataset.characters

    parsimony_tree = guide.climb(guide.stepwise_tree(rng), rng)
    first_fit = likelihood.fit(parsimony_tree, [])
    # A clock of its own lets this fit finish, whatever the time limit.
    first_fit = likelihood.fit_model(first_fit, final=False, clock=Clock())
    models = tuple(_away_from_bounds(model) for model in dataset.models)

    alignments = [part.alignment for part in dataset.parts]
    sites = [alignment.sites for alignment in alignments]
    states = [alignment.alphabet.states for alignment in alignments]
    engine = Engine.of(
        alignments, models, 0.0, allows_single_precision(dataset, _HARMLESS_ROUNDING)
    )
    model_moves = ModelMoves(engine, models, sites)
    problem = Problem(engine, guide, model_moves, states, sum(sites), 1 / mean_length)
    fitted_chain = Chain(first_fit.tree, first_fit.lengths, models, -first_fit.score)
    proposals = model_moves.first_proposals(fitted_chain)

    def new_chain() -> Chain:
        tree = guide.climb(random_tree(len(dataset.names), rng), rng, _IGNORED_SITES)
        lengths = likelihood.fit(tree, [first_fit]).lengths.clip(max=LONGEST_BRANCH / 2)
        return Chain(tree, lengths, models, -engine.evaluate(models, tree, lengths))

    runs = []
    for run_seed in run_seeds:
        chains = [new_chain() for _ in range(CHAINS)]
        runs.append(CoupledChains(problem, chains, proposals, run_seed))
    return runs


def _away_from_bounds(model: Model) -> Model:
    """Moves a fitted model's extreme values inward.

    A fit may end where the prior has next to no weight, and steps are too short to leave.
    """
    if "speeds" in model.free:
        order = np.argsort(model.speeds)
        model = replace(model, speeds=model.speeds[order], shares=model.shares[order])
    if "shape" in model.free:
        model = replace(model, shape=min(max(model.shape, _LEAST_SHAPE), _MOST_SHAPE))
    if "invariant" in model.free:
        model = replace(model, invariant=min(model.invariant, _MOST_INVARIANT))
    logs, _ = model.free_values()
    model = model.with_free_values(logs.clip(-_FARTHEST_LOG, _FARTHEST_LOG))
    if "speeds" in model.free:  # clipping may have made two alike
        spacing = _SPEED_SPACING ** np.arange(len(model.speeds))
        model = replace(model, speeds=model.speeds * spacing)
    return model

"""The bootstrap (Felsenstein 1985): how often each criterion finds a split in resampled sites."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from moephylo._builders.joining import neighbour_joining
from moephylo._objectives.base import Objective
from moephylo._objectives.evidence import Evidence
from moephylo._search.climbing import Climber
from moephylo._search.ledger import Ledger
from moephylo._search.scoring import Scorer
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_ESCAPES = 2
_NO_BRANCH = 1.5e-6  # just above the likelihood's shortest; of the mean length for other criteria
_BATCH = 20

BuildObjectives = Callable[[Evidence], Sequence[Objective]]


def bootstrap_support(
    ledger: Ledger, build: BuildObjectives, replicates: int, rng: np.random.Generator
) -> list[dict[int, float]]:
    """For each objective, the share of replicates whose best tree holds each split."""
    counts: list[Counter[int]] = [Counter() for _ in ledger.scorer.objectives]
    generators, reported = rng.spawn(replicates), ledger.scorer.clock.seconds
    for done in range(0, replicates, _BATCH):
        for found in ledger.workers.map(
            lambda own: _replicate(ledger, build, own), generators[done : done + _BATCH]
        ):
            for count, splits in zip(counts, found, strict=True):
                count.update(splits)
        if ledger.scorer.clock.seconds > reported + 5:
            reported = ledger.scorer.clock.seconds
            _log.info("Bootstrap: %d of %d replicates", min(done + _BATCH, replicates), replicates)
    return [{split: times / replicates for split, times in count.items()} for count in counts]


def _replicate(ledger: Ledger, build: BuildObjectives, rng: np.random.Generator) -> list[set[int]]:
    """A quick search under each criterion. It starts afresh: the run's trees would bias it."""
    evidence = ledger.evidence.resampled(rng)
    starts = neighbour_joining(evidence.distances.values)[0], evidence.characters.stepwise_tree(rng)
    found = []
    for objective in build(evidence):
        scorer = Scorer([objective], ledger.scorer.clock, ledger.scorer.rules)
        climber = Climber(scorer, np.ones(1), rng)
        best = min((climber.score(tree, []) for tree in starts), key=lambda point: point.scores[0])
        for turn in range(
            1 + _ESCAPES * objective.uses_lengths
        ):  # parsimony's ratchet escapes by itself
            best = climber.improved(best, escape=turn > 0)[-1]
        # A branch of length zero is resolved by chance or by the order of names, not by the data.
        found_tree = Tree.from_canonical(
            evidence.names, best.tree, scorer.written_lengths(scorer.refined(best))
        )
        least = _NO_BRANCH * (1 if scorer.iterative else np.nanmean(np.abs(found_tree.lengths)))
        real = {
            split
            for split, length in zip(found_tree.splits, found_tree.lengths, strict=True)
            if length > least
        }
        found.append(real & found_tree.topology)
    return found

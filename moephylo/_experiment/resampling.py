"""A run's bootstrap: replicates in batches, with a tally that a checkpoint can hold."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from moephylo._experiment.preparation import Prepared
from moephylo._experiment.spreading import Spreader
from moephylo._search.saving import State
from moephylo._summary.bootstrap import replicate_splits

_log = logging.getLogger(__name__)
_REPLICATES_A_THREAD, _SECONDS_BETWEEN_LINES = 5, 5


def bootstrap_support(
    spreader: Spreader, tally: State, after_batch: Callable[[], None]
) -> dict[str, dict[int, float]]:
    """By objective, the share of replicates whose best tree holds each split.

    Goes on from `tally`, and keeps it up to date. Empty if it is interrupted.
    """
    job, replicates = spreader.job, spreader.job.settings.bootstrap
    parameters, reported = job.scorer.parameters(), job.clock.seconds
    if tally.get("parameters") != parameters or max(tally["done"], default=0) >= replicates:
        tally.update(parameters=parameters, done=[], counts=[{} for _ in job.labels])
    counts = tally["counts"] = [Counter(count) for count in tally["counts"]]
    missing = sorted(set(range(replicates)) - set(tally["done"]))
    size = _REPLICATES_A_THREAD * job.workers.threads
    batches = [missing[first : first + size] for first in range(0, len(missing), size)]
    for index, found in spreader.outcomes(_replicates, batches):
        if job.clock.interrupted:  # its searches were cut short
            break
        for replicate in found:
            for count, splits in zip(counts, replicate, strict=True):
                count.update(map(hex, splits))
        tally["done"] += batches[index]
        after_batch()
        if job.clock.seconds > reported + _SECONDS_BETWEEN_LINES:
            reported = job.clock.seconds
            _log.info("Bootstrap: %d of %d replicates", len(tally["done"]), replicates)
    if len(tally["done"]) < replicates:
        return {}
    return {
        label: {int(split, 16): times / replicates for split, times in count.items()}
        for label, count in zip(job.labels, counts, strict=True)
    }


def _replicates(job: Prepared, numbers: Sequence[int]) -> list[list[set[int]]]:
    def replicate(number: int) -> list[set[int]]:
        if job.clock.interrupted:
            return []
        rng = np.random.default_rng(job.seed(1, number))
        evidence = job.evidence.resampled(rng)
        return replicate_splits(evidence, job.objectives_on(evidence), job.scorer, rng)

    return job.workers.map(replicate, numbers)

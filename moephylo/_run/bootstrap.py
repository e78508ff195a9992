"""A run's bootstrap: replicates in batches, with a tally that a checkpoint can hold."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Parents
from moephylo._progress import progress
from moephylo._run.executor import Executor
from moephylo._search.state import State
from moephylo._seeds import Stream
from moephylo._summary.findings import BOOTSTRAP, Findings
from moephylo._support.bootstrap import held_splits, replicate_trees
from moephylo._support.transfer import transfer_support

_REPLICATES_A_THREAD = 5  # in one batch
_TRANSFER_DIGITS = 6


def bootstrap_trees(
    executor: Executor, tally: State, after_batch: Callable[[], None]
) -> Parents | None:
    """`replicate_trees` for each replicate, in any order. None if it is interrupted.

    Goes on from `tally`, and keeps it up to date.
    """
    analysis = executor.analysis
    replicates = analysis.settings.bootstrap
    _reset_if_outdated(tally, analysis)
    missing = sorted(set(range(replicates)) - set(tally["done"]))
    size = _REPLICATES_A_THREAD * analysis.workers.threads
    batches = [missing[first : first + size] for first in range(0, len(missing), size)]
    with progress("Bootstrap") as report:
        for batch, trees in executor.outcomes(_replicates, batches):
            if analysis.clock.interrupted:  # its searches were cut short
                break
            tally["trees"] = np.concatenate([tally["trees"], trees])
            tally["done"] += batches[batch]
            after_batch()
            done = len(tally["done"])
            report(done / replicates, f"Bootstrap: {done} of {replicates} replicates")
    return None if len(tally["done"]) < replicates else tally["trees"]


def _reset_if_outdated(tally: State, analysis: Analysis) -> None:
    """Earlier replicates count only under the same model, and if no fewer are asked for now."""
    parameters = analysis.scorer.parameters()
    has_same_model = tally.get("parameters") == parameters
    if has_same_model and max(tally["done"], default=0) < analysis.settings.bootstrap:
        return
    nodes = 2 * len(analysis.dataset.names) - 1
    no_trees = np.empty((0, len(analysis.plan.objectives), 2, nodes), np.int32)
    tally.update(parameters=parameters, done=[], trees=no_trees)


def _replicates(analysis: Analysis, numbers: Sequence[int]) -> list[Parents | None]:
    def replicate(number: int) -> Parents | None:
        if analysis.clock.interrupted:
            return None
        rng = np.random.default_rng(analysis.plan.seeds.of(Stream.BOOTSTRAP, number))
        dataset = analysis.dataset.resampled(rng)
        return replicate_trees(dataset, analysis.objectives_on(dataset), analysis.scorer, rng)

    return analysis.workers.map(replicate, numbers)


def with_bootstrap(findings: Findings, replicates: Parents) -> Findings:
    """The criterion that chose the tree gives the labels, and the transfer bootstrap."""
    names = tuple(findings.names)
    splits = [row.split for row in findings.splits]
    chooser = findings.choosing_criterion
    bootstrap = {}
    transfer = {}
    for index, label in enumerate(findings.front.objectives):
        trees = [held_splits(names, packed) for packed in replicates[:, index]]
        counts = Counter(split for tree in trees for split in tree)
        bootstrap[label] = {split: counts[split] / len(trees) for split in splits}
        if label == chooser:
            shares = transfer_support(splits, trees, len(names)).round(_TRANSFER_DIGITS)
            transfer = dict(zip(splits, shares.tolist(), strict=True))
    findings = replace(findings, bootstrap=bootstrap, transfer=transfer)
    return findings.with_record(labels=BOOTSTRAP + chooser)

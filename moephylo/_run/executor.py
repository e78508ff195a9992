"""Runs a run's independent tasks, such as replicates: here or on Dask, with the same result."""

import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from threadpoolctl import threadpool_limits

from moephylo._analysis.analysis import Analysis
from moephylo._analysis.inputs import Inputs
from moephylo._analysis.plan.plan import Plan
from moephylo._analysis.preparing import prepare
from moephylo._clock import Clock
from moephylo._engines.cluster import Cluster
from moephylo._engines.lifeline import watched
from moephylo._engines.workers import Workers
from moephylo._errors import MoephyloError, reason_of

Item = TypeVar("Item")
Product = TypeVar("Product")
_last_prepared = threading.local()


class _Recipe(NamedTuple):
    """What a worker needs in order to prepare the run's analysis for itself."""

    run: str
    plan: Plan
    inputs: Inputs


class Executor:
    def __init__(self, analysis: Analysis, cluster: Cluster | None) -> None:
        self.analysis = analysis
        self._cluster = cluster
        self._run = uuid.uuid4().hex

    @property
    def slots(self) -> int:
        """How many tasks run at once."""
        return self._cluster.slots if self._cluster else 1

    def outcomes(
        self, task: Callable[[Analysis, Item], Product], items: Sequence[Item]
    ) -> Iterator[tuple[int, Product]]:
        """Each item's place with its outcome, in any order, until all are done or interrupted.

        Tasks see the model as it is now. Those that a cluster leaves undone are done here.
        """
        clock = self.analysis.clock
        left = dict(enumerate(items))
        for index, outcome in self._remote_outcomes(task, items):
            if isinstance(outcome, Exception):
                raise MoephyloError(
                    f"a task failed on the cluster: {reason_of(outcome)}"
                ) from outcome
            del left[index]
            yield index, outcome
        for index, item in left.items():
            if not clock.interrupted:
                yield index, task(self.analysis, item)

    def _remote_outcomes(
        self, task: Callable[[Analysis, Item], Product], items: Sequence[Item]
    ) -> Iterator[tuple[int, Product | Exception]]:
        if not self._cluster:
            return
        analysis = self.analysis
        # With the model that was chosen here, so that no worker chooses it again.
        plan = replace(analysis.plan, settings=analysis.settings)
        recipe = _Recipe(self._run, plan, analysis.inputs)
        remote = partial(_on_a_worker, task, analysis.scorer.parameters())
        jobs = [(recipe, item) for item in items]
        yield from self._cluster.outcomes(remote, jobs, analysis.clock)


def _on_a_worker(
    task: Callable[[Analysis, Item], Product], parameters: list[Any], recipe: _Recipe, item: Item
) -> Product:
    """Each of a worker's threads prepares the run once."""
    with threadpool_limits(1):
        if getattr(_last_prepared, "run", None) != recipe.run:
            workers = Workers(recipe.plan.settings.threads or 1)
            _last_prepared.analysis = prepare(recipe.plan, recipe.inputs, workers, Clock())
            _last_prepared.run = recipe.run
        analysis: Analysis = _last_prepared.analysis
        watched(analysis.clock).interrupted = False
        analysis.scorer.set_parameters(parameters)
        return task(analysis, item)

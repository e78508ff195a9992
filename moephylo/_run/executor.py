"""Runs a run's independent tasks, such as replicates: here or on Dask, with the same result."""

import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from threadpoolctl import threadpool_limits

from moephylo._analysis.analysis import Analysis, prepare
from moephylo._analysis.inputs import Inputs
from moephylo._clock import Clock
from moephylo._engines.cluster import Cluster
from moephylo._engines.lifeline import watched
from moephylo._engines.workers import Workers
from moephylo._errors import MoephyloError, reason_of
from moephylo._settings.experiment import Experiment

Item = TypeVar("Item")
Product = TypeVar("Product")
_last_prepared = threading.local()


class _Recipe(NamedTuple):
    run: str
    settings: Experiment
    inputs: Inputs


class Executor:
    def __init__(self, analysis: Analysis, cluster: Cluster | None) -> None:
        self.analysis, self._cluster = analysis, cluster
        self._run = uuid.uuid4().hex

    @property
    def slots(self) -> int:
        return self._cluster.slots if self._cluster else 1

    def outcomes(
        self, task: Callable[[Analysis, Item], Product], items: Sequence[Item]
    ) -> Iterator[tuple[int, Product]]:
        """Tasks see the model as it is now. They end in any order, or on interruption."""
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
        if self._cluster:
            remote = partial(_on_a_worker, task, self.analysis.scorer.parameters())
            recipe = _Recipe(self._run, self.analysis.settings, self.analysis.inputs)
            jobs = [(recipe, item) for item in items]
            yield from self._cluster.outcomes(remote, jobs, self.analysis.clock)


def _on_a_worker(
    task: Callable[[Analysis, Item], Product], parameters: list[Any], recipe: _Recipe, item: Item
) -> Product:
    """Each of a worker's threads prepares the run once."""
    with threadpool_limits(1):
        if getattr(_last_prepared, "run", None) != recipe.run:
            workers = Workers(recipe.settings.threads or 1)
            _last_prepared.analysis = prepare(recipe.settings, recipe.inputs, workers, Clock())
            _last_prepared.run = recipe.run
        analysis: Analysis = _last_prepared.analysis
        watched(analysis.clock).interrupted = False
        analysis.scorer.set_parameters(parameters)
        return task(analysis, item)

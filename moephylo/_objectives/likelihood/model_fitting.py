"""One round of fitting the models of all partitions, each apart from the others."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from moephylo._clock import Clock
from moephylo._models.substitution import Model
from moephylo._objectives.base import Context, Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.engine import Engine, Models
from moephylo._objectives.likelihood.parameters import (
    ParameterProblem,
    by_fisher_scoring,
    by_quasi_newton,
)
from moephylo._objectives.likelihood.restarts import restarts


@dataclass(frozen=True)
class ModelFitter:
    """Fits new models from those that the dataset has, and leaves the dataset as it is.

    Several partitions are fitted on a thread each. A lone one has the threads for its slopes.
    """

    dataset: Dataset
    engine: Engine
    context: Context
    clock: Clock
    is_final: bool
    keeps_lengths: bool

    @property
    def least_gain(self) -> float:
        """The log units, over all partitions, that are worth one more fit."""
        effort = self.context.effort.model
        return effort.final_gain if self.is_final else effort.gain

    def improved(self, fit: Fit) -> list[Model]:
        """Fit each partition's model from its present values."""
        return self._for_each_partition(lambda index: self._improved(index, fit))

    def restarted(self, fit: Fit) -> list[Model]:
        """Fit each partition's model from other values, and keep the best of old and new."""
        return self._for_each_partition(lambda index: self._restarted(index, fit))

    def with_mean_rate_one(self, models: list[Model]) -> tuple[Models, float]:
        """Scale fitted rates to a mean of one, and give the factor that the lengths must take up.

        Nothing is scaled if the lengths are to be kept, or if some partition's rate is fixed.
        """
        mean_rate = 1.0
        if not self.keeps_lengths and all(self._stretches(model) for model in models):
            sites = [part.alignment.sites for part in self.dataset.parts]
            mean_rate = float(np.average([model.rate for model in models], weights=sites))
        scaled = tuple(replace(model, rate=model.rate / mean_rate) for model in models)
        return scaled, mean_rate

    @property
    def _partitions(self) -> int:
        return len(self.dataset.models)

    def _for_each_partition(self, fit_partition: Callable[[int], Model]) -> list[Model]:
        if self._partitions == 1:
            return [fit_partition(0)]
        return list(self.context.workers.map(fit_partition, range(self._partitions)))

    def _stretches(self, model: Model) -> bool:
        """Tell whether a model's rate is fitted. A lone model's stands for the tree's length."""
        return model.has_free_rate or (self._partitions == 1 and not self.keeps_lengths)

    def _problem(self, index: int, fit: Fit) -> ParameterProblem:
        model = self.dataset.models[index]
        return ParameterProblem(
            engine=self.engine.of_partition(index),
            model=model,
            fit=fit,
            least_gain=self.least_gain / self._partitions,
            stretches=self._stretches(model),
        )

    def _improved(self, index: int, fit: Fit) -> Model:
        problem = self._problem(index, fit)
        if not self._uses_fisher_scoring(problem.model):
            return by_quasi_newton(problem, self.clock)
        learns_curvature = self.context.effort.model.learns_curvature
        if self._partitions == 1:
            threaded_map = self.context.workers.map
            return by_fisher_scoring(problem, self.clock, learns_curvature, threaded_map)
        return by_fisher_scoring(problem, self.clock, learns_curvature)

    def _uses_fisher_scoring(self, model: Model) -> bool:
        """It is the quicker way, but less sure on the flat curves of +I and of free rates."""
        effort = self.context.effort.model
        has_flat_curve = model.invariant != 0 or len(model.shares) > 0
        is_thorough = self.is_final and effort.restarts > 0
        return effort.fisher_scoring and not (has_flat_curve and is_thorough)

    def _restarted(self, index: int, fit: Fit) -> Model:
        problem = self._problem(index, fit)
        alignment = self.dataset.parts[index].alignment
        constant_sites = alignment.weights[alignment.constant_states != 0].sum()
        candidates = [problem.model]
        for start in restarts(problem.model, constant_sites / alignment.sites):
            candidates.append(by_fisher_scoring(replace(problem, model=start), self.clock))
        return min(candidates, key=problem.score)

"""One reference front for all the runs on a data set, and each front measured against it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import moocore
import numpy as np

from moephylo._arrays import Floats
from moephylo._sweep.comparison.trials import Outcome, Trial

REFERENCE_POINT = 1.1  # in each objective, where the reference front is scaled from 0 to 1
MOST_OBJECTIVES_EXACTLY = 5  # with more, hypervolume is estimated
_ROUNDING = 1e-9  # scores that differ by this share of their size are tied
_NOTHING = 1e-15  # what is left of a score that should be zero
_DIRECTIONS = 16384  # sampled for one estimate of hypervolume
_DIRECTIONS_FOR_CURVES = 1024


class Indicators(NamedTuple):
    hypervolume: float
    hypervolume_ratio: float  # to that of the reference front
    igd_plus: float
    epsilon: float


@dataclass(frozen=True, eq=False)
class ReferenceFront:
    """The non-dominated points of all the runs on one data set.

    Its arrays hold costs: scores times signs, so that lower is always better.
    """

    objectives: tuple[str, ...]
    signs: Floats
    front: Floats  # [tree, objective]
    ideal: Floats  # each objective's lowest cost, which is scaled to 0
    span: Floats  # the rise from there that is scaled to 1

    def scaled(self, costs: Floats) -> Floats:
        return (costs - self.ideal) / self.span

    def rough_hypervolume(self, scores: Floats) -> float:
        """Compute hypervolume for a curve, which needs many. Any estimate is less precise."""
        return hypervolume(self.scaled(scores * self.signs), _DIRECTIONS_FOR_CURVES)


@dataclass(frozen=True, eq=False)
class Run:
    """A finished trial."""

    trial: Trial
    outcome: Outcome
    costs: Floats  # of its final front
    indicators: Indicators


class Measured(NamedTuple):
    """One data set's reference front, and its finished runs measured against that."""

    reference: ReferenceFront
    runs: list[Run]


def measured(trials: Sequence[Trial]) -> dict[str, Measured]:
    """Measure the runs of each data set that has a finished one."""
    finished: dict[str, list[tuple[Trial, Outcome]]] = {}
    for trial in trials:
        if trial.outcome is not None:
            finished.setdefault(trial.data, []).append((trial, trial.outcome))
    return {data: _measured(runs) for data, runs in finished.items()}


def _measured(finished: Sequence[tuple[Trial, Outcome]]) -> Measured:
    outcomes = [outcome for _, outcome in finished]
    signs = outcomes[0].signs
    fronts = [outcome.moments[-1].scores * signs for outcome in outcomes]
    # Untied, a poor tree that is best by rounding alone would stretch the reference front.
    pooled = np.column_stack([tied(column) for column in np.concatenate(fronts).T])
    front_ends = np.cumsum([len(front) for front in fronts])
    tied_fronts = np.split(pooled, front_ends[:-1])

    reference = _reference_front(outcomes[0].objectives, signs, pooled)
    reference_points = reference.scaled(reference.front)
    reference_volume = hypervolume(reference_points)
    runs = []
    for (trial, outcome), costs in zip(finished, tied_fronts, strict=True):
        points = reference.scaled(costs)
        volume = hypervolume(points)
        igd_plus, epsilon = _distances(points, reference_points)
        indicators = Indicators(volume, volume / reference_volume, igd_plus, epsilon)
        runs.append(Run(trial, outcome, costs, indicators))
    return Measured(reference, runs)


def _reference_front(objectives: tuple[str, ...], signs: Floats, pooled: Floats) -> ReferenceFront:
    front = _nondominated(pooled)
    ideal = front.min(axis=0)
    span = front.max(axis=0) - ideal
    # An objective that is constant on this front is scaled by all the runs' fronts, or else by 1.
    span = np.where(span > 0, span, pooled.max(axis=0) - ideal)
    span = np.where(span > 0, span, 1)
    return ReferenceFront(objectives, signs, front, ideal, span)


def tied(values: Floats) -> Floats:
    """Group the values that differ only by rounding, and replace each by its group's lowest."""
    levels, places = np.unique(values, return_inverse=True)
    merged = levels.tolist()
    for index in range(1, len(merged)):
        # Measuring from the group's lowest keeps a run of small steps from becoming one value.
        if merged[index] - merged[index - 1] <= _ROUNDING * abs(merged[index]) + _NOTHING:
            merged[index] = merged[index - 1]
    return np.array(merged, dtype=np.float64)[places]


def hypervolume(points: Floats, directions: int = _DIRECTIONS) -> float:
    """Return the volume between scaled [tree, objective] points and the reference point."""
    points = points[(points < REFERENCE_POINT).all(axis=1)]
    if not len(points):
        return 0.0
    objectives = points.shape[1]
    if objectives == 1:
        return REFERENCE_POINT - float(points.min())
    corner = np.full(objectives, REFERENCE_POINT)
    if objectives <= MOST_OBJECTIVES_EXACTLY:
        return float(moocore.hypervolume(points, ref=corner))
    # With the same directions for every front, a better front never gets a lower estimate.
    return float(moocore.hv_approx(points, ref=corner, nsamples=directions, method="Rphi-FWE+"))


def _distances(points: Floats, reference: Floats) -> tuple[float, float]:
    """Return IGD+ and additive epsilon: two distances from a front to the reference front."""
    if points.shape[1] == 1:
        gap = float(points.min() - reference.min())
        return gap, gap
    igd_plus = float(moocore.igd_plus(points, ref=reference))
    epsilon = float(moocore.epsilon_additive(points, ref=reference))
    return igd_plus, epsilon


def _nondominated(costs: Floats) -> Floats:
    distinct: Floats = np.unique(costs, axis=0)
    if costs.shape[1] == 1:
        return distinct[:1]
    return distinct[np.asarray(moocore.is_nondominated(distinct), dtype=np.bool_)]

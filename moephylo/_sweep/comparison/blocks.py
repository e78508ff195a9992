"""Runs grouped into those that can fairly be compared, and the tests within each group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._sweep.comparison import statistics
from moephylo._sweep.comparison.indicators import Measured, ReferenceFront, Run, measured, tied
from moephylo._sweep.comparison.trials import Trial

Stop = tuple[tuple[str, float], ...]  # a stopping rule: the name and the value of each limit

_COMPLETE = ("proven", "exhausted")  # a run that ends so has no use for more of its budget


class Contender(NamedTuple):
    """An algorithm with one choice of settings, and its finished runs, one for each seed."""

    name: str
    runs: list[Run]

    def values(self, indicator: str) -> Floats:
        return np.array([getattr(run.indicators, indicator) for run in self.runs])

    @property
    def median_hypervolume(self) -> float:
        return float(np.median(self.values("hypervolume")))

    @property
    def median_run(self) -> Run:
        """The run of median hypervolume. Of an even number, it is the worse of the middle two."""
        ordered = sorted(self.runs, key=lambda run: run.indicators.hypervolume)
        return ordered[(len(ordered) - 1) // 2]


class Pair(NamedTuple):
    """The Mann-Whitney test between two contenders' hypervolumes."""

    first: str
    second: str
    a12: float  # the chance that a run of the first has the higher hypervolume
    p: float
    adjusted_p: float  # by Holm's method, over all the pairs of a block

    @property
    def better(self) -> str | None:
        """The better contender's name, or None if the difference is not significant."""
        if self.adjusted_p >= statistics.LEVEL:
            return None
        return self.first if self.a12 > 0.5 else self.second


@dataclass(frozen=True, eq=False)
class Block:
    """The runs with one data set and one stopping rule."""

    data: str
    stop: Stop
    title: str
    trials: list[Trial]
    reference: ReferenceFront | None  # None if no run on these data has finished
    contenders: list[Contender]  # those with a finished run, highest median first
    pairs: list[Pair]
    repeats: int  # runs not counted, as they have another's contender and seed

    @property
    def runs(self) -> list[Run]:
        return [run for contender in self.contenders for run in contender.runs]

    @property
    def left_out(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.outcome is None]

    @property
    def too_few_seeds(self) -> bool:
        """Whether there are so few seeds that no outcome at all could have been significant."""
        if not self.pairs:
            return False
        two_largest = sorted(len(contender.runs) for contender in self.contenders)[-2:]
        least_adjusted_p = statistics.least_p(*two_largest) * len(self.pairs)
        return least_adjusted_p >= statistics.LEVEL

    @property
    def budget(self) -> str | None:
        """The limit that is set: seconds or evaluations. Of both, the one that ended more runs."""
        reasons = [run.outcome.stop_reason for run in self.runs]
        limits = [limit for limit in ("evaluations", "seconds") if limit in dict(self.stop)]
        return max(limits, key=reasons.count, default=None)

    @property
    def equal_budgets(self) -> bool:
        """Whether every run spent the same budget, or else had nothing left to find."""
        budget = self.budget
        if budget is None:
            return False
        return all(run.outcome.stop_reason in (budget, *_COMPLETE) for run in self.runs)


class Ranking(NamedTuple):
    """The contenders ranked across the data sets that were run under one stopping rule."""

    title: str
    data_sets: list[str]
    mean_ranks: dict[str, float]  # best first
    p: float | None  # of Friedman's test, where that applies
    absent: list[str]  # contenders without a finished run on each of the data sets
    equal_budgets: bool


class Comparison(NamedTuple):
    data_sets: dict[str, Measured]
    blocks: list[Block]
    rankings: list[Ranking]


def compared(trials: Sequence[Trial]) -> Comparison:
    """Measure every finished run, test the contenders within each block, and rank them across."""
    data_sets = measured(trials)
    groups: dict[tuple[str, Stop], list[Trial]] = {}
    for trial in trials:
        stop = tuple(sorted(trial.stop.items()))
        groups.setdefault((trial.data, stop), []).append(trial)
    stops = dict.fromkeys(stop for _, stop in groups)
    # Titles name the stopping rule only where there are several.
    suffixes = {stop: f" ({stop_in_words(stop)})" if len(stops) > 1 else "" for stop in stops}
    blocks = [
        _block(data, stop, data + suffixes[stop], members, data_sets)
        for (data, stop), members in groups.items()
    ]
    rankings = []
    for stop in stops:
        with_stop = [block for block in blocks if block.stop == stop and block.contenders]
        ranking = _ranking(with_stop, suffixes[stop])
        if ranking is not None:
            rankings.append(ranking)
    return Comparison(data_sets, blocks, rankings)


def stop_in_words(stop: Stop) -> str:
    return ", ".join(f"{name} {limit:.12g}" for name, limit in stop) or "no set limit"


def _block(
    data: str, stop: Stop, title: str, trials: list[Trial], data_sets: Mapping[str, Measured]
) -> Block:
    if data not in data_sets:
        return Block(data, stop, title, trials, reference=None, contenders=[], pairs=[], repeats=0)
    members = set(trials)
    runs = [run for run in data_sets[data].runs if run.trial in members]
    # The same search from the same seed is no new evidence, and would shrink the p-values.
    by_contender: dict[str, dict[int, Run]] = {}
    for run in runs:
        by_seed = by_contender.setdefault(run.trial.contender, {})
        by_seed.setdefault(run.trial.seed, run)
    contenders = _best_first(
        [Contender(name, list(by_seed.values())) for name, by_seed in by_contender.items()]
    )
    repeats = len(runs) - sum(len(contender.runs) for contender in contenders)
    reference = data_sets[data].reference
    return Block(data, stop, title, trials, reference, contenders, _pairs(contenders), repeats)


def _best_first(contenders: list[Contender]) -> list[Contender]:
    """Sort by median hypervolume, and by the mean where medians are tied."""
    medians = tied(np.array([contender.median_hypervolume for contender in contenders]))
    means = tied(np.array([contender.values("hypervolume").mean() for contender in contenders]))
    return [contenders[index] for index in np.lexsort((-means, -medians))]


def _pairs(contenders: Sequence[Contender]) -> list[Pair]:
    volumes = {contender.name: contender.values("hypervolume") for contender in contenders}
    names = list(combinations(volumes, 2))
    tests = [statistics.mann_whitney(volumes[first], volumes[second]) for first, second in names]
    adjusted = statistics.holm([test.p for test in tests])
    return [
        Pair(first, second, test.a12, test.p, adjusted_p)
        for (first, second), test, adjusted_p in zip(names, tests, adjusted, strict=True)
    ]


def _ranking(blocks: Sequence[Block], suffix: str) -> Ranking | None:
    """Rank the contenders that finished on every data set. That takes two of each."""
    if len(blocks) < 2:
        return None
    medians = [
        {contender.name: contender.median_hypervolume for contender in block.contenders}
        for block in blocks
    ]
    everyone = dict.fromkeys(trial.contender for block in blocks for trial in block.trials)
    ranked = [name for name in everyone if all(name in of_block for of_block in medians)]
    if len(ranked) < 2:
        return None
    table = np.array([[of_block[name] for name in ranked] for of_block in medians])
    means, p = statistics.friedman(table)
    mean_ranks = dict(zip(ranked, means.tolist(), strict=True))
    best_first = sorted(ranked, key=lambda name: mean_ranks[name])
    return Ranking(
        title=f"Across {len(blocks)} data sets{suffix}",
        data_sets=[block.data for block in blocks],
        mean_ranks={name: mean_ranks[name] for name in best_first},
        p=p,
        absent=[name for name in everyone if name not in ranked],
        equal_budgets=all(block.equal_budgets for block in blocks),
    )

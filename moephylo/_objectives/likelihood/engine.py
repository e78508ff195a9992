"""The likelihood kernels for an alignment's partitions, with a workspace for each running call."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._data.containers import Alignment
from moephylo._jit.simd import aligned_empty
from moephylo._models.substitution import Model
from moephylo._objectives.base import Fit
from moephylo._objectives.likelihood import branches, rearranging
from moephylo._objectives.likelihood.interchanges import interchange_logs
from moephylo._objectives.likelihood.partials import load_tree
from moephylo._objectives.likelihood.workspace import (
    ASC_SITES,
    FIRST,
    PATTERN_LOGS,
    Patterns,
    Workspace,
    allocated,
    padded_patterns,
    set_models,
)
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.topology import half_edges

Models = tuple[Model, ...]  # one for each partition

_MOST_UNSEEN = 1 - 1e-16  # the chance of a constant site, under +ASC: at 1 the logarithm fails


class _Loaded(NamedTuple):
    """An idle workspace, with the models that it holds and the thread that used it last."""

    workspace: Workspace
    models: Models
    thread: int


class Engine:
    """All partitions share the branch lengths, each times its own rate.

    If `single`, lengths are fitted and moves tried in single precision. Plain scores never are.
    """

    def __init__(self, parts: Sequence[Patterns], shortest: float, single: bool = False) -> None:
        self._parts = parts
        self._shortest = shortest
        self.is_single = single
        # The kernels' patterns include padding, which has no weight and is hidden from callers.
        self._weights = np.concatenate([part.weights for part in self._parts])
        self._tips = aligned_empty((len(parts[0].tips), len(self._weights)), np.uint32)
        self._tips[:] = np.hstack([part.tips for part in self._parts])
        self.pattern_weights = self._weights[self._weights > 0].astype(np.int64)
        self._idle: dict[bool, list[_Loaded]] = {False: [], True: []}  # by single precision
        self._lock = threading.Lock()

    @classmethod
    def of(
        cls, alignments: Sequence[Alignment], models: Models, shortest: float, single: bool = False
    ) -> Self:
        """Make an engine. Later models must have the same numbers of rate classes, and +ASC."""
        pairs = zip(alignments, models, strict=True)
        parts = [padded_patterns(alignment, model) for alignment, model in pairs]
        return cls(parts, shortest, single)

    def of_partition(self, index: int) -> "Engine":
        """Give an engine for one partition alone."""
        if len(self._parts) == 1:
            return self
        return Engine([self._parts[index]], self._shortest)

    @cached_property
    def site_patterns(self) -> Ints:
        """For each site, its place among the patterns whose logs are given."""
        by_partition = []
        first_pattern = 0
        for part in self._parts:
            by_partition.append(first_pattern + part.of_sites)
            first_pattern += int(np.count_nonzero(part.weights))
        return np.concatenate(by_partition)

    @contextmanager
    def workspace(self, models: Models, exact: bool = False) -> Iterator[Workspace]:
        """Lend a workspace that holds these models, in double precision if `exact`.

        Workspaces are large, so threads share them. Each takes its last one if that is idle.
        """
        thread = threading.get_ident()
        single = self.is_single and not exact
        with self._lock:
            idle = self._idle[single]
            idle.sort(key=lambda loaded: loaded.thread == thread)
            last = idle.pop() if idle else None
        if last is None:
            dtype = np.float32 if single else np.float64
            workspace = allocated(self._parts, self._tips, self._shortest, dtype)
        else:
            workspace = last.workspace
        if last is None or last.models is not models:
            set_models(workspace, self._parts, models)
        yield workspace
        with self._lock:
            idle.append(_Loaded(workspace, models, thread))

    def evaluate(self, models: Models, tree: Parents, lengths: Floats) -> float:
        """Give minus the log-likelihood."""
        with self.workspace(models, exact=True) as workspace:
            return -branches.one_pass(workspace, half_edges(tree), lengths)

    def pattern_logs(self, models: Models, tree: Parents, lengths: Floats) -> Floats:
        """Give each pattern's log-likelihood, with its part of any correction for +ASC."""
        with self.workspace(models, exact=True) as workspace:
            total = branches.one_pass(workspace, half_edges(tree), lengths)
            return self._corrected(total, workspace.logs[PATTERN_LOGS])

    def partition_logs(self, models: Models, tree: Parents, lengths: Floats) -> Floats:
        """Give each partition's log-likelihood, in single precision if the engine is."""
        with self.workspace(models) as workspace:
            branches.one_pass(workspace, half_edges(tree), lengths)
            pattern_logs = workspace.logs[PATTERN_LOGS]
            first_patterns = workspace.layout[:-1, FIRST]
            logs: Floats = np.add.reduceat(pattern_logs * self._weights, first_patterns)
            asc_sites = workspace.extras[:, ASC_SITES]
            if asc_sites.any():
                unseen = np.add.reduceat(np.exp(pattern_logs) * workspace.unseen, first_patterns)
                logs -= asc_sites * np.log1p(-unseen.clip(max=_MOST_UNSEEN))
        return logs

    def _corrected(self, totals: float | Floats, padded_logs: Floats) -> Floats:
        """Drop the padding from [..., pattern] logs, and make them add up to the totals.

        What they lack is the correction for +ASC, which is shared equally among the sites.
        """
        logs = padded_logs[..., self._weights > 0]
        sites = int(self.pattern_weights.sum())
        correction_per_site = (totals - logs @ self.pattern_weights) / sites
        logs += np.expand_dims(correction_per_site, -1)
        return logs

    def smooth(
        self,
        models: Models,
        tree: Parents,
        lengths: Floats,
        active: Flags,
        precision: float,
        rounds: int,
    ) -> tuple[Fit, float]:
        """Fit the branches at the active nodes, and beyond them while each gains `precision`.

        Returns the fit, and roughly what the last of its rounds gained.
        """
        with self.workspace(models) as workspace:
            load_tree(workspace, half_edges(tree), lengths)
            fitted = np.zeros(len(tree))
            reached, gained = branches.fit_lengths(workspace, active, precision, rounds, fitted)
        return Fit(tree, -reached, fitted), gained

    def derivatives(self, models: Models, tree: Parents, lengths: Floats) -> tuple[Floats, Floats]:
        """Give the score's first and second derivative in each branch's length, by node."""
        first, second = np.zeros((2, len(tree)))
        with self.workspace(models, exact=True) as workspace:
            load_tree(workspace, half_edges(tree), lengths)
            branches.all_slopes(workspace, first, second)
        return -first, -second

    def try_moves(
        self,
        models: Models,
        fit: Fit,
        around: Neighbourhood,
        chosen: Ints,
        costs: Floats,
        hopeless: float,
    ) -> Fit:
        """Try the chosen moves in turn, and keep each that gains more than its cost."""
        with self.workspace(models) as workspace:
            load_tree(workspace, around.back, fit.lengths)
            tree, lengths, reached = rearranging.try_moves(
                workspace, around.moves, chosen, costs, -fit.score, hopeless
            )
        return Fit(tree, -reached, lengths)

    def interchanges(
        self, models: Models, fit: Fit, nodes: Ints, hopeless: float, by_pattern: bool
    ) -> Floats:
        """Give the log-likelihoods of each node's two NNIs: [node, 2], or [node, 2, pattern]."""
        patterns = len(self._weights) if by_pattern else 0
        logs = np.empty((len(nodes), 2, patterns))
        with self.workspace(models) as workspace:
            load_tree(workspace, half_edges(fit.tree), fit.lengths)
            totals = interchange_logs(workspace, nodes, -fit.score - hopeless, logs)
        if not by_pattern:
            return totals
        return self._corrected(totals, logs)

    def move_logs(self, models: Models, fit: Fit, moves: Ints, hopeless: float) -> Floats:
        """Give the [move, pattern] log-likelihoods for rows of the tree's `Neighbourhood.moves`."""
        logs = np.empty((len(moves), len(self._weights)))
        with self.workspace(models) as workspace:
            load_tree(workspace, half_edges(fit.tree), fit.lengths)
            totals = rearranging.move_logs(workspace, moves, -fit.score, hopeless, logs)
        return self._corrected(totals, logs)

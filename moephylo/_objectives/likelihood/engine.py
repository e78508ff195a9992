"""The likelihood kernels for one alignment, with a workspace for each thread."""

import threading

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._data.datasets import Alignment
from moephylo._jit.lanes import LANES
from moephylo._jit.simd import aligned_empty
from moephylo._models.substitution import Model
from moephylo._objectives.base import Fit
from moephylo._objectives.likelihood import branches, rearranging
from moephylo._objectives.likelihood.partials import Workspace, load_for_one_pass, load_tree
from moephylo._trees.neighbourhood import Neighbourhood
from moephylo._trees.topology import half_edges


class Engine:
    def __init__(self, alignment: Alignment, model: Model) -> None:
        """Later models must have this one's number of rate classes, and its +ASC."""
        taxa, states = len(alignment.names), alignment.alphabet.size
        sets, merged = np.unique(alignment.state_sets, axis=1, return_inverse=True)
        seen = sets.shape[1]
        added = states if model.variable_only else 0
        padded = -(-(seen + added) // LANES) * LANES
        self._tips = aligned_empty((taxa, padded), np.uint32)
        self._tips[:] = alignment.alphabet.any_state
        self._tips[:, :seen] = sets
        self._tips[:, seen : seen + added] = 1 << np.arange(added)
        self._weights = np.bincount(merged.ravel(), alignment.weights, padded).astype(float)
        self.pattern_weights = self._weights[:seen].astype(np.int64)
        self._unseen = np.zeros(padded)
        self._unseen[seen : seen + added] = 1
        shared = np.bitwise_and.reduce(self._tips, axis=0)
        self._constant_as = (shared[:, None] >> np.arange(states) & 1).astype(float)
        self._local = threading.local()

    def _workspace(self, model: Model) -> Workspace:
        local = self._local
        if getattr(local, "model", None) is not model:
            workspace = getattr(local, "workspace", None) or self._allocated(model)
            values, left, right = model.spectrum
            workspace.hashes[:] = 0
            local.model = model
            local.workspace = workspace._replace(
                invariant=model.invariant * self._constant_as @ model.frequencies,
                speeds=np.outer(model.class_rates, values),
                bases=np.stack([left, right]),
                class_share=(1.0 - model.invariant) / model.classes,
            )
        current: Workspace = local.workspace
        return current

    def _allocated(self, model: Model) -> Workspace:
        (taxa, patterns), states = self._tips.shape, len(model.frequencies)
        nodes, unset = 2 * taxa - 2, np.empty(0)
        return Workspace(
            states=(0,) * states,
            tips=self._tips,
            weights=self._weights,
            invariant=unset,
            unseen=self._unseen,
            unseen_weight=float(self._weights.sum()) if model.variable_only else 0.0,
            speeds=unset,
            bases=unset,
            class_share=0.0,
            partials=aligned_empty((taxa - 1, patterns * (model.classes * states + 1)), float),
            hashes=np.zeros(taxa - 2, np.int64),
            matrices=np.empty((2, model.classes, states, states)),
            decay=np.empty((3, model.classes, states)),
            logs=np.empty(patterns),
            back=np.empty(3 * nodes, np.int64),
            lengths=np.zeros(3 * nodes),
            vector=np.empty(nodes, np.int64),
            facing=np.empty(nodes, np.int64),
            fresh=np.empty(nodes, bool),
            stack=np.empty(nodes + 2, np.int64),
        )

    def evaluate(self, model: Model, tree: Parents, lengths: Floats) -> float:
        """Minus the log-likelihood."""
        workspace = self._workspace(model)
        load_for_one_pass(workspace, half_edges(tree), lengths)
        nowhere = np.zeros(len(tree), bool)
        return -branches.fit_lengths(workspace, nowhere, 0.0, 0, np.empty(len(tree)))

    def pattern_logs(self, model: Model, tree: Parents, lengths: Floats) -> Floats:
        """Each pattern's log-likelihood, with its part of any correction for +ASC."""
        total, weights = -self.evaluate(model, tree, lengths), self.pattern_weights
        logs = self._workspace(model).logs[: len(weights)]
        return logs + float(total - logs @ weights) / int(weights.sum())

    def smooth(
        self,
        model: Model,
        tree: Parents,
        lengths: Floats,
        active: Flags,
        precision: float,
        rounds: int,
    ) -> Fit:
        workspace, fitted = self._workspace(model), np.zeros(len(tree))
        load_tree(workspace, half_edges(tree), lengths)
        return Fit(
            tree, -branches.fit_lengths(workspace, active, precision, rounds, fitted), fitted
        )

    def derivatives(self, model: Model, tree: Parents, lengths: Floats) -> tuple[Floats, Floats]:
        workspace, (first, second) = self._workspace(model), np.zeros((2, len(tree)))
        load_tree(workspace, half_edges(tree), lengths)
        branches.all_slopes(workspace, first, second)
        return -first, -second

    def try_moves(
        self,
        model: Model,
        fit: Fit,
        around: Neighbourhood,
        chosen: Ints,
        costs: Floats,
        hopeless: float,
    ) -> Fit:
        workspace = self._workspace(model)
        load_tree(workspace, around.back, fit.lengths)
        tree, lengths, reached = rearranging.try_moves(
            workspace, around.moves, chosen, costs, -fit.score, hopeless
        )
        return Fit(tree, -reached, lengths)

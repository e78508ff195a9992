"""A user's criterion, and what makes it one of ours."""

import math
from abc import ABC, abstractmethod

from moephylo._arrays import Floats, Parents
from moephylo._errors import MoephyloError
from moephylo._objectives import base
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.least_squares.objective import LeastSquares, LeastSquaresOptions
from moephylo._objectives.offers import Offers, Reads
from moephylo._plugins.discovery import blamed_on
from moephylo._views.data import Data, viewed_data
from moephylo._views.tree import Tree, topology_view


class Objective(ABC):
    """Derive from this to score topologies in your own way.

    `name` heads its column, and is by default the class's name in snake case. Lower scores are
    better unless `higher_is_better` is set.
    """

    name: str = ""
    higher_is_better: bool = False

    @abstractmethod
    def score(self, tree: Tree, data: Data) -> float:
        """A finite number that depends on the arguments alone; threads call this at once.

        The tree is unrooted and binary, and has no lengths. It and the data list the same names
        in the same order. In a bootstrap, the data are the replicate's.
        """


class PluginObjective(base.Objective):
    offers = Offers(Reads.ANYTHING, length_rank=9, move_estimates=False)

    def __init__(
        self, plugin: Objective, name: str, dataset: Dataset, options: object, context: base.Context
    ) -> None:
        self._plugin, self._dataset, self.name = plugin, dataset, name
        self._data = viewed_data(dataset.data, lambda: dataset.distances)
        self.sign = -1 if plugin.higher_is_better else 1

    def score(self, tree: Parents) -> float:
        bare = topology_view(tree, self._dataset.names)
        with blamed_on(f"the objective '{self.name}'"):
            score = float(self._plugin.score(bare, self._data))
        if not math.isfinite(score):
            raise MoephyloError(
                f"the objective '{self.name}' gave {score} for {bare.newick():.200}"
            )
        return self.sign * score

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self.score(tree)

    def lengths(self, tree: Parents) -> Floats:
        """It has none of its own to write."""
        return LeastSquares(self._dataset, LeastSquaresOptions()).lengths(tree)

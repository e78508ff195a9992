"""The classes from which a user's criterion derives."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from moephylo._views.data import Data
from moephylo._views.tree import Tree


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


class SiteObjective(Objective):
    """An `Objective` whose score is a sum over the sites of an alignment.

    In a run without `likelihood` it takes that one's place: its best tree is recommended, and its
    sites give the tests between trees, the branches' support and the genes' pulls in disputes.
    """

    @abstractmethod
    def site_scores(self, tree: Tree, data: Data) -> ArrayLike:
        """A finite number for each column of `data.characters`, in any unit."""

    def score(self, tree: Tree, data: Data) -> float:
        """The sum of `site_scores`."""
        return float(np.sum(self.site_scores(tree, data)))


class GeneObjective(Objective):
    """An `Objective` whose score is a sum over genes. The run infers gene trees if it has none.

    In a run without `quartets` it takes that one's place: it is weighed against the likelihood to
    recommend a tree, and their disputes are reported. Where no objective scores sites, its genes
    give the tests between trees.
    """

    @abstractmethod
    def gene_scores(self, tree: Tree, data: Data) -> ArrayLike:
        """A finite number for each of `data.gene_trees`, or for each of `data.genes`."""

    def score(self, tree: Tree, data: Data) -> float:
        """The sum of `gene_scores`."""
        return float(np.sum(self.gene_scores(tree, data)))

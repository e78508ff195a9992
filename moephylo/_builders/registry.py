"""The methods of `moephylo build`, by name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._builders.clustering import clustered
from moephylo._builders.joining import bionj, neighbour_joining
from moephylo._builders.multi_nj import MultiNJOptions, multi_nj
from moephylo._builders.nj_relatives import generalised_nj, kumar
from moephylo._builders.perfect import perfect_phylogeny
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.parsimony.objective import Parsimony, ParsimonyOptions
from moephylo._trees.tree import Tree

Built = list[tuple[Parents, Floats]]  # canonical trees, each with its branch lengths


class BuilderInput(NamedTuple):
    """All that any builder needs."""

    dataset: Dataset
    multi_nj: MultiNJOptions
    rng: np.random.Generator
    drop_conflicts: bool = False


class Builder(NamedTuple):
    """A method that builds trees in one go."""

    trees: Callable[[BuilderInput], list[Tree]]
    finds_root: bool = False

    def canonical(self, inputs: BuilderInput) -> Built:
        """Return its trees in the canonical form, which the search takes."""
        return [tree.to_canonical(inputs.dataset.names) for tree in self.trees(inputs)]


_NJ_TREES: WeakKeyDictionary[Dataset, tuple[Parents, Floats]] = WeakKeyDictionary()


def nj_tree(dataset: Dataset) -> tuple[Parents, Floats]:
    """Return the NJ tree. It is kept with the dataset, since a run starts from it and marks it."""
    if dataset not in _NJ_TREES:
        _NJ_TREES[dataset] = neighbour_joining(dataset.distances.values)
    return _NJ_TREES[dataset]


def _nj(inputs: BuilderInput) -> Built:
    return [nj_tree(inputs.dataset)]


def _bionj(inputs: BuilderInput) -> Built:
    return [bionj(inputs.dataset.distances.values)]


def _multi_nj(inputs: BuilderInput) -> Built:
    return multi_nj(inputs.dataset.distances.values, inputs.multi_nj)


def _generalised_nj(inputs: BuilderInput) -> Built:
    return generalised_nj(inputs.dataset.distances.values, inputs.multi_nj)


def _kumar(inputs: BuilderInput) -> Built:
    return kumar(inputs.dataset.distances.values, inputs.multi_nj)


def _stepwise(inputs: BuilderInput) -> Built:
    dataset = inputs.dataset
    dataset.alignment_for("stepwise addition")  # refuses other kinds of data
    tree = dataset.characters.stepwise_tree(inputs.rng)
    lengths = Parsimony(dataset, ParsimonyOptions()).lengths(tree)
    return [(tree, lengths)]


def _unrooted(build: Callable[[BuilderInput], Built]) -> Builder:
    """Make a builder of a function that gives canonical trees."""

    def named_trees(inputs: BuilderInput) -> list[Tree]:
        names = inputs.dataset.names
        return [Tree.from_canonical(names, tree, lengths) for tree, lengths in build(inputs)]

    return Builder(named_trees)


def _clustered(method: str, inputs: BuilderInput) -> list[Tree]:
    parent, lengths = clustered(inputs.dataset.distances.values, method)
    return [Tree(inputs.dataset.names, parent, lengths)]


def _perfect(inputs: BuilderInput) -> list[Tree]:
    alignment = inputs.dataset.alignment_for("a perfect phylogeny")
    return [perfect_phylogeny(alignment, inputs.drop_conflicts)]


BUILDERS = {
    "nj": _unrooted(_nj),
    "bionj": _unrooted(_bionj),
    "multi_nj": _unrooted(_multi_nj),
    "generalised_nj": _unrooted(_generalised_nj),
    "kumar": _unrooted(_kumar),
    "stepwise": _unrooted(_stepwise),
    "upgma": Builder(partial(_clustered, "upgma"), finds_root=True),
    "wpgma": Builder(partial(_clustered, "wpgma"), finds_root=True),
    "perfect": Builder(_perfect, finds_root=True),
}

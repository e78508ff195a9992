"""The public data set."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moephylo._arrays import read_only
from moephylo._data import containers
from moephylo._errors import MoephyloError
from moephylo._io.aligning import Aligned
from moephylo._io.text import Source
from moephylo._views.tree import Tree, viewed


class Origin(NamedTuple):
    """The text and the reading options behind data, which a run records and saves."""

    settings: Mapping[str, str | None]  # data, input_format, data_type and partitions
    sources: Mapping[str, Source]  # by the locations in those
    aligned: Aligned | None = None  # if the data were aligned on reading


class Data:
    """An alignment, characters, distances or gene trees, from `read_data`. They never change."""

    _data: containers.Data
    _measure: Callable[[], containers.DistanceMatrix]
    _origin: Callable[[], Origin] | None
    _gene_trees: Callable[[], containers.GeneTrees | None] | None

    def __init__(self) -> None:
        raise MoephyloError("Data come from read_data.")

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the taxa. Every array has its rows in this order."""
        return self._data.names

    @property
    def kind(self) -> str:
        """dna, protein, binary, morphology, mixed, distance or trees."""
        if isinstance(self._data, containers.GeneTrees):
            return "trees"
        if isinstance(self._data, containers.Alignment):
            return self._data.alphabet.name
        return "distance"

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        """The square matrix: as given, or by the default formula, or in an objective the run's."""
        return read_only(self._measure().in_order(self.names).values)

    @property
    def states(self) -> str:
        """The symbol of each state, such as ACGT."""
        return self._alignment.alphabet.states

    @cached_property
    def characters(self) -> NDArray[np.uint32]:
        """[taxon, site]: bit k is set if the cell can be `states[k]`. A gap can be any."""
        return read_only(self._alignment.state_sets[:, self._alignment.site_patterns])

    @cached_property
    def genes(self) -> Mapping[str, NDArray[np.int64]]:
        """Each gene's, or else each partition's, columns of `characters`. Empty without any."""
        if not isinstance(self._data, containers.Alignment):
            return {}
        genes = self._data.genes or self._data.partitions_as_genes
        return {gene.name: read_only(gene.sites) for gene in genes}

    @cached_property
    def gene_trees(self) -> tuple[Tree, ...]:
        """The data's own, or in an objective the run's. Each may lack taxa. Empty without any."""
        gene_trees = self._gene_trees() if self._gene_trees else self._data
        if not isinstance(gene_trees, containers.GeneTrees):
            return ()
        return tuple(map(viewed, gene_trees.trees))

    @property
    def _alignment(self) -> containers.Alignment:
        if isinstance(self._data, containers.Alignment):
            return self._data
        raise MoephyloError(f"these data are {self.kind.rstrip('s')}s, and have no characters.")

    def __repr__(self) -> str:
        return f"<Data: {containers.describe(self._data)}>"


def viewed_data(
    data: containers.Data,
    measure: Callable[[], containers.DistanceMatrix],
    origin: Callable[[], Origin] | None = None,
    gene_trees: Callable[[], containers.GeneTrees | None] | None = None,
) -> Data:
    """The functions are called on first use, since a run finds distances and gene trees late."""
    view = Data.__new__(Data)
    view._data = data
    view._measure = measure
    view._origin = origin
    view._gene_trees = gene_trees
    return view

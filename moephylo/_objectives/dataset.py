"""The data with their substitution models and distances, shared by all objectives."""

import logging
from dataclasses import replace
from functools import cached_property

import numpy as np

from moephylo._arrays import Ints
from moephylo._data.containers import Alignment, Data, DistanceMatrix, Gene, GeneTrees, Partition
from moephylo._editions import CURRENT_EDITION, DistanceRules
from moephylo._errors import MoephyloError, nearest_hint
from moephylo._models.assignment import models_text, partitions_with_models, start_model
from moephylo._models.distances import default_distance, pairwise_distances
from moephylo._models.substitution import Model
from moephylo._models.syntax import default_model, model_text
from moephylo._objectives.parsimony.characters import Characters
from moephylo._objectives.quartets.concordance import ConcordanceCounter
from moephylo._objectives.quartets.internode import internode_distances

_log = logging.getLogger(__name__)


class Dataset:
    """Taxa are numbered in the order of their names, so that the file's order does not matter.

    `parts` are the partitions, or the whole alignment as one, and `models` theirs as last fitted.
    """

    def __init__(
        self,
        data: Data,
        model: str | None = None,
        distance: str | None = None,
        distance_rules: DistanceRules = CURRENT_EDITION.distances,
    ) -> None:
        self.given_names = data.names
        self.names = tuple(sorted(data.names))
        self.data = data.in_order(self.names)
        self.given_distance = distance
        self.distance_name = distance
        self._distance_rules = distance_rules
        self.distance_model: Model | None = None  # for `ml` and `GTR` distances
        self.gene_trees = self.data if isinstance(self.data, GeneTrees) else None  # or set later
        self._is_derived = False  # a replicate or a subset, whose original has given any warning
        self._single_partitions: dict[str, Dataset] = {}
        if isinstance(self.data, Alignment):
            self.distance_name = distance or default_distance(self.data, distance_rules)
        elif model or distance:
            setting = "a model" if model else "a distance formula"
            raise MoephyloError(
                f"{setting} needs an alignment, and these "
                f"data are {self._kind} already. Leave that setting out, or give the alignment."
            )
        self._model_fault: MoephyloError | None = None
        parts = partitions_with_models(self.data, model) if isinstance(self.data, Alignment) else []
        if not model:
            parts = [self._usable(part, among_others=len(parts) > 1) for part in parts]
        self.set_parts(parts)

    def _usable(self, part: Partition, among_others: bool) -> Partition:
        """A partition file may name a model that we lack, which matters only once one is needed."""
        try:
            start_model(part, among_others)
        except MoephyloError as fault:
            self._model_fault = self._model_fault or fault
            return replace(part, model=default_model(part.alignment))
        return part

    def require_models(self) -> None:
        if self._model_fault:
            raise self._model_fault

    @property
    def _kind(self) -> str:
        return "gene trees" if isinstance(self.data, GeneTrees) else "distances"

    @cached_property
    def genes(self) -> tuple[Gene, ...]:
        """Those that the user has named, or else the partitions."""
        if not isinstance(self.data, Alignment):
            return ()
        return self.data.genes or self.data.partitions_as_genes

    @cached_property
    def concordance(self) -> ConcordanceCounter:
        assert self.gene_trees
        return ConcordanceCounter(self.gene_trees)

    def set_parts(self, parts: list[Partition]) -> None:
        self.parts = parts
        self.models = tuple(start_model(part, len(parts) > 1) for part in parts)

    @property
    def model_text(self) -> str:
        """Every value written out."""
        if len(self.parts) == 1:
            return model_text(self.models[0])
        return models_text([part.name for part in self.parts], self.models)

    def partition(self, name: str) -> "Dataset":
        """One partition alone, with its own distances and its own fit of its model."""
        if name not in self._single_partitions:
            part = self._part_named(name)
            alone = Dataset(part.alignment, part.model, self.given_distance, self._distance_rules)
            alone._model_fault = self._model_fault
            self._single_partitions[name] = alone
        return self._single_partitions[name]

    def _part_named(self, name: str) -> Partition:
        if not self.alignment_for("an objective on one partition").partitions:
            raise MoephyloError(f"there is no partition '{name}'. Give them with --partitions.")
        parts = {part.name: part for part in self.parts}
        if name not in parts:
            raise MoephyloError(f"there is no partition '{name}'. {nearest_hint(name, parts)}")
        return parts[name]

    def resampled(self, rng: np.random.Generator) -> "Dataset":
        """A bootstrap replicate of sites and of gene trees, with the models as they are now."""
        if isinstance(self.data, GeneTrees):
            return Dataset(self.data.resampled(rng))
        replicate = self._refilled(self.alignment_for("resampling").resampled(rng))
        parts = {part.name: part.alignment for part in replicate.parts}
        replicate._single_partitions = {
            name: alone._refilled(parts[name]) for name, alone in self._single_partitions.items()
        }
        if self.gene_trees:
            replicate.gene_trees = self.gene_trees.resampled(rng)
        return replicate

    def on_taxa(self, taxa: Ints) -> "Dataset":
        """Those taxa alone, numbered as listed, with the models as they are now."""
        kept = tuple(self.names[taxon] for taxon in taxa.tolist())
        alignment = self.alignment_for("leaving taxa out").in_order(kept)
        # A dataset sorts its taxa by name, and these names keep the order.
        sortable = tuple(f"{place:09d}" for place in range(len(taxa)))
        return self._refilled(alignment.renamed(sortable))

    def _refilled(self, alignment: Alignment) -> "Dataset":
        """Other sites or taxa under this dataset's models."""
        copy = Dataset(
            alignment,
            None if alignment.partitions else self.parts[0].model,
            self.given_distance,
            self._distance_rules,
        )
        copy.parts = [
            replace(new, model=old.model) for new, old in zip(copy.parts, self.parts, strict=True)
        ]
        copy.models = self.models
        copy.distance_model = self.distance_model
        copy._is_derived = True
        return copy

    def alignment_for(self, purpose: str) -> Alignment:
        """The alignment, or else an error that begins with the purpose for which it is needed."""
        if isinstance(self.data, Alignment):
            return self.data
        if isinstance(self.data, GeneTrees):
            raise MoephyloError(
                f"{purpose} needs an alignment, and these data are gene trees. "
                "Give the alignment as the data, and the trees with --gene-trees."
            )
        raise MoephyloError(
            f"{purpose} needs an alignment, and these data are a distance matrix. "
            "Give the alignment, or use what works from distances: the objectives least_squares "
            "and minimum_evolution, or the methods nj, bionj, multi_nj, upgma and wpgma."
        )

    @cached_property
    def distances(self) -> DistanceMatrix:
        """The matrix to compute on. Its first use warns of pairs that could not be measured."""
        if self.measured_distances.caveat and not self._is_derived:
            _log.warning("%s", self.measured_distances.caveat)
        return self.measured_distances

    @cached_property
    def measured_distances(self) -> DistanceMatrix:
        if isinstance(self.data, DistanceMatrix):
            return self.data
        if isinstance(self.data, GeneTrees):
            return internode_distances(self.data)
        assert self.distance_name is not None
        model = self.distance_model or self.models[0]
        return pairwise_distances(self.data, self.distance_name, model, self._distance_rules)

    @cached_property
    def characters(self) -> Characters:
        alignment = self.alignment_for("parsimony")
        return Characters(alignment.state_sets, alignment.weights, alignment.alphabet.size)

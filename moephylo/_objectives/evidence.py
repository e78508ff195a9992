"""The data, and all that is derived from them once for every criterion to share."""

from functools import cached_property

import numpy as np

from moephylo._data.datasets import Alignment, Data, DistanceMatrix
from moephylo._errors import MoephyloError
from moephylo._models.distances import default_distance, pairwise_distances
from moephylo._models.substitution import Model
from moephylo._models.syntax import default_model, model_for
from moephylo._objectives.parsimony.characters import Characters


class Evidence:
    """Taxa are numbered in the order of their names, so that the file's order does not matter."""

    def __init__(self, data: Data, model: str | None = None, distance: str | None = None) -> None:
        self.given_names, self.names = data.names, tuple(sorted(data.names))
        self.data = data.in_order(self.names)
        if isinstance(self.data, Alignment):
            model = model or default_model(self.data)
            distance = distance or default_distance(self.data)
            self.model: Model = model_for(model, self.data)
        elif model or distance:
            raise MoephyloError(
                f"{'a model' if model else 'a distance formula'} needs an alignment, and these "
                "data are distances already. Leave that setting out, or give the alignment."
            )
        self.model_name, self.distance_name = model, distance
        self._warns = True

    def resampled(self, rng: np.random.Generator) -> "Evidence":
        """A bootstrap replicate, with the model as it is now."""
        replicate = Evidence(
            self.alignment_for("resampling").resampled(rng), self.model_name, self.distance_name
        )
        replicate.model, replicate._warns = self.model, False
        return replicate

    def alignment_for(self, purpose: str) -> Alignment:
        if isinstance(self.data, Alignment):
            return self.data
        raise MoephyloError(
            f"{purpose} needs an alignment, and these data are a distance matrix. "
            "Give the alignment, or use a method that works from distances."
        )

    @cached_property
    def distances(self) -> DistanceMatrix:
        if isinstance(self.data, DistanceMatrix):
            return self.data
        assert self.distance_name is not None
        return pairwise_distances(self.data, self.distance_name, self.model, self._warns)

    @cached_property
    def characters(self) -> Characters:
        alignment = self.alignment_for("parsimony")
        return Characters(alignment.state_sets, alignment.weights, alignment.alphabet.size)

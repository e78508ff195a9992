"""A scored tree."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from moephylo._arrays import Floats, Ints, Parents
from moephylo._objectives.base import Fit
from moephylo._trees.splits import split_keys


def topology_key(tree: Parents) -> bytes:
    """Returns a short key that is the same for equal canonical trees."""
    return hashlib.blake2b(tree.tobytes(), digest_size=16).digest()


@dataclass(frozen=True, eq=False)
class Solution:
    tree: Parents
    scores: Floats  # lower is better; NaN for an objective that was not asked for
    fits: Mapping[int, Fit] = field(default_factory=dict)  # by the iterative objective's index
    lengths: Floats | None = None  # if the objectives share them

    @cached_property
    def key(self) -> bytes:
        """What tells solutions apart: the topology, and any shared branch lengths."""
        if self.lengths is None:
            return topology_key(self.tree)
        return topology_key(self.tree) + self.lengths.tobytes()

    @cached_property
    def length(self) -> float:
        """The sum of the shared branch lengths."""
        assert self.lengths is not None
        return float(self.lengths.sum())

    @cached_property
    def splits(self) -> Ints:
        return split_keys(self.tree)

    def with_fits(self, fits: Mapping[int, Fit]) -> "Solution":
        """Returns a copy in which these fits, and their scores, replace the old ones."""
        scores = self.scores.copy()
        scores[list(fits)] = [fit.score for fit in fits.values()]
        return Solution(self.tree, scores, {**self.fits, **fits}, self.lengths)

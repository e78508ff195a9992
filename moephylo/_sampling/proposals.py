"""Proposals of new model values, from a normal distribution that is learnt as a run goes on."""

import math
from typing import NamedTuple, Self

import numpy as np

from moephylo._arrays import Floats

_DRAWS_WORTH_THE_OLD_COVARIANCE = 10  # for each value, when it is weighed against new draws
_WIDENING = 1.15  # of the standard deviations, since proposals must cover the tails
_LONGEST_WALK = 2.4  # standard deviations: the classic scale of a random walk on a normal target
_SHORTEST_WALK_SHARE = 0.2  # of the longest; each step's scale is drawn between the two


class NormalProposal(NamedTuple):
    """A multivariate normal distribution near the posterior of one partition's point.

    Each way to propose returns the new point and the log of its Hastings ratio.
    """

    mean: Floats
    cholesky: Floats  # the lower Cholesky factor of the covariance

    @classmethod
    def with_covariance(cls, mean: Floats, covariance: Floats) -> Self:
        return cls(mean, np.linalg.cholesky(covariance).astype(float))

    @property
    def dimensions(self) -> int:
        return len(self.mean)

    def refitted(self, points: Floats) -> Self:
        """Takes the mean of [draw, value] points, and blends their covariance with the old one."""
        if not self.dimensions:
            return self
        old_share = 1 / (1 + len(points) / (_DRAWS_WORTH_THE_OLD_COVARIANCE * self.dimensions))
        mean = points.mean(axis=0)
        offsets = points - mean
        observed = offsets.T @ offsets / len(points)
        covariance = old_share * self.cholesky @ self.cholesky.T + (1 - old_share) * observed
        return self.with_covariance(mean, covariance)

    def random_walk(
        self, point: Floats, heat: float, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """Proposes a symmetric step from the point, shaped like the covariance."""
        direction = self._widened(heat) @ rng.standard_normal(len(point))
        shrinking = _SHORTEST_WALK_SHARE ** rng.random()
        return point + direction * _LONGEST_WALK * shrinking / math.sqrt(len(point)), 0.0

    def toward_a_draw(
        self, point: Floats, heat: float, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """Proposes to go part of the way to a fresh draw from the distribution."""
        cholesky = self._widened(heat)
        draw = rng.standard_normal(len(point))
        # From the whole way down to one over the root of the dimensions, evenly in the logarithm.
        share = min(1.0, 2 * (4 * len(point)) ** (-rng.random() / 2))
        # In these coordinates the distribution is a standard normal one.
        old = np.linalg.solve(cholesky, point - self.mean)
        new = math.sqrt(1 - share**2) * old + share * draw
        return self.mean + cholesky @ new, float(new @ new - old @ old) / 2

    def _widened(self, heat: float) -> Floats:
        """Returns the Cholesky factor for a chain at this heat, whose target is flatter."""
        return self.cholesky * _WIDENING / math.sqrt(heat)

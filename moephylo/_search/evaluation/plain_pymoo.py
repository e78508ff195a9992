"""The evaluator behind `TreeProblem`: a full fit of each tree, whatever was scored before."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from moephylo._arrays import Floats
from moephylo._builders.registry import nj_tree
from moephylo._engines.workers import Workers
from moephylo._objectives.dataset import Dataset
from moephylo._search.evaluation.evaluator import Candidate, Evaluator
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.solution import Solution

_MOST_REMEMBERED = 100_000  # topologies' scores


class PlainEvaluator(Evaluator):
    """The model is fixed, and the archive holds the NJ tree alone, to start from."""

    shares_lengths = False
    is_model_fitted = True

    def __init__(self, dataset: Dataset, scorer: Scorer) -> None:
        super().__init__(dataset, scorer, Workers(), front_size=1)
        self._remembered = lru_cache(_MOST_REMEMBERED)(self._scores)
        start, _ = nj_tree(dataset)
        self.archive.replace([Solution(start, self._remembered(start.tobytes()))])

    def _scores(self, tree: bytes) -> Floats:
        """Takes a parent vector as bytes, so that the cache can use it as a key."""
        rough = self.scorer.score(np.frombuffer(tree, np.int32).copy())
        return self.scorer.refined(rough, final=True).scores

    def assess(self, candidates: Sequence[Candidate]) -> tuple[Floats, Floats]:
        scores = np.array([self._remembered(tree.tobytes()) for tree, _ in candidates])
        return scores, np.zeros(len(candidates))

    def admit(self, solutions: Sequence[Solution], evaluations: int) -> None:
        """Does nothing, since pymoo keeps the results."""

    def fit_model(self, final: bool) -> None:
        """Does nothing, since the model is fixed."""

"""Scores for plain pymoo: each a full fit, whatever was scored before."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from moephylo._arrays import Floats
from moephylo._builders.registry import nj_tree
from moephylo._objectives.evidence import Evidence
from moephylo._search.ledger import Candidate, Ledger
from moephylo._search.scoring import Scorer
from moephylo._search.solution import Solution
from moephylo._search.workers import Workers

_MOST_REMEMBERED = 100_000


class PlainLedger(Ledger):
    """The model is fixed, and the archive holds the NJ tree alone, to start from."""

    shares_lengths = False
    is_calibrated = True

    def __init__(self, evidence: Evidence, scorer: Scorer) -> None:
        super().__init__(evidence, scorer, Workers(), front_size=1)
        self._remembered = lru_cache(_MOST_REMEMBERED)(self._scores)
        start = nj_tree(evidence)[0]
        self.archive.replace([Solution(start, self._remembered(start.tobytes()))])

    def _scores(self, tree: bytes) -> Floats:
        rough = self.scorer.score(np.frombuffer(tree, np.int32).copy())
        return self.scorer.refined(rough, final=True).scores

    def assess(self, candidates: Sequence[Candidate]) -> tuple[Floats, Floats]:
        scores = np.array([self._remembered(tree.tobytes()) for tree, _ in candidates])
        return scores, np.zeros(len(candidates))

    def admit(self, solutions: Sequence[Solution], evaluations: int) -> None:
        """pymoo keeps the results."""

    def calibrate(self, final: bool) -> None:
        """There is nothing to fit."""

"""What a run on many genes finds beside its front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from moephylo._objectives.quartets.concordance import Concordance
from moephylo._summary.genes.disputes import Dispute

GENE_COLUMNS = ("gene", "taxa", "sites", "model")
_FALSE_ALARMS = 0.05  # the chance that sorting alone gives any branch unequal alternatives


@dataclass(frozen=True, eq=False)
class GeneFindings:
    table: Mapping[str, Sequence[Any]]  # the GENE_COLUMNS, with None for an empty cell
    branches: Mapping[int, Concordance]  # for every split of the front
    disputes: Sequence[Dispute]

    def uneven(self, splits: frozenset[int]) -> list[int]:
        """Those of one tree's splits whose two alternatives are clearly unequal."""
        tests = sorted((self.branches[split].p_equal_alternatives, split) for split in splits)
        return [split for p, split in tests if p < _FALSE_ALARMS / len(splits)]  # Bonferroni

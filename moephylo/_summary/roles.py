"""Which criterion played which role in a run, as its plan decided and run.json records it.

The wording and the recommendation follow these, so that a stored run opens without its plug-ins.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.registry import OBJECTIVES, criterion_of


@dataclass(frozen=True)
class Role:
    label: str  # of the objective's column
    score_noun: str  # these are as in `Offers`
    source_noun: str
    is_likelihood: bool
    parts: str  # what its score is a sum over: "site" or "gene"

    @classmethod
    def of(cls, label: str, offers: Offers) -> Self:
        parts = "site" if offers.site_scores else "gene"
        return cls(label, offers.score_noun, offers.source_noun, offers.model, parts)


@dataclass(frozen=True)
class Roles:
    leader: Role | None  # its best tree is recommended, and its sites give support and disputes
    voter: Role | None  # it speaks for the genes, and is weighed against the leader
    tested: Role | None  # the tests between trees resampled its sites or genes
    reads_distances: bool  # whether any criterion is computed from pairwise distances

    @property
    def weighs_evidence(self) -> bool:
        """Whether the sites' verdict can be set against the genes'."""
        return self.leader is not None and self.voter is not None

    @property
    def disputants(self) -> tuple[Role, Role]:
        """The leader and the voter. A run has disputes only if it has both."""
        assert self.leader and self.voter
        return self.leader, self.voter

    def recorded(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        def role(key: str) -> Role | None:
            return Role(**record[key]) if record[key] else None

        return cls(role("leader"), role("voter"), role("tested"), record["reads_distances"])

    @classmethod
    def from_labels(cls, labels: Sequence[str]) -> Self:
        """For formats 1 and 2, which record none, and in which only built-in criteria had any."""
        leader = voter = tested = None
        reads_distances = False
        for label in labels:
            name = criterion_of(label)
            if name is None:
                continue
            offers = OBJECTIVES[name].offers
            is_on_all_the_data = label == name
            if is_on_all_the_data and offers.site_scores:
                leader = Role.of(label, offers)
            if is_on_all_the_data and offers.gene_scores:
                voter = Role.of(label, offers)
            if offers.tree_tests and tested is None:
                tested = Role.of(label, offers)
            if offers.reads is Reads.DISTANCES:
                reads_distances = True
        return cls(leader, voter, tested, reads_distances)

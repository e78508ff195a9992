"""A region of the tree with two resolutions, and what each gene says of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._summary.genes.evidence import z_score
from moephylo._trees.tree import Tree

# "A few" genes are at most three, and at most one in five.
_FEW_GENES = 3
_GENES_FOR_EACH_NAMED = 5
_SLIGHT_PULL = 2.0  # log units; a gene must pull harder to be called deciding
_STRONG_PULL = 10.0  # log units; a gene must pull this hard to be called an outlier
_OUTLYING_FACTOR = 4.0  # over the next strongest pull the same way


class Region(NamedTuple):
    """The part of the tree in which two trees differ."""

    groups: list[list[str]]  # the taxa of each subtree around it; the last is the rest of the tree
    clades: list[list[list[int]]]  # for each resolution, its own clades as groups, smallest first

    @classmethod
    def between(cls, first: Tree, second: Tree, outgroup: Sequence[str] = ()) -> "Region":
        """Find the region from the splits that only one of the two trees has.

        The rest of the tree is the group with most of the outgroup, or else the largest.
        """
        only_first = sorted(first.topology - second.topology)
        only_second = sorted(second.topology - first.topology)
        disputed = only_first + only_second
        bit_of = {name: bit for bit, name in enumerate(sorted(first.names))}

        # Taxa are in one group if no disputed split parts them.
        taxa_by_sides: dict[tuple[int, ...], list[str]] = {}
        for name, bit in bit_of.items():
            sides = tuple(split >> bit & 1 for split in disputed)
            taxa_by_sides.setdefault(sides, []).append(name)
        groups = sorted(
            taxa_by_sides.values(), key=lambda taxa: (len(set(taxa) & set(outgroup)), len(taxa))
        )

        def groups_in_clade(split: int) -> list[int]:
            sides = [split >> bit_of[taxa[0]] & 1 for taxa in groups]
            side_of_rest = sides[-1]
            return [group for group, side in enumerate(sides) if side != side_of_rest]

        first_clades = sorted(map(groups_in_clade, only_first), key=len)
        second_clades = sorted(map(groups_in_clade, only_second), key=len)
        return cls(groups, [first_clades, second_clades])

    def joins(self, resolution: int) -> list[tuple[list[int], list[int]]]:
        """Return each clade as its two halves, and last the two that join against the rest."""
        inner_groups = list(range(len(self.groups) - 1))
        subtrees = [[group] for group in inner_groups]
        joins = []
        for clade in [*self.clades[resolution], inner_groups]:
            left, right = (subtree for subtree in subtrees if subtree[0] in clade)
            joins.append((left, right))
            subtrees = [subtree for subtree in subtrees if subtree[0] not in clade]
            subtrees.append(left + right)
        return joins


@dataclass(frozen=True, eq=False)
class Dispute:
    """Two resolutions of a region, and how hard each gene pulls toward either.

    Where the ends of the front differ, the first resolution is the likelihood's and the second the
    quartets'. Elsewhere the first is the recommended tree's, and the second one that a few genes
    bear on.
    """

    region: Region
    ends_differ: bool
    recommended: int | None  # the resolution that the recommended tree has, if either
    quartets_z: float  # like the pulls, positive for the first
    pulls: Floats  # [gene]: the log-likelihood of the first resolution less that of the second

    def recorded(self) -> dict[str, Any]:
        """Return the dispute as run.json holds it. The pulls are in genes.csv."""
        return {
            "groups": self.region.groups,
            "clades": self.region.clades,
            "ends_differ": self.ends_differ,
            "recommended": self.recommended,
            "quartets_z": self.quartets_z,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any], pulls: Floats) -> "Dispute":
        region = Region(record["groups"], record["clades"])
        return cls(
            region, record["ends_differ"], record["recommended"], record["quartets_z"], pulls
        )

    @property
    def likelihood_z(self) -> float:
        return float(z_score(self.pulls))

    @property
    def deciding_genes(self) -> list[int]:
        """The fewest genes without which the likelihood would change sides, if they are few."""
        pulls = self._pulls_toward_likelier
        strongest = np.argsort(-pulls, kind="stable")[: _most_named(len(pulls))]
        outweigh_the_lead = np.cumsum(pulls[strongest]) > pulls.sum()
        if outweigh_the_lead.any() and pulls.max() > _SLIGHT_PULL:
            needed = int(outweigh_the_lead.argmax()) + 1
            return [int(gene) for gene in strongest[:needed]]
        return []

    @property
    def opposing_genes(self) -> list[int]:
        """The few genes, if any, that pull far harder than all others against the likelihood."""
        return outlying_genes(-self._pulls_toward_likelier)

    @property
    def _pulls_toward_likelier(self) -> Floats:
        pulls: Floats = self.pulls * np.sign(self.pulls.sum())
        return pulls


def outlying_genes(pulls: Floats) -> list[int]:
    """Find the few genes, if any, whose positive pulls are far stronger than all the others.

    Together they must also come to more than half of the net pull of all genes.
    """
    strongest_first = np.argsort(-pulls, kind="stable")
    for count in range(_most_named(len(pulls)), 0, -1):
        genes = strongest_first[:count]
        weakest_pull = pulls[genes[-1]]
        next_pull = pulls[strongest_first[count]]
        stand_out = weakest_pull >= max(_STRONG_PULL, _OUTLYING_FACTOR * next_pull)
        if stand_out and 2 * pulls[genes].sum() > abs(pulls.sum()):
            return [int(gene) for gene in genes]
    return []


def _most_named(genes: int) -> int:
    return min(_FEW_GENES, genes // _GENES_FOR_EACH_NAMED)

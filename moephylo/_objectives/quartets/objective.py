"""The weight of the gene trees' quartets that a species tree agrees with.

The score is that of Mirarab and others 2014, and the weights those of Zhang and Mirarab 2022.
"""

from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from moephylo._arrays import Floats, Ints, Parents
from moephylo._clock import Clock
from moephylo._errors import MoephyloError
from moephylo._objectives.base import DEFAULT_CONTEXT, Bound, Context, GeneScored, ObjectiveOptions
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.quartets.climbing import QuartetClimber
from moephylo._objectives.quartets.forest import have_support_and_lengths
from moephylo._objectives.quartets.scoring import QuartetScorer, scorer_by_support
from moephylo._objectives.quartets.subtrees import Subtrees
from moephylo._objectives.quartets.tripartitions import ABSENT, node_weights
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.topology import canonical

_TIP_LENGTH = 1.0  # in coalescent units; quartets say nothing of a tip's branch


class QuartetsOptions(ObjectiveOptions):
    weights: Literal["auto", "hybrid", "none"] = Field(
        default="auto",
        description="hybrid weighs a quartet by its support and lengths in the gene tree. "
        "auto is hybrid if most gene trees carry both.",
    )


class Quartets(GeneScored):
    """The dataset may get its gene trees after this is built, and before it first scores."""

    name = "quartets"
    sign = -1
    offers = Offers(
        Reads.GENE_TREES,
        length_rank=4,
        gene_scores=True,
        score_noun="quartet score",
        source_noun="gene trees",
    )

    def __init__(
        self, dataset: Dataset, options: QuartetsOptions, context: Context = DEFAULT_CONTEXT
    ) -> None:
        self.dataset = dataset
        self._asked_weights = options.weights
        self._effort = context.effort
        if dataset.gene_trees is None and len(dataset.genes) < 2:
            raise MoephyloError(
                "quartets needs many genes. Give a folder of alignments or a file of gene trees "
                "as the data, or add --genes or --gene-trees."
            )
        needs_weights = options.weights == "hybrid"
        if (
            needs_weights
            and dataset.gene_trees
            and not have_support_and_lengths(dataset.gene_trees)
        ):
            raise MoephyloError(
                "most of these gene trees lack support or branch lengths, which hybrid weights "
                "need. Use weights: none."
            )

    @property
    def weighting(self) -> str:
        assert self.dataset.gene_trees
        is_weighted = self._asked_weights != "none" and have_support_and_lengths(
            self.dataset.gene_trees
        )
        return "hybrid" if is_weighted else "none"

    @cached_property
    def _scorer(self) -> QuartetScorer:
        assert self.dataset.gene_trees
        is_weighted = self.weighting == "hybrid"
        return QuartetScorer(self.dataset.gene_trees.trees, self.dataset.names, is_weighted)

    def score(self, tree: Parents) -> float:
        return -self._scorer.score(tree)

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self.score(tree)

    def by_gene(self, tree: Parents) -> Floats:
        """Give each gene tree's part of the score; higher is better."""
        return self._scorer.by_gene(tree)

    def votes_by_gene(self, tree: Parents) -> Floats:
        """Give the parts without the weights of length, by which slow genes outvote others."""
        return self._voter.by_gene(tree)

    @cached_property
    def _voter(self) -> QuartetScorer:
        assert self.dataset.gene_trees
        if self.weighting == "none":
            return self._scorer
        return scorer_by_support(self.dataset.gene_trees)

    def lengths(self, tree: Parents) -> Floats:
        """Give the lengths in coalescent units."""
        lengths = np.full(len(tree), _TIP_LENGTH)
        lengths[[0, -1]] = 0  # taxon 0 and the root stand for no branch
        for node, branch in self.dataset.concordance.of_tree(tree).items():
            lengths[node] = branch.coalescent_length
        return lengths

    def estimate(self, neighbourhood: Neighbourhood) -> Floats:
        return -self._scorer.gains(neighbourhood)

    def explore(self, tree: Parents, rng: np.random.Generator, clock: Clock) -> tuple[Parents, int]:
        climber = QuartetClimber(self._scorer, self._effort, rng, clock)
        best = climber.explore(tree)
        return best, climber.evaluations

    def bound(self, taxa: Ints, later: Ints) -> Bound:
        """At best, the tree will agree with every quartet that has a later taxon."""
        all_taxa = len(self.dataset.names)
        weight_to_come = self._scorer.most - self._scorer.among(taxa, all_taxa)

        def score_so_far(tree: Parents) -> float:
            subtrees = Subtrees(canonical(tree))
            first, second, _ = subtrees.at_inner_nodes().T
            colours = np.full((len(first), all_taxa), ABSENT, np.int8)
            # A node's first subtree gets colour 1, its second colour 2, and its third colour 0.
            colours[:, taxa] = subtrees.members(first) + 2 * subtrees.members(second)
            return float(node_weights(self._scorer.forest, colours, False).sum() / 2)

        return lambda trees: -weight_to_come - np.array([score_so_far(tree) for tree in trees])

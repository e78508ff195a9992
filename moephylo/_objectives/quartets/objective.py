"""The weight of the gene trees' quartets that a species tree agrees with.

The score is that of Mirarab and others 2014, and the weights those of Zhang and Mirarab 2022.
"""

import logging
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from moephylo._arrays import Floats, Ints, Parents
from moephylo._clock import Clock
from moephylo._data.containers import GeneTrees
from moephylo._errors import MoephyloError
from moephylo._objectives.base import DEFAULT_CONTEXT, Bound, Context, GeneScored, ObjectiveOptions
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.quartets import weights
from moephylo._objectives.quartets.climbing import QuartetClimber
from moephylo._objectives.quartets.scoring import QuartetScorer, scorer_by_support
from moephylo._objectives.quartets.subtrees import Subtrees
from moephylo._objectives.quartets.tripartitions import ABSENT, node_weights
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.topology import canonical

_log = logging.getLogger(__name__)
_TIP_LENGTH = 1.0  # in coalescent units; quartets say nothing of a tip's branch


class QuartetsOptions(ObjectiveOptions):
    weights: Literal["auto", "hybrid", "none"] = Field(
        default="auto",
        description="auto weighs a quartet by its support and its relative lengths in the gene "
        "tree, if any tree has support. hybrid takes the lengths as written, as wASTRAL does.",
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
        self._normalises = context.edition.normalises_gene_tree_weights
        if dataset.gene_trees is None and len(dataset.genes) < 2:
            raise MoephyloError(
                "quartets needs many genes. Give a folder of alignments or a file of gene trees "
                "as the data, or add --genes or --gene-trees."
            )
        if not dataset.gene_trees:
            return
        if options.weights == "hybrid" and self.weighting in ("none", "support"):
            share = "all" if self._normalises else "most"
            raise MoephyloError(
                f"{share} of these gene trees lack support or branch lengths, which hybrid weights "
                "need. Use weights: none."
            )
        self._require_evidence(dataset.gene_trees)

    def _require_evidence(self, genes: GeneTrees) -> None:
        if self._normalises:
            weights.require_evidence(genes, by_support=self.weighting != "none")

    @cached_property
    def weighting(self) -> str:
        """`none`, or else by the `support` alone, with `relative` lengths, or `hybrid`."""
        genes = self.dataset.gene_trees
        assert genes
        if self._asked_weights == "none" or not weights.counts_support(genes):
            return "none"
        if not self._normalises:
            return "hybrid"
        if not any(map(weights.has_lengths, genes.trees)):
            return "support"
        if self._asked_weights == "auto":
            return "relative"
        if weights.may_be_substitutions(genes):
            return "hybrid"
        _log.warning(
            "hybrid weights need lengths in substitutions per site on every gene tree. These are "
            "lacking or far too long, so lengths count relative to each tree, as under auto."
        )
        return "relative"

    @cached_property
    def _scorer(self) -> QuartetScorer:
        genes = self.dataset.gene_trees
        assert genes
        self._require_evidence(genes)  # inferred ones came after this objective was built
        if self.weighting == "relative":
            trees = weights.with_relative_lengths(genes)
        else:
            trees = weights.with_own_lengths(genes)
        return QuartetScorer(trees, self.dataset.names, is_weighted=self.weighting != "none")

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
        if self.weighting in ("none", "support"):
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

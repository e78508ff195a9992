"""How the gene trees stand to each branch of a species tree. Every gene counts alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincc, betaln, softmax

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._data.containers import GeneTrees
from moephylo._objectives.quartets.forest import Forest
from moephylo._objectives.quartets.scoring import QuartetScorer, scorer_by_support
from moephylo._objectives.quartets.subtrees import Subtrees
from moephylo._objectives.quartets.tripartitions import ABSENT, node_weights
from moephylo._objectives.quartets.weights import counts_support

_BIRTH_RATE = 0.5  # lambda of the Yule prior on a branch's length

# The three ways to pair a branch's four subtrees, each as ab|cd. The first is the species tree's.
_RESOLUTIONS = ((0, 1, 2, 3), (0, 2, 1, 3), (1, 2, 0, 3))
# Three colourings of a, b, c and d. The node that has c and d as one side, less the two that have
# either alone, leaves the quartets with a taxon in each subtree.
_COLOURS_OF_ABCD = ((0, 1, 2, 2), (0, 1, 2, ABSENT), (0, 1, ABSENT, 2))
_SIGNS_OF_COLOURINGS = (1, -1, -1)


def _colourings() -> NDArray[np.int8]:
    """List the four subtrees' colours, for each resolution and each of its colourings."""
    rows = []
    for resolution in _RESOLUTIONS:
        for colours in _COLOURS_OF_ABCD:
            rows.append([colours[resolution.index(subtree)] for subtree in range(4)])
    return np.array(rows, np.int8)


_COLOURINGS = _colourings()


class Concordance(NamedTuple):
    """How the gene trees stand to one branch. The shares are NaN if none of them bears on it."""

    gcf: float  # the gene concordance factor (Minh and others 2020), as a share
    q1: float  # the share of the quartets around the branch that agree with it
    q2: float  # the share of the commoner of the two alternatives
    q3: float  # the share of the rarer
    local_posterior: float  # Sayyari and Mirarab 2016
    effective_genes: float  # that resolve its quartets; one that resolves some counts in part

    @property
    def coalescent_length(self) -> float:
        """The most probable length under the prior, which keeps it finite when all genes agree."""
        agreeing = 0.0
        if self.effective_genes:
            agreeing = self.q1 * self.effective_genes / (self.effective_genes + 2 * _BIRTH_RATE)
        # Under the coalescent, 2/3 exp(-length) of the genes disagree with a branch.
        return max(0.0, float(-np.log(3 / 2 * (1 - agreeing))))

    @property
    def p_equal_alternatives(self) -> float:
        """The two-sided binomial p-value for q2 = q3, which lineage sorting alone would give."""
        commoner = self.q2 * self.effective_genes
        rarer = self.q3 * self.effective_genes
        if commoner > 0:
            one_sided = float(betainc(commoner, rarer + 1, 1 / 2))
            return min(1.0, 2 * one_sided)
        return 1.0


class ConcordanceCounter:
    """Remembers each branch that it has counted, by the four sets of taxa around it."""

    def __init__(self, genes: GeneTrees) -> None:
        self._genes = genes
        self._forest = QuartetScorer(genes.trees, genes.names, is_weighted=False).forest
        self._has_taxon = np.zeros((len(genes.trees), len(genes.names)), np.float32)
        for gene, tree in enumerate(genes.trees):
            names = set(tree.names)
            self._has_taxon[gene] = [name in names for name in genes.names]
        self._counted: dict[frozenset[frozenset[int]], Concordance] = {}

    def of_tree(self, tree: Parents) -> dict[int, Concordance]:
        """Give the concordance of each inner branch, by the node below it."""
        subtrees = Subtrees(tree)
        by_node = {}
        for node in range(subtrees.taxa, len(tree) - 2):
            slots = _subtrees_around(subtrees, node)
            keys = subtrees.keys[slots].tolist()
            branch = frozenset([frozenset(keys[:2]), frozenset(keys[2:])])
            if branch not in self._counted:
                votes = self._votes(self._forest, subtrees.members(slots))
                self._counted[branch] = _concordance(votes)
            by_node[node] = self._counted[branch]
        return by_node

    def weighted_votes(self, tree: Parents) -> Iterator[Floats]:
        """Yield each inner branch's [gene, resolution] shares of quartets, weighted by support."""
        subtrees = Subtrees(tree)
        forest = self._forest
        if counts_support(self._genes):
            forest = scorer_by_support(self._genes).forest
        for node in range(subtrees.taxa, len(tree) - 2):
            yield self._votes(forest, subtrees.members(_subtrees_around(subtrees, node)))

    def _votes(self, forest: Forest, members: Flags) -> Floats:
        """Give the [gene, resolution] shares of the quartets around a branch.

        `members` is [subtree, taxon]. Genes that lack one of the four subtrees are left out.
        """
        subtree_of_taxon = members.argmax(axis=0)
        colours = np.ascontiguousarray(_COLOURINGS[:, subtree_of_taxon])
        weights = node_weights(forest, colours, True)
        by_colouring = weights.reshape(-1, len(_RESOLUTIONS), len(_COLOURS_OF_ABCD))
        resolved = by_colouring @ _SIGNS_OF_COLOURINGS

        taxa_by_subtree = (self._has_taxon @ members.T).astype(float)
        quartets = taxa_by_subtree.prod(axis=1)
        is_decisive = quartets > 0
        votes: Floats = resolved[is_decisive] / quartets[is_decisive, None]
        return votes


def _subtrees_around(subtrees: Subtrees, node: int) -> Ints:
    """Give the slots of the four subtrees at a node's branch: the two below it, then the others."""
    upper_end = int(subtrees.back[3 * node])
    parent = upper_end // 3
    beside = [slot for slot in range(3 * parent, 3 * parent + 3) if slot != upper_end]
    return subtrees.back[[3 * node + 1, 3 * node + 2, *beside]]


def _concordance(votes_by_gene: Floats) -> Concordance:
    """Sum up one branch's [gene, resolution] votes."""
    gcf = np.nan
    if len(votes_by_gene):
        gcf = float(np.mean(votes_by_gene[:, 0] == 1))
    votes = votes_by_gene.sum(axis=0)
    effective_genes = votes.sum()
    shares = votes / effective_genes if effective_genes else np.full(len(votes), np.nan)
    agreeing, *alternatives = shares.tolist()
    return Concordance(
        gcf=gcf,
        q1=agreeing,
        q2=max(alternatives),
        q3=min(alternatives),
        local_posterior=local_posterior(votes),
        effective_genes=effective_genes,
    )


def local_posterior(votes: Floats) -> float:
    """Give the first resolution's posterior, from how many genes favour each of the three."""
    # Were a resolution true, its share would follow this beta distribution, cut off below 1/3.
    alpha = votes + 1
    beta = votes.sum() - votes + 2 * _BIRTH_RATE
    with np.errstate(divide="ignore"):
        logs = votes * np.log(2) + betaln(alpha, beta) + np.log(betaincc(alpha, beta, 1 / 3))
    return float(softmax(logs)[0])

"""Criteria whose score is a sum over sites, and those sums gene by gene.

Such a criterion can lead a run: its sites give the tests between trees, the support of branches,
and the genes' pulls in a dispute.
"""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from moephylo._arrays import Floats, Ints, Parents
from moephylo._data.containers import Gene
from moephylo._objectives.base import Fit, Objective
from moephylo._objectives.dataset import Dataset
from moephylo._trees.moves.neighbourhood import Neighbourhood, interchanged


class SiteScored(Objective):
    """Sites that always score alike are one pattern. A higher score of a pattern is better.

    The methods that are not abstract suit a criterion without branch lengths.
    """

    dataset: Dataset
    pattern_weights: Ints  # [pattern]: how many sites have it

    @property
    @abstractmethod
    def site_patterns(self) -> Ints:
        """For each site, the number of its pattern."""

    @abstractmethod
    def pattern_scores(self, tree: Parents, lengths: Floats) -> Floats:
        """[pattern] scores of the tree."""

    @abstractmethod
    def in_log_units(self, best: Fit) -> "SiteScored":
        """This criterion with its patterns' scores on the scale of a log-likelihood.

        Support and disputes are calibrated on that scale. `best` is the criterion's best tree.
        """

    def polished(self, tree: Parents, lengths: Floats) -> Fit:
        """The tree with its lengths fitted in full, starting from these."""
        return Fit(tree, self.score(tree), lengths)

    def fitted_rival(self, tree: Parents, near: Fit) -> Fit:
        """Another tree, with its lengths fitted in full, starting from those of a near one."""
        return self.polished(tree, near.lengths)

    def interchange_scores(self, fit: Fit, nodes: Ints) -> Floats:
        """[node, child, pattern] scores, with that child of the node and its sibling swapped."""
        scores = np.empty((len(nodes), 2, len(self.pattern_weights)))
        for row, node in enumerate(nodes.tolist()):
            for child in range(2):
                rival = interchanged(fit.tree, node, child)
                scores[row, child] = self.pattern_scores(rival, fit.lengths)
        return scores

    def move_scores(
        self, fit: Fit, neighbourhood: Neighbourhood, moves: Ints, hopeless_loss: float
    ) -> Floats:
        """[move, pattern] scores after each move alone. A hopeless one may be scored roughly."""
        rivals = (neighbourhood.after(move)[0] for move in moves.reshape(-1, 1))
        return np.array([self.pattern_scores(rival, fit.lengths) for rival in rivals])


class GeneSums:
    """Adds up the scores of patterns gene by gene."""

    def __init__(self, objective: SiteScored, genes: Sequence[Gene]) -> None:
        sites = np.concatenate([gene.sites for gene in genes])
        sites_gene = np.repeat(np.arange(len(genes)), [len(gene.sites) for gene in genes])
        sites_pattern = objective.site_patterns[sites]
        shape = (len(genes), len(objective.pattern_weights))
        self._counts = csr_array((np.ones(len(sites)), (sites_gene, sites_pattern)), shape)

    def of(self, by_pattern: Floats) -> Floats:
        """[..., gene] sums of [..., pattern] scores."""
        rows = by_pattern.reshape(-1, by_pattern.shape[-1])
        by_gene: Floats = (self._counts @ rows.T).T
        return by_gene.reshape(*by_pattern.shape[:-1], -1)


def genes_or_stretches(dataset: Dataset) -> Sequence[Gene]:
    """If only the gene trees are given, as many equal stretches of sites stand in for the genes."""
    if len(dataset.genes) > 1:
        return dataset.genes
    assert dataset.gene_trees
    sites = dataset.alignment_for("the genes' likelihoods").sites
    stretches = np.array_split(np.arange(sites), min(sites, len(dataset.gene_trees.trees)))
    return [Gene(f"sites {stretch[0] + 1}-{stretch[-1] + 1}", stretch) for stretch in stretches]

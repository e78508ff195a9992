"""The search that prepared settings ask for."""

import numpy as np

from moephylo._builders.registry import Materials, nj_tree
from moephylo._experiment.preparation import Prepared
from moephylo._search.assembly import assemble
from moephylo._search.fitted_ledger import FittedLedger
from moephylo._search.ledger import Candidate
from moephylo._search.searcher import Searcher
from moephylo._search.starts import start_trees


class SearchParts:
    """Putting them together is the last check of the settings, and takes no time to speak of."""

    def __init__(self, job: Prepared, island: int | None = None) -> None:
        settings, self._job = job.settings, job
        self._rng = np.random.default_rng(settings.seed if island is None else job.seed(2, island))
        self._fitted = FittedLedger(job.evidence, job.scorer, job.workers, settings.front_size)
        self._given = job.constraints_from("start_trees")
        shortest = settings.shortest if settings.branch_lengths == "shared" else None
        method, options = settings.algorithm.entry, settings.algorithm.options
        self.searcher: Searcher = assemble(self._fitted, method, options, shortest, self._rng)

    def starts(self) -> list[Candidate]:
        settings, evidence = self._job.settings, self._job.evidence
        if sources := settings.algorithm.options.starts:
            materials = Materials(evidence, settings.multi_nj, self._rng)
            starts = [Candidate(tree) for tree in start_trees(sources, self._fitted, materials)]
        else:  # the given matrix's tree, made feasible so that there is always a front
            tree, lengths = nj_tree(evidence)
            starts = [Candidate(tree, np.maximum(lengths, 0))]
        # NJ resolves the polytomies of the user's trees, and places the taxa that they lack.
        starts += [Candidate(given.imposed_on(nj_tree(evidence)[0])) for given in self._given]
        if self.searcher.ledger.shares_lengths:
            self._fitted.assess(starts)
        return starts

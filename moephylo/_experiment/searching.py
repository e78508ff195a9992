"""The search that prepared settings ask for."""

from collections.abc import Callable

import numpy as np

from moephylo._builders.registry import Materials, nj_tree
from moephylo._experiment.preparation import Prepared
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._search.assembly import assemble
from moephylo._search.driver import Generation, Search
from moephylo._search.fitted_ledger import FittedLedger
from moephylo._search.ledger import Candidate, Ledger
from moephylo._search.starts import start_trees


def search(
    job: Prepared, report: Callable[[Generation], None]
) -> tuple[Ledger, list[Generation], str]:
    """The ledger with the front in its archive, the history, and the reason for stopping."""
    settings, options = job.settings, job.settings.algorithm.options
    rng = np.random.default_rng(settings.seed)
    fitted = FittedLedger(job.evidence, job.scorer, job.workers, settings.front_size)
    shortest = settings.shortest if settings.branch_lengths == "shared" else None
    problem, local_search = assemble(fitted, options, shortest)
    if options.starts:
        trees = start_trees(options.starts, fitted, Materials(job.evidence, settings.multi_nj, rng))
        starts = [Candidate(tree) for tree in trees]
    else:  # the given matrix's tree, made feasible so that there is always a front
        tree, lengths = nj_tree(job.evidence)
        starts = [Candidate(tree, np.maximum(lengths, 0))]
    if settings.start_trees:  # NJ resolves their polytomies, and places the taxa that they lack
        given = job.constraints_from(settings.start_trees)
        starts += [Candidate(start.imposed_on(nj_tree(job.evidence)[0])) for start in given]
    if shortest is not None:
        fitted.assess(starts)
    algorithm = ALGORITHMS[settings.algorithm.name].build(problem, options)
    driver = Search(problem, algorithm, local_search, settings.stop, rng)
    stop_reason = driver.run(starts, report)
    return problem.ledger, driver.history, stop_reason

"""The trees that one method builds from prepared data, as Newick."""

import logging

import numpy as np

from moephylo._builders.clustering import clustered
from moephylo._builders.perfect import perfect_newick
from moephylo._builders.registry import BUILDERS, Materials
from moephylo._errors import MoephyloError
from moephylo._experiment.preparation import Prepared, about
from moephylo._summary.findings import rooted_as_asked
from moephylo._trees.rooting import outgroup_is_clade
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
METHODS = (*BUILDERS, "upgma", "wpgma", "perfect")


def built_newicks(job: Prepared, method: str, drop_conflicts: bool) -> list[str]:
    if method not in BUILDERS:
        return [_rooted_newick(method, job, drop_conflicts)]
    settings, rng = job.settings, np.random.default_rng(job.settings.seed)
    untouched, newicks = rng.bit_generator.state, []
    for tree, lengths in BUILDERS[method](Materials(job.evidence, settings.multi_nj, rng)):
        built = Tree.from_canonical(job.evidence.names, tree, lengths)
        if settings.outgroup and not outgroup_is_clade(built, settings.outgroup):
            _log.warning("the outgroup forms no clade, so the root is on the split nearest to it.")
        newicks.append(rooted_as_asked(built, settings.outgroup, settings.midpoint).newick())
    if rng.bit_generator.state != untouched:
        _log.info("Built with seed %d", settings.seed)
    return newicks


def _rooted_newick(method: str, job: Prepared, drop_conflicts: bool) -> str:
    if job.settings.outgroup or job.settings.midpoint:
        raise MoephyloError(f"{method} finds its own root. Drop --outgroup and --midpoint.")
    with about(job.settings.data):
        if method == "perfect":
            return perfect_newick(job.evidence.alignment_for("a perfect phylogeny"), drop_conflicts)
        return Tree(job.evidence.names, *clustered(job.evidence.distances.values, method)).newick()

"""The consensus of any trees, rooted as asked."""

import logging
from collections.abc import Sequence

from moephylo._errors import MoephyloError
from moephylo._summary.consensus import MAJORITY, consensus
from moephylo._trees.rooting import midpoint_rooted, outgroup_is_clade
from moephylo._trees.tree import Tree, respelt_names

_log = logging.getLogger(__name__)


def rooted_consensus(
    trees: Sequence[Tree],
    method: str,
    threshold: float | None,
    outgroup: list[str],
    midpoint: bool,
    distinct: bool,
) -> Tree:
    """Return the consensus, with its root where the options ask.

    Adams's method compares rooted trees, so they are rooted first. Other methods root the result.
    """
    if outgroup and midpoint:
        raise MoephyloError("a tree has one root. Give --outgroup or --midpoint, not both.")
    if threshold is not None and method != "majority":
        raise MoephyloError("--threshold goes with --method majority only. Leave it out.")
    outgroup = list(respelt_names(outgroup, trees[0].names))
    if midpoint and method == "adams":
        trees = [midpoint_rooted(tree) for tree in trees]
    summary = consensus(
        trees,
        method,
        threshold=MAJORITY if threshold is None else threshold,
        outgroup=outgroup,
        once_per_topology=distinct,
    )
    if method == "adams":
        if outgroup:
            _warn_if_no_clade_in_trees(trees, outgroup)
        return summary
    if outgroup and not outgroup_is_clade(summary, outgroup):
        _log.warning(
            "the outgroup is no clade in the consensus, so the root is on the branch that "
            "matches it best."
        )
    return midpoint_rooted(summary) if midpoint else summary


def _warn_if_no_clade_in_trees(trees: Sequence[Tree], outgroup: list[str]) -> None:
    without_clade = sum(not outgroup_is_clade(tree, outgroup) for tree in trees)
    if without_clade:
        _log.warning(
            "the outgroup is no clade in %d of the %d trees, so they are rooted on the branch "
            "that matches it best.",
            without_clade,
            len(trees),
        )

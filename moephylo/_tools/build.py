"""The trees that one method builds in one go."""

import logging
from dataclasses import replace

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._builders.registry import BUILDERS, BuilderInput
from moephylo._errors import MoephyloError, errors_about
from moephylo._summary.findings import rooted_as_asked
from moephylo._trees.rooting import outgroup_is_clade
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_ROUNDING = 1e-12  # of a tree's length: a branch no more negative than this gets no warning


def built_trees(
    analysis: Analysis, method: str, drop_conflicts: bool, zero_negative: bool
) -> list[Tree]:
    """Build a method's trees, and root them as the settings ask."""
    settings = analysis.settings
    builder = BUILDERS[method]
    if builder.finds_root and (settings.outgroup or settings.midpoint):
        raise MoephyloError(f"{method} finds its own root. Drop --outgroup and --midpoint.")
    rng = np.random.default_rng(settings.seed)
    state_before = rng.bit_generator.state
    with errors_about(settings.data):
        trees = builder.trees(
            BuilderInput(analysis.dataset, settings.multi_nj, rng, drop_conflicts)
        )

    if zero_negative:
        trees = [replace(tree, lengths=np.maximum(tree.lengths, 0)) for tree in trees]
    else:
        _warn_of_negative_lengths(trees)
    if settings.outgroup and not all(outgroup_is_clade(tree, settings.outgroup) for tree in trees):
        _log.warning("the outgroup forms no clade, so the root is on the split nearest to it.")
    used_seed = rng.bit_generator.state != state_before
    if used_seed:
        _log.info("Built with seed %d", settings.seed)
    return [rooted_as_asked(tree, settings.outgroup, settings.midpoint) for tree in trees]


def _warn_of_negative_lengths(trees: list[Tree]) -> None:
    most_negative = min(float(np.nanmin(tree.lengths, initial=0)) for tree in trees)
    longest_tree = max(np.nansum(np.abs(tree.lengths)) for tree in trees)
    if most_negative < -_ROUNDING * longest_tree:
        _log.warning(
            "some branches are negative, down to %.6g, as no tree fits these distances exactly. "
            "--zero-negative-lengths sets them to zero.",
            most_negative,
        )

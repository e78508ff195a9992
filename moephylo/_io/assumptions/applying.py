"""Applying a file's order, weights and exclusions of characters to an alignment."""

import logging

import numpy as np

from moephylo._arrays import Flags
from moephylo._data.containers import FEWEST_TAXA, Alignment
from moephylo._data.sites import treated, with_sites_kept
from moephylo._errors import counted, listed
from moephylo._io.characters.records import ORDERED, UNORDERED, Assumptions
from moephylo._io.partitions.site_lists import site_ranges
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
MEND = "Mend them, or give --ignore-assumptions."
FOR_GAPS = "for gaps as a state, give the objective parsimony `gaps: state`"
FOR_IMPLIED_WEIGHTS = "for implied weights, give the objective parsimony_k"  # and the concavity


def under_assumptions(source: Source, alignment: Alignment, assumptions: Assumptions) -> Alignment:
    """Return the alignment as the file wants it. Log what is applied, and warn of what is not."""
    is_kept = ~assumptions.excluded & (assumptions.weights > 0)
    _warn_of_unapplied(source, assumptions, is_kept)
    alignment = _without_taxa(source, alignment, assumptions.deleted_taxa)
    changes = _changes(assumptions, is_kept)
    if not changes:
        return alignment

    weights = np.where(is_kept, assumptions.weights, 1)
    alignment = treated(alignment, assumptions.ordered & is_kept, weights)
    scope = ""
    if alignment.treatment:
        scope = " Only parsimony uses order and weights; likelihood and distances count all alike."
    _log.info("%s: %s.%s", source.name, listed(changes, "; "), scope)

    # Partitions may have put the sites in another order than the file's.
    is_site_kept = is_kept[alignment.file_columns]
    if not is_site_kept.any():
        raise source.error(
            "all its characters are excluded. Give --ignore-assumptions to use them."
        )
    if is_site_kept.all():
        return alignment
    return with_sites_kept(alignment, is_site_kept)


def _without_taxa(source: Source, alignment: Alignment, deleted_taxa: set[str]) -> Alignment:
    deleted = [name for name in alignment.names if name in deleted_taxa]
    if not deleted:
        return alignment
    kept = tuple(name for name in alignment.names if name not in deleted_taxa)
    if len(kept) < (1 if source.is_one_gene else FEWEST_TAXA):
        raise source.error(
            f"it deletes all but {counted(len(kept), 'taxon', 'taxa')}. "
            "Give --ignore-assumptions to use them all."
        )
    _log.warning("%s: left out, as the file deletes them: %s.", source.name, listed(deleted))
    return alignment.in_order(kept)


def _warn_of_unapplied(source: Source, assumptions: Assumptions, is_kept: Flags) -> None:
    unapplied = list(assumptions.unapplied)
    unknown_types = set(assumptions.types[is_kept]) - {ORDERED, UNORDERED}
    for name in sorted(unknown_types):
        characters = _described(is_kept & (assumptions.types == name))
        unapplied.append(f"the type '{name}' of {characters}, which count as unordered")
    if unapplied:
        _log.warning("%s: not applied: %s.", source.name, listed(unapplied, "; "))


def _changes(assumptions: Assumptions, is_kept: Flags) -> list[str]:
    """Describe each way in which some characters are treated unlike a plain one."""
    weights = assumptions.weights
    affected = {"ordered": assumptions.ordered & is_kept, "left out": ~is_kept}
    for weight in np.unique(weights[is_kept & (weights != 1)]):
        affected[f"weight {weight:g}"] = is_kept & (weights == weight)
    return [
        f"{change}: {_described(is_affected)}"
        for change, is_affected in affected.items()
        if is_affected.any()
    ]


def _described(is_chosen: Flags) -> str:
    """Count and list characters, as in `4 characters (1-3, 7)`."""
    columns = np.flatnonzero(is_chosen)
    return f"{counted(len(columns), 'character')} ({listed(site_ranges(columns))})"

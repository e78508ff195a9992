"""The outgroup, checked and spelt as the data spell it."""

import logging
from collections.abc import Sequence

from moephylo._errors import MoephyloError, errors_about, listed
from moephylo._settings.experiment import Experiment
from moephylo._trees.rooting import check_outgroup
from moephylo._trees.tree import respelt_names

_log = logging.getLogger(__name__)


def checked_outgroup(
    settings: Experiment, names: tuple[str, ...], dropped: tuple[str, ...] = ()
) -> list[str] | None:
    """Return it without the `dropped` taxa, which were left out of the data for being empty."""
    if not settings.outgroup:
        return None
    if settings.midpoint:
        raise MoephyloError("outgroup and midpoint both say where the root goes. Keep one.")
    every_name = names + dropped
    given = respelt_names(_rejoined(settings.outgroup, every_name), every_name)
    outgroup = [name for name in given if name not in dropped]
    left_out = listed(name for name in given if name in dropped)
    with errors_about(settings.data):
        if not outgroup:
            raise MoephyloError(
                f"the whole outgroup was left out, with no data: {left_out}. Choose another."
            )
        check_outgroup(names, outgroup)
    if left_out:
        _log.warning("left out of the outgroup, as of the data: %s.", left_out)
    return outgroup


def _rejoined(written: Sequence[str], names: Sequence[str]) -> list[str]:
    """A name with a comma in it arrives from the command line in pieces. This joins them again."""
    name_by_pieces = {tuple(piece.strip() for piece in name.split(",")): name for name in names}
    outgroup = []
    pieces = tuple(written)
    while pieces:
        count = len(pieces)
        while count > 1 and pieces[:count] not in name_by_pieces:
            count -= 1
        outgroup.append(name_by_pieces.get(pieces[:count], pieces[0]))
        pieces = pieces[count:]
    return outgroup

"""The outgroup, checked and spelt as the data spell it."""

from collections.abc import Sequence

from moephylo._errors import MoephyloError, errors_about
from moephylo._settings.experiment import Experiment
from moephylo._trees.rooting import check_outgroup
from moephylo._trees.tree import respelt_names


def checked_outgroup(settings: Experiment, names: tuple[str, ...]) -> list[str] | None:
    if not settings.outgroup:
        return None
    if settings.midpoint:
        raise MoephyloError("outgroup and midpoint both say where the root goes. Keep one.")
    outgroup = list(respelt_names(_rejoined(settings.outgroup, names), names))
    with errors_about(settings.data):
        check_outgroup(names, outgroup)
    return outgroup


def _rejoined(listed: Sequence[str], names: Sequence[str]) -> list[str]:
    """A name with a comma in it arrives from the command line in pieces. This joins them again."""
    name_by_pieces = {tuple(piece.strip() for piece in name.split(",")): name for name in names}
    outgroup = []
    pieces = tuple(listed)
    while pieces:
        count = len(pieces)
        while count > 1 and pieces[:count] not in name_by_pieces:
            count -= 1
        outgroup.append(name_by_pieces.get(pieces[:count], pieces[0]))
        pieces = pieces[count:]
    return outgroup

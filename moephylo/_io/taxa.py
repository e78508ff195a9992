"""What every reader requires of the taxa: distinct names, and neither too few nor too many."""

from collections import defaultdict
from collections.abc import Iterable

from moephylo._data.containers import FEWEST_TAXA
from moephylo._io.limits import MOST_SITES, MOST_TAXA
from moephylo._io.text import Line, Source


def checked_names(source: Source, names: list[Line]) -> tuple[str, ...]:
    """Return the names without their lines, if they are distinct and enough for a tree."""
    nameless = [f"line {number}" for number, name in names if not name]
    source.refuse(nameless, "taxa without a name", "Give each taxon a name.")
    refuse_repeated_names(source, lines_by_name(names))
    fewest_taxa = 1 if source.is_one_gene else FEWEST_TAXA
    if len(names) < fewest_taxa:
        raise source.error(
            f"a tree needs at least {FEWEST_TAXA} taxa, and there are {len(names)}. Add more."
        )
    return tuple(name for _, name in names)


def lines_by_name(names: Iterable[Line]) -> dict[str, list[int]]:
    """Return the numbers of the lines on which each name stands."""
    lines = defaultdict(list)
    for number, name in names:
        lines[name].append(number)
    return lines


def refuse_repeated_names(source: Source, lines: dict[str, list[int]], most_uses: int = 1) -> None:
    """Raise an error if any name stands on more than `most_uses` lines."""
    repeated = [
        f"'{name}' on lines {', '.join(map(str, numbers))}"
        for name, numbers in lines.items()
        if len(numbers) > most_uses
    ]
    source.refuse(repeated, "repeated names", "Rename or remove the repeats.")


def check_size(source: Source, taxa: int, sites: int = 0) -> None:
    """Raise an error if there are more taxa or sites than the limits allow."""
    if taxa > MOST_TAXA:
        raise source.error(
            f"{taxa:,} taxa, and the limit is {MOST_TAXA:,}. Keep fewer taxa, such as one of each "
            "group of near relatives."
        )
    if sites > MOST_SITES:
        raise source.error(
            f"{sites:,} sites, and the limit is {MOST_SITES:,}. Keep fewer genes or sites."
        )

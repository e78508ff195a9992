"""What every reader requires of the taxa's names."""

from collections import defaultdict

from moephylo._data.datasets import FEWEST_TAXA
from moephylo._io.text import Line, Source


def checked_names(source: Source, names: list[Line]) -> tuple[str, ...]:
    """The names, each given with its line, if they are distinct and enough for a tree."""
    nameless = [f"line {number}" for number, name in names if not name]
    source.refuse(nameless, "taxa without a name", "Give each taxon a name.")
    lines = defaultdict(list)
    for number, name in names:
        lines[name].append(str(number))
    repeated = [f"'{name}' on lines {', '.join(at)}" for name, at in lines.items() if len(at) > 1]
    source.refuse(repeated, "repeated names", "Rename or remove the repeats.")
    if len(names) < FEWEST_TAXA:
        raise source.error(
            f"a tree needs at least {FEWEST_TAXA} taxa, and there are {len(names)}. Add more."
        )
    return tuple(name for _, name in names)

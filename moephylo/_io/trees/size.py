"""How many gene trees may be given. They are counted before any is parsed, to fail fast."""

import re
from collections.abc import Iterator, Sequence

from moephylo._io.nexus_syntax import is_nexus
from moephylo._io.text import Source

MOST_GENE_TREES = 100_000
MOST_TIPS = 12_000_000  # of all trees together; 10,000 trees of 1,000 taxa are within it

_CHARACTERS_AT_ONCE = 4_000_000
_COMMENT = re.compile(r"\[[^\[\]]*+\]")


def check_size_of_trees(whole: Source, files: Sequence[Source]) -> None:
    """Refuse more trees, or more tips in all, than the limits allow."""
    trees = 0
    tips = 0
    for file in files:
        for more_trees, commas in _trees_and_commas(file):
            trees += more_trees
            tips += more_trees + commas
            if trees > MOST_GENE_TREES:
                raise whole.error(
                    f"it has more than {MOST_GENE_TREES:,} gene trees, which is the limit. "
                    "Give one tree for each gene, and no bootstrap or posterior samples."
                )
            if tips > MOST_TIPS:
                raise whole.error(
                    f"its gene trees have more than {MOST_TIPS:,} tips in all, which is the "
                    "limit. Keep fewer genes or taxa."
                )


def _trees_and_commas(file: Source) -> Iterator[tuple[int, int]]:
    """Count them outside comments, a stretch of the text at a time."""
    has_commands = is_nexus(file)
    for start in range(0, len(file.text), _CHARACTERS_AT_ONCE):
        stretch = file.text[start : start + _CHARACTERS_AT_ONCE]
        if "[" in stretch:
            stretch = _COMMENT.sub("", stretch)
        trees = stretch.count(";")
        if has_commands:
            trees = min(trees, stretch.count("="))
        elif not trees:  # TNT has stars between trees, and Newick may have only line ends
            trees = stretch.count(")\n(") + stretch.count(")*")
        yield trees, stretch.count(",")

"""Genes' names that differ by an ending which no known program adds, as in g1 and g1_bs10."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations
from typing import NamedTuple

_SEPARATOR = re.compile(r"[\W_]+")
_LETTER = re.compile(r"[^\W\d_]")
_MOST_VERSIONS = 8  # more names with one start are a series of genes


class Relatives(NamedTuple):
    """Two names that may be of one gene."""

    first: str
    second: str
    is_habit: bool  # the endings recur on other genes, as when a script has added them
    is_extension: bool  # the second name is the first with an ending


def relatives(stems: Collection[str]) -> Iterator[Relatives]:
    """Yield the pairs of names that differ in a worded ending. A bare number tells genes apart."""
    endings_by_start: dict[str, list[str]] = defaultdict(list)
    for stem in stems:
        endings_by_start[stem].insert(0, "")
        for separator in _SEPARATOR.finditer(stem, 1):
            ending = stem[separator.start() :]
            if _LETTER.search(ending):
                endings_by_start[stem[: separator.start()]].append(ending)
    families = {
        start: endings
        for start, endings in endings_by_start.items()
        if 1 < len(endings) <= _MOST_VERSIONS
    }
    uses = Counter(ending for endings in families.values() for ending in endings)
    for start, endings in families.items():
        for first, second in combinations(endings, 2):
            is_extension = not first
            is_habit = uses[second] > 1 and (is_extension or uses[first] > 1)
            if is_extension or is_habit:
                yield Relatives(start + first, start + second, is_habit, is_extension)

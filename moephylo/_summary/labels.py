"""Objectives' labels, and lists, as figures and sentences show them."""

from collections.abc import Sequence

from moephylo._objectives.registry import OBJECTIVES

_MOST_NAMES = 4  # in a clade that is named in full
_NAMES_IN_BRIEF = 2  # shown for a larger clade


def label_in_words(label: str) -> str:
    """Put spaces in a label's criterion, and leave users' names as they are written.

    So `least_squares_rbcL_3rd` reads "least squares rbcL_3rd".
    """
    for criterion in OBJECTIVES:
        if label == criterion or label.startswith(f"{criterion}_"):
            end = len(criterion) + 1
            return label[:end].replace("_", " ") + label[end:]
    return label


def joined(words: list[str]) -> str:
    """Join words as in "a, b and c"."""
    before_last = ", ".join(words[:-1])
    return " and ".join(part for part in (before_last, words[-1]) if part)


def taxa_in_words(names: Sequence[str]) -> str:
    """Name a clade as in "a + b + c", or a large one as in "a + b + 7 more"."""
    if len(names) <= _MOST_NAMES:
        return " + ".join(names)
    return " + ".join([*names[:_NAMES_IN_BRIEF], f"{len(names) - _NAMES_IN_BRIEF} more"])

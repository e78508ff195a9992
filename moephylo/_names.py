"""Names as people spell them."""

import re
from collections.abc import Iterable

from moephylo._errors import MoephyloError, nearest_hint


def spelt_by(word: object, valid: Iterable[str]) -> str | None:
    """Return the valid name that `word` spells, or None.

    Case and separators make no difference, and nor do Roman numerals: NSGA-II spells nsga2.
    """
    spelling = _normalised(str(word))
    for name in valid:
        if _normalised(name) == spelling:
            return name
    return None


def known_name(word: object, valid: Iterable[str], kind: str) -> str:
    """Return the valid name that `word` spells, or raise an error that suggests the nearest."""
    names = list(valid)
    name = spelt_by(word, names)
    if name is None:
        raise MoephyloError(f"there is no {kind} '{word}'. {nearest_hint(str(word), names)}")
    return name


def _normalised(name: str) -> str:
    without_separators = re.sub(r"[\s_/-]", "", name.lower())
    return without_separators.replace("iii", "3").replace("ii", "2")

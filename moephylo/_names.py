"""Names as people spell them."""

import re
from collections.abc import Iterable

from moephylo._errors import MoephyloError, nearest_hint


def spelt_by(word: object, valid: Iterable[str]) -> str | None:
    """The valid name that `word` spells, in any case and with any separators: NSGA-II is nsga2."""
    return next((name for name in valid if _bare(name) == _bare(str(word))), None)


def known_name(word: object, valid: Iterable[str], kind: str) -> str:
    names = list(valid)
    if (name := spelt_by(word, names)) is None:
        raise MoephyloError(f"there is no {kind} '{word}'. {nearest_hint(str(word), names)}")
    return name


def _bare(name: str) -> str:
    return re.sub(r"[\s_/-]", "", name.lower()).replace("iii", "3").replace("ii", "2")

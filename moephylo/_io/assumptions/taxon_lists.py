"""The taxa that a PAUP or MrBayes block deletes and restores."""

import re
from collections.abc import Sequence

from moephylo._io.nexus_syntax import QUOTED, unquoted
from moephylo._io.nexus_taxa import title_key

_TERM = re.compile(
    rf"(?P<first>\d{{1,9}})\s*-\s*(?P<last>\d{{1,9}}|\.)(?:\s*\\\s*(?P<stride>[1-9]\d{{0,8}}))?"
    rf"(?![^\s,])|{QUOTED}|[^\s,]+"
)
_TAXSET = re.compile(rf"\s*\*?\s*(?P<name>{QUOTED}|[^\s=(]+)[^=]*=(?P<body>.*)", re.DOTALL)
_OPTIONS = re.compile(rf"(?P<taxa>(?:{QUOTED}|[^/])*)/?(?P<options>.*)", re.DOTALL)


class Deletions:
    """Follows `taxset`, `delete` and `restore`. Taxa are given by name, by number or by set."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._sets = {title_key(name): {name} for name in names}
        self._sets.setdefault("all", set(names))
        self.deleted: set[str] = set()

    def define_set(self, text: str) -> None:
        """Remember a taxset. A faulty one matters only if it is used, and is then unknown."""
        definition = _TAXSET.fullmatch(text)
        if definition and (taxa := self._taxa(definition["body"])) is not None:
            self._sets[title_key(unquoted(definition["name"]))] = taxa

    def follow(self, text: str, deletes: bool) -> bool:
        """Delete or restore the taxa of a list, and say whether it could be read."""
        parts = _OPTIONS.fullmatch(text)
        assert parts is not None  # any text matches
        taxa = self._taxa(parts["taxa"])
        if taxa is None:
            return False
        if "only" in parts["options"].lower().split():  # all other taxa get the opposite
            self.deleted = set() if deletes else set(self._names)
        if deletes:
            self.deleted |= taxa
        else:
            self.deleted -= taxa
        return True

    def _taxa(self, text: str) -> set[str] | None:
        """Return the taxa of a list, or None if it names one that there is not."""
        taxa: set[str] = set()
        count = len(self._names)
        for term in _TERM.finditer(text):
            word = unquoted(term[0])
            if word in self._names:
                taxa.add(word)
            elif title_key(word) in self._sets:
                taxa |= self._sets[title_key(word)]
            elif term["first"] or re.fullmatch(r"\d{1,9}", word):
                first = int(term["first"] or word)
                last = count if term["last"] == "." else int(term["last"] or first)
                if not 1 <= first <= last <= count:
                    return None
                taxa.update(self._names[first - 1 : last : int(term["stride"] or 1)])
            else:
                return None
        return taxa

"""Reading and writing lists of sites, as NEXUS and RAxML have them."""

import re
from collections.abc import Mapping

import numpy as np

from moephylo._arrays import Ints
from moephylo._errors import nearest_hint
from moephylo._io.characters.records import SiteSet
from moephylo._io.nexus_syntax import QUOTED, unquoted
from moephylo._io.text import SHOWN_OF_A_PHRASE, Source

SEPARATORS = ", \t\n"  # between the terms of a list
# As in 7, 1-300 or 1-300\3. A dot stands for the last site.
_RANGE = (
    r"(?P<first>\d{1,18}|\.)"
    r"(?:\s*[-\u2013]\s*(?P<last>\d{1,18}|\.))?"
    r"(?:\s*[\\/]\s*(?P<stride>\d{1,18}))?"
    r"(?![^\s,])"
)
_TERM = re.compile(rf"{_RANGE}|{QUOTED}|[^\s,]+")
_CODON_POSITIONS = 3
_FEWEST_SITES_WITH_A_STRIDE = 3  # two sites are plainer as 1 5 than as 1-5\4


class SiteLists:
    """Reads lists such as `1-300\\3 400-. gene2`, and gathers their faults to report together."""

    def __init__(self, source: Source, sites: int) -> None:
        self._source = source
        self._sites = sites
        self._faults: list[str] = []

    def columns(self, text: str, name: str, line: int, charsets: Mapping[str, SiteSet]) -> Ints:
        """Return the columns of the list called `name`, which may refer to earlier `charsets`."""
        is_chosen = np.zeros(self._sites, bool)
        faults = []
        if not text.strip(SEPARATORS):
            faults.append("there are no sites")
        for term in _TERM.finditer(text):
            word = term[0]
            if term["first"]:
                first = self._site_number(term["first"])
                last = self._site_number(term["last"] or term["first"])
                stride = int(term["stride"] or 1)
                if stride == 0 or first > last:
                    faults.append(f"{word} holds no site")
                elif first < 1 or last > self._sites:
                    faults.append(f"{word} is outside the {self._sites} sites of the data")
                else:
                    is_chosen[first - 1 : last : stride] = True
            elif charset := named_set(word, charsets):
                is_chosen[charset.columns] = True
            elif word.lower() == "all":
                is_chosen[:] = True
            else:
                faults.append(_unknown_word_fault(word, charsets))
        self._faults += [f"'{name}' (line {line}): {fault}" for fault in faults]
        return np.flatnonzero(is_chosen)

    def check(self, advice: str = "") -> None:
        """Raise one error for the faults of all the lists that were read, if there are any."""
        self._source.refuse(
            self._faults,
            "faulty sets of sites",
            "Sites count from 1, as in 1-300\\3 400-500." + advice,
        )

    def _site_number(self, text: str) -> int:
        return self._sites if text == "." else int(text)


def named_set(word: str, charsets: Mapping[str, SiteSet]) -> SiteSet | None:
    """Return the charset of this name. NEXUS ignores case, so another case will do."""
    name = unquoted(word.strip())
    if name in charsets:
        return charsets[name]
    for known_name, charset in charsets.items():
        if known_name.lower() == name.lower():
            return charset
    return None


def site_ranges(columns: Ints) -> list[str]:
    """Write columns as ranges of sites: in order or, if that is shorter, by codon position."""
    in_order = _strided_ranges(columns)
    by_position = []
    for position in range(_CODON_POSITIONS):
        by_position += _strided_ranges(columns[columns % _CODON_POSITIONS == position])
    return by_position if len(by_position) < len(in_order) else in_order


def _unknown_word_fault(word: str, charsets: Mapping[str, SiteSet]) -> str:
    fault = f"'{word[:SHOWN_OF_A_PHRASE]}' is not a range of sites or a charset"
    if charsets:
        fault += ". " + nearest_hint(word, charsets).rstrip(".")
    return fault


def _strided_ranges(columns: Ints) -> list[str]:
    """Write ascending columns as ranges, each of which goes on as long as its stride holds."""
    sites: list[int] = (columns + 1).tolist()
    ranges = []
    first = 0
    while first < len(sites):
        last = min(first + 1, len(sites) - 1)
        stride = sites[last] - sites[first]
        while last + 1 < len(sites) and sites[last + 1] - sites[last] == stride:
            last += 1
        if stride == 1:
            ranges.append(f"{sites[first]}-{sites[last]}")
        elif last - first + 1 >= _FEWEST_SITES_WITH_A_STRIDE:
            ranges.append(f"{sites[first]}-{sites[last]}\\{stride}")
        else:
            ranges.append(str(sites[first]))
            last = first
        first = last + 1
    return ranges

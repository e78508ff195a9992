"""Lists of sites as NEXUS and RAxML write them, and back."""

import re
from collections.abc import Mapping

import numpy as np

from moephylo._arrays import Ints
from moephylo._errors import nearest_hint
from moephylo._io.characters.records import SiteSet
from moephylo._io.nexus_syntax import QUOTED, unquoted
from moephylo._io.text import Source

_RANGE = r"(\d{1,18}|\.)(?:\s*[-\u2013]\s*(\d{1,18}|\.))?(?:\s*[\\/]\s*(\d{1,18}))?(?![^\s,])"
_SITE_TERM = re.compile(rf"{_RANGE}|{QUOTED}|[^\s,]+")


class SiteLists:
    """Reads lists such as `1-300\\3 400-. gene2`, and gathers their faults to report together."""

    def __init__(self, source: Source, sites: int) -> None:
        self._source, self._sites = source, sites
        self._faults: list[str] = []

    def columns(self, text: str, name: str, line: int, known: Mapping[str, SiteSet]) -> Ints:
        chosen = np.zeros(self._sites, bool)
        faults = [] if text.strip(", \t\n") else ["there are no sites"]
        for term in _SITE_TERM.finditer(text):
            if term[1]:
                first, last = (
                    self._sites if end == "." else int(end) for end in (term[1], term[2] or term[1])
                )
                stride = int(term[3] or 1)
                if not stride or first > last:
                    faults.append(f"{term[0]} holds no site")
                elif first < 1 or last > self._sites:
                    faults.append(f"{term[0]} is outside the {self._sites} sites of the data")
                else:
                    chosen[first - 1 : last : stride] = True
            elif other := named_set(term[0], known):
                chosen[other.columns] = True
            elif term[0].lower() == "all":
                chosen[:] = True
            else:
                hint = f". {nearest_hint(term[0], known)}".rstrip(".") if known else ""
                faults.append(f"'{term[0][:40]}' is not a range of sites or a charset{hint}")
        self._faults += [f"'{name}' (line {line}): {fault}" for fault in faults]
        return np.flatnonzero(chosen)

    def check(self, advice: str = "") -> None:
        self._source.refuse(
            self._faults,
            "faulty sets of sites",
            "Sites count from 1, as in 1-300\\3 400-500." + advice,
        )


def named_set(word: str, known: Mapping[str, SiteSet]) -> SiteSet | None:
    """NEXUS ignores case, so a name that differs only in case will do."""
    name = unquoted(word.strip())
    return known.get(name) or next(
        (known[key] for key in known if key.lower() == name.lower()), None
    )


def site_ranges(columns: Ints) -> list[str]:
    """The shorter list: in order, or by codon position."""
    by_position = [
        span for rest in range(3) for span in _strided_ranges(columns[columns % 3 == rest])
    ]
    return min(_strided_ranges(columns), by_position, key=len)


def _strided_ranges(columns: Ints) -> list[str]:
    sites: list[int] = (columns + 1).tolist()
    ranges, first = [], 0
    while first < len(sites):
        last = min(first + 1, len(sites) - 1)
        stride = sites[last] - sites[first]
        while last + 1 < len(sites) and sites[last + 1] - sites[last] == stride:
            last += 1
        if stride != 1 and last - first < 2:
            last = first
        span = f"{sites[first]}-{sites[last]}" + (f"\\{stride}" if stride > 1 else "")
        ranges.append(span if last > first else str(sites[first]))
        first = last + 1
    return ranges

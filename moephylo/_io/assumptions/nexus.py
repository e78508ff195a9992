"""NEXUS's TYPESET, WTSET, EXSET and DEFTYPE, and PAUP's and MrBayes's commands to the same end."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from moephylo._arrays import Ints
from moephylo._errors import MoephyloError
from moephylo._io.assumptions.applying import MEND, ORDERED, UNORDERED, Assumptions
from moephylo._io.characters.records import SiteSet
from moephylo._io.nexus_syntax import QUOTED, commands, line_at, text_without_comments, unquoted
from moephylo._io.nexus_taxa import folded
from moephylo._io.partitions.site_lists import SiteLists
from moephylo._io.text import Source

_MENTION = re.compile(
    r"typeset|wtset|exset|deftype|eliminate|begin\s+(paup|mrbayes)", re.IGNORECASE
)
_DEFINITION = re.compile(
    rf"\s*(\*)?\s*({QUOTED}|[^\s=(*]*)\s*(\*)?\s*(\([^()]*\))?\s*=(.*)", re.DOTALL
)
_LABEL = re.compile(rf"({QUOTED}|[^\s,:]+)\s*:")
_SETS = ("typeset", "wtset", "exset")
_TYPES = {"ordered": ORDERED, "wagner": ORDERED, "unordered": UNORDERED, "fitch": UNORDERED}
# What follows one of these is for a later analysis.
_SEARCHES = {"hsearch", "hs", "bandb", "alltrees", "bootstrap", "boot", "jackknife", "mcmc", "nj"}
_BY_CONTENT = re.compile(r"\b(uninf|constant|gapped|missambig)\b", re.IGNORECASE)
_ONLY = re.compile(r"/\s*only\b", re.IGNORECASE)


def nexus_assumptions(
    source: Source, matrices: Sequence[tuple[str, int]], skipped: Mapping[int, str]
) -> Assumptions | None:
    """`matrices` has each one's title and number of sites. They stand side by side.

    `skipped` has the titles of those that are not read, by where they start.
    """
    if not _MENTION.search(source.text):
        return None
    readers = [_Reader(source, sites) for _, sites in matrices]
    by_title = {folded(title): one for (title, _), one in zip(matrices, readers, strict=True)}
    seen, linked, has_searched, is_elsewhere = 0, None, False, False
    left_out = {folded(title) for title in skipped.values() if title}
    for command in commands(source):
        if command.name == "matrix":
            seen += command.block in ("data", "characters") and command.start not in skipped
            continue
        is_script = command.block in ("paup", "mrbayes")
        if command.name == "begin":
            linked, has_searched, is_elsewhere = None, False, False
        has_searched |= is_script and command.name in _SEARCHES
        if has_searched or command.block in ("trees", "taxa", "distances", "mesquite", "notes"):
            continue
        text = text_without_comments(source, command)
        title = re.search(rf"\bcharacters\s*=\s*({QUOTED}|[^\s)]+)", text, re.IGNORECASE)
        if title and folded(unquoted(title[1])) in left_out:
            is_elsewhere |= command.name == "link"
            continue
        if is_elsewhere:
            continue
        meant = by_title.get(folded(unquoted(title[1]))) if title else linked
        linked = meant if command.name == "link" else linked
        is_ahead = command.name == "eliminate"  # of its block's matrix
        reader = meant or readers[min(max(0, seen - 1 + is_ahead), len(readers) - 1)]
        reader.read(command.name, text, line_at(source, command.start), is_script)
    each = [reader.finished() for reader in readers]
    arrays = zip(*((one.types, one.weights, one.excluded) for one in each), strict=True)
    types, weights, excluded = map(np.concatenate, arrays)
    return Assumptions(types, weights, excluded, [text for one in each for text in one.unapplied])


def _type_named(word: str) -> str:
    return _TYPES.get(word.lower(), word.lower())


class _Reader:
    """One matrix's assumptions, command by command."""

    def __init__(self, source: Source, sites: int) -> None:
        self._source, self._sites, self._now = source, sites, Assumptions.plain(sites)
        self._now.types[:] = ""  # until the default is known
        self._default_type, self._line = UNORDERED, 0
        self._charsets: dict[str, SiteSet] = {}
        self._defined: dict[tuple[str, str], tuple[str, str, int]] = {}
        self._used: set[str] = set()

    def finished(self) -> Assumptions:
        self._now.types[self._now.types == ""] = self._default_type
        self._now.unapplied += [
            f"{kind.upper()} {name} (line {line}), which has no * to switch it on"
            for (kind, name), (_, body, line) in self._defined.items()
            if kind not in self._used and body.strip()
        ]
        return self._now

    def read(self, name: str, text: str, line: int, is_script: bool) -> None:
        self._line = line
        if name in (*_SETS, "charset"):
            self._define(name, text)
        elif name == "options" and (given := re.search(r"(?i)deftype\s*=\s*(\S+)", text)):
            self._default_type = _type_named(unquoted(given[1]))
        elif name == "eliminate":
            self._now.excluded[self._columns(text)] = True
        elif is_script:
            self._run(name, text)

    def _define(self, kind: str, text: str) -> None:
        definition = _DEFINITION.fullmatch(text)
        if not definition:
            if kind != "charset":
                raise self._fault(f"write this as `{kind} * NAME = ...;`.")
            return
        name, form, body = unquoted(definition[2]), (definition[4] or "").lower(), definition[5]
        if kind == "charset":
            # A faulty one matters only if it is used, and is then unknown.
            with suppress(MoephyloError):
                self._charsets[name] = SiteSet(name, self._chosen(form, body), self._line)
            return
        self._defined[kind, name.lower()] = form, body, self._line
        if definition[1] or definition[3]:
            self._assume(kind, name)

    def _assume(self, kind: str, name: str) -> None:
        if (kind, name.lower()) not in self._defined:
            raise self._fault(f"there is no {kind.upper()} '{name}'.")
        form, body, self._line = self._defined[kind, name.lower()]
        self._used.add(kind)
        if kind == "exset":
            self._now.excluded[:] = False
            self._now.excluded[self._chosen(form, body)] = True
            return
        if kind == "typeset":
            self._now.types[:] = ""
        else:
            self._now.weights[:] = 1
        pairs = enumerate(self._vector(body)) if re.search(r"\bvector\b", form) else None
        self._set(
            kind, [(word, np.array([k])) for k, word in pairs] if pairs else self._labelled(body)
        )

    def _run(self, name: str, text: str) -> None:
        if name == "assume":
            for kind, chosen in re.findall(rf"(?i)({'|'.join(_SETS)})\s*=\s*({QUOTED}|\S+)", text):
                self._assume(kind.lower(), unquoted(chosen))
        elif name in ("ctype", "weights", "weight", "wts"):
            self._set("typeset" if name == "ctype" else "wtset", self._labelled(text))
        elif name in (ORDERED, UNORDERED, "dollo", "irrev"):
            self._now.types[self._columns(text)] = name
        elif name in ("exclude", "include") and _BY_CONTENT.search(text):
            self._now.unapplied.append(f"`{name} {text.strip()}` (line {self._line})")
        elif name in ("exclude", "include"):
            if _ONLY.search(text):
                self._now.excluded[:] = name == "include"
            self._now.excluded[self._columns(_ONLY.sub("", text))] = name == "exclude"
        elif name == "delete":
            self._now.unapplied.append(f"the deletion of taxa (line {self._line})")

    def _set(self, kind: str, entries: Iterable[tuple[str, Ints]]) -> None:
        for word, columns in entries:
            if kind == "typeset":
                self._now.types[columns] = _type_named(word)
                continue
            try:
                weight = float(word)
            except ValueError:
                weight = math.nan
            if not 0 <= weight < math.inf:
                raise self._fault(f"a weight is a number from 0 up, not '{word[:40]}'.")
            self._now.weights[columns] = weight

    def _labelled(self, body: str) -> Iterator[tuple[str, Ints]]:
        """Of `ord: 1-3 7, unord: remainder`. A label may stand without any list."""
        before, *pieces = _LABEL.split(body)
        if before.strip():
            raise self._fault(
                f"a type or a weight and a colon must come before '{before.strip()[:40]}'."
            )
        is_left = np.ones(self._sites, bool)
        for label, text in zip(pieces[::2], pieces[1::2], strict=True):
            is_rest = text.strip(", \t\n").lower() == "remainder"
            columns = np.flatnonzero(is_left) if is_rest else self._columns(text)
            is_left[columns] = False
            yield unquoted(label), columns

    def _chosen(self, form: str, body: str) -> Ints:
        if re.search(r"\bvector\b", form):
            return np.flatnonzero([word != "0" for word in self._vector(body)])
        return self._columns(body)

    def _vector(self, body: str) -> list[str]:
        words = body.split()
        words = words if len(words) == self._sites else list("".join(words))
        if len(words) != self._sites:
            raise self._fault(
                f"this vector does not have a value for each of {self._sites} characters."
            )
        return words

    def _columns(self, text: str) -> Ints:
        if not text.strip(", \t\n"):
            return np.empty(0, np.int64)
        lists = SiteLists(self._source, self._sites)
        columns = lists.columns(text, " ".join(text.split())[:40], self._line, self._charsets)
        lists.check(f" {MEND}")
        return columns

    def _fault(self, message: str) -> MoephyloError:
        return self._source.error(f"{message} Mend it, or give --ignore-assumptions.", self._line)

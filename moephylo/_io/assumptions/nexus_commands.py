"""NEXUS's TYPESET, WTSET, EXSET and DEFTYPE, and PAUP's and MrBayes's commands to the same end."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Ints
from moephylo._errors import MoephyloError
from moephylo._io.assumptions.applying import MEND
from moephylo._io.characters.blocks import Block
from moephylo._io.characters.records import ORDERED, STANDARD, UNORDERED, Assumptions, SiteSet
from moephylo._io.nexus_syntax import QUOTED, Command, unquoted
from moephylo._io.numerals import number_or_nan
from moephylo._io.partitions.programs import PROGRAMS, is_start_of
from moephylo._io.partitions.site_lists import SEPARATORS, SiteLists
from moephylo._io.text import SHOWN_OF_A_PHRASE, Source

_SET_KINDS = ("typeset", "wtset", "exset")
_TYPES = {"ordered": ORDERED, "wagner": ORDERED, "unordered": UNORDERED, "fitch": UNORDERED}
_MRBAYES_TYPES = ("ordered", "unordered", "irreversible")
# PAUP has a charset for each label of the CODONPOSSET.
_CODON_CHARSETS = {"1": "pos1", "2": "pos2", "3": "pos3", "n": "noncoding"}
_FEWEST_LETTERS_OF_A_KIND = 2  # in `assume`
_DEFAULT_TYPE = ""  # stands for the file's DEFTYPE, which may be given later

# As in `* name (vector) = body`. A star before or after the name switches the set on.
_DEFINITION = re.compile(
    rf"\s*(?P<star_before>\*)?\s*(?P<name>{QUOTED}|[^\s=(*]*)\s*(?P<star_after>\*)?"
    r"\s*(?P<form>\([^()]*\))?\s*=(?P<body>.*)",
    re.DOTALL,
)
_VECTOR_FORM = re.compile(r"\bvector\b")
_LABEL = re.compile(rf"({QUOTED}|[^\s,:]+)\s*:")
_DEFTYPE = re.compile(r"deftype\s*=\s*(\S+)", re.IGNORECASE)
_SETTING = re.compile(rf"(\w+)\s*=\s*({QUOTED}|\S+)")
_CHOSEN_BY_CONTENT = re.compile(r"\b(uninf|constant|gapped|missambig)\b", re.IGNORECASE)
_ONLY = re.compile(r"/\s*only\b", re.IGNORECASE)

_Entries = Iterable[tuple[str, Ints]]  # a type or a weight as it is written, and its columns


class _Definition(NamedTuple):
    """A set as the file writes it. It is read only when it is switched on."""

    body: str
    is_vector: bool  # it has a value for each character, and not lists of characters
    line: int


class CommandReader:
    """Gathers one matrix's assumptions, command by command."""

    def __init__(self, source: Source, matrix: Block) -> None:
        self._source = source
        self._matrix = matrix
        self._sites = matrix.sites
        self._line = 0  # of what is being read, for messages
        self._assumptions = Assumptions.plain(matrix.sites)
        self._assumptions.types[:] = _DEFAULT_TYPE
        self._default_type = UNORDERED
        self._charsets: dict[str, SiteSet] = {}
        self._definitions: dict[tuple[str, str], _Definition] = {}  # by kind and name
        self._kinds_switched_on: set[str] = set()

    def read(self, command: Command, text: str, line: int) -> None:
        """Follow a command, whose arguments are `text`. One that sets no assumption is ignored."""
        self._line = line
        if command.name == "charset":
            self._define_charset(text)
        elif command.name in _SET_KINDS:
            self._define_set(command.name, text)
        elif command.name == "options":
            if deftype := _DEFTYPE.search(text):
                self._default_type = _type_named(unquoted(deftype[1]))
        elif command.name == "eliminate":
            self._assumptions.excluded[self._columns(text)] = True
        elif command.name == "codonposset":
            self._define_codon_positions(text)
        elif (command.block, command.name) == ("mrbayes", "ctype") and self._follows_programs:
            self._set_mrbayes_types(text)
        elif command.block in PROGRAMS:
            self._follow_script(command.name, text)

    def finished(self) -> Assumptions:
        """Return the assumptions, once every command has been read."""
        assumptions = self._assumptions
        assumptions.types[assumptions.types == _DEFAULT_TYPE] = self._default_type
        for (kind, name), definition in self._definitions.items():
            if kind not in self._kinds_switched_on and definition.body.strip():
                assumptions.unapplied.append(
                    f"{kind.upper()} {name} (line {definition.line}), "
                    "which has no * to switch it on"
                )
        return assumptions

    @property
    def _follows_programs(self) -> bool:
        return self._source.edition.follows_nexus_programs

    def _define_codon_positions(self, text: str) -> None:
        match = _DEFINITION.fullmatch(text)
        if not match:
            return
        with suppress(MoephyloError):
            for label, columns in self._labelled_lists(match["body"]):
                if name := _CODON_CHARSETS.get(label.lower()):
                    self._charsets.setdefault(name, SiteSet(name, columns, self._line))

    def _define_charset(self, text: str) -> None:
        """Remember a charset. A faulty one matters only if it is used, and is then unknown."""
        match = _DEFINITION.fullmatch(text)
        if not match:
            return
        name = unquoted(match["name"])
        with suppress(MoephyloError):
            columns = self._members(self._definition(match))
            self._charsets[name] = SiteSet(name, columns, self._line)

    def _define_set(self, kind: str, text: str) -> None:
        match = _DEFINITION.fullmatch(text)
        if not match:
            raise self._fault(f"write this as `{kind} * NAME = ...;`.")
        name = unquoted(match["name"])
        self._definitions[kind, name.lower()] = self._definition(match)
        if match["star_before"] or match["star_after"]:
            self._switch_on(kind, name)

    def _definition(self, match: re.Match[str]) -> _Definition:
        form = (match["form"] or "").lower()
        return _Definition(match["body"], bool(_VECTOR_FORM.search(form)), self._line)

    def _switch_on(self, kind: str, name: str) -> None:
        """Apply a TYPESET, WTSET or EXSET, in place of all that was set of its kind."""
        definition = self._definitions.get((kind, name.lower()))
        if definition is None:
            raise self._fault(f"there is no {kind.upper()} '{name}'.")
        self._line = definition.line
        self._kinds_switched_on.add(kind)
        if kind == "exset":
            self._assumptions.excluded[:] = False
            self._assumptions.excluded[self._members(definition)] = True
        elif kind == "typeset":
            self._assumptions.types[:] = _DEFAULT_TYPE
            self._set_types(self._entries(definition))
        else:
            self._assumptions.weights[:] = 1
            self._set_weights(self._entries(definition))

    def _follow_script(self, name: str, text: str) -> None:
        """Follow a command of a PAUP or MrBayes block."""
        if name == "assume":
            for word, set_name in _SETTING.findall(text):
                self._assume(word, unquoted(set_name))
        elif name == "ctype":
            self._set_types(self._labelled_lists(text))
        elif name in ("weights", "weight", "wts"):
            self._set_weights(self._labelled_lists(text))
        elif name in (ORDERED, UNORDERED, "dollo", "irrev"):
            self._assumptions.types[self._columns(text)] = name
        elif name in ("exclude", "include"):
            self._exclude_or_include(name, text)

    def _assume(self, word: str, set_name: str) -> None:
        for kind in _SET_KINDS:
            fewest_letters = _FEWEST_LETTERS_OF_A_KIND if self._follows_programs else len(kind)
            if is_start_of(word, kind, fewest_letters):
                self._switch_on(kind, set_name)

    def _set_mrbayes_types(self, text: str) -> None:
        """MrBayes takes any start of a type's name, and never orders the states of sequences."""
        is_standard = np.zeros(self._sites, bool)
        for site_set in self._matrix.declared:
            is_standard[site_set.columns] = site_set.data_type in (None, STANDARD, "morphology")
        for word, columns in self._labelled_lists(text):
            name = next((name for name in _MRBAYES_TYPES if is_start_of(word, name)), word)
            self._set_types([(name, columns[is_standard[columns]])])

    def _exclude_or_include(self, name: str, text: str) -> None:
        if _CHOSEN_BY_CONTENT.search(text):
            self._assumptions.unapplied.append(f"`{name} {text.strip()}` (line {self._line})")
            return
        excludes = name == "exclude"
        if _ONLY.search(text):  # all other characters get the opposite
            self._assumptions.excluded[:] = not excludes
        columns = self._columns(_ONLY.sub("", text))
        self._assumptions.excluded[columns] = excludes

    def _set_types(self, entries: _Entries) -> None:
        for word, columns in entries:
            self._assumptions.types[columns] = _type_named(word)

    def _set_weights(self, entries: _Entries) -> None:
        for word, columns in entries:
            weight = number_or_nan(word)
            if not 0 <= weight < math.inf:
                shown = word[:SHOWN_OF_A_PHRASE]
                raise self._fault(f"a weight is a number from 0 up, not '{shown}'.")
            self._assumptions.weights[columns] = weight

    def _entries(self, definition: _Definition) -> _Entries:
        """Return the types of a TYPESET or the weights of a WTSET, each with its columns."""
        if not definition.is_vector:
            return self._labelled_lists(definition.body)
        words = self._vector(definition.body)
        return [(word, np.array([column])) for column, word in enumerate(words)]

    def _members(self, definition: _Definition) -> Ints:
        """Return the columns of a CHARSET or an EXSET."""
        if definition.is_vector:
            return np.flatnonzero([word != "0" for word in self._vector(definition.body)])
        return self._columns(definition.body)

    def _labelled_lists(self, body: str) -> Iterator[tuple[str, Ints]]:
        """Read `ord: 1-3 7, unord: remainder`. A label may stand without any list."""
        unlabelled, *labels_and_lists = _LABEL.split(body)
        if unlabelled.strip():
            shown = unlabelled.strip()[:SHOWN_OF_A_PHRASE]
            raise self._fault(f"a type or a weight and a colon must come before '{shown}'.")
        is_unlisted = np.ones(self._sites, bool)
        for label, text in zip(labels_and_lists[::2], labels_and_lists[1::2], strict=True):
            if text.strip(SEPARATORS).lower() == "remainder":
                columns = np.flatnonzero(is_unlisted)
            else:
                columns = self._columns(text)
            is_unlisted[columns] = False
            yield unquoted(label), columns

    def _vector(self, body: str) -> list[str]:
        """Return a value for each character. Values of one symbol need no spaces between them."""
        values = body.split()
        if len(values) != self._sites:
            values = list("".join(values))
        if len(values) != self._sites:
            raise self._fault(
                f"this vector does not have a value for each of {self._sites} characters."
            )
        return values

    def _columns(self, text: str) -> Ints:
        """Return the columns of a list of characters, which may be empty."""
        if not text.strip(SEPARATORS):
            return np.empty(0, np.int64)
        shown = " ".join(text.split())[:SHOWN_OF_A_PHRASE]
        site_lists = SiteLists(self._source, self._sites)
        columns = site_lists.columns(text, shown, self._line, self._charsets)
        site_lists.check(f" {MEND}")
        return columns

    def _fault(self, message: str) -> MoephyloError:
        return self._source.error(f"{message} Mend it, or give --ignore-assumptions.", self._line)


def _type_named(word: str) -> str:
    return _TYPES.get(word.lower(), word.lower())

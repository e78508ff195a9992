"""From symbols to data types, and to sets of states."""

import re
import string
from collections import Counter
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from moephylo._data.alphabets import (
    ALPHABETS,
    BINARY,
    DNA,
    MOST_STATES,
    Alphabet,
    morphology,
)
from moephylo._io.characters.records import POLYMORPHIC_CELL, STANDARD, has_brackets

UNKNOWN_RESIDUES = "UO*"
_WIDE_CELL = re.compile(rf"{POLYMORPHIC_CELL.pattern}|[^\x00-\x7f]")
_PUNCTUATION = str.maketrans("", "", "(){}[],/&|")
_ASCII = 128
_LAST_CODE = 0xD7FF
_PROTEIN_ONLY = "EFIJLOPQZ"
# These letters are a third of a typical protein. A few of them are mistakes in DNA.
_LEAST_PROTEIN_SHARE = 0.08


@dataclass(frozen=True)
class Symbols:
    """A table of cells, each as the number of its spelling."""

    codes: NDArray[np.unsignedinteger[Any]]  # [taxon, site]
    spellings: list[str]

    @classmethod
    def of(cls, sequences: list[str]) -> Self:
        """The sequences have equally many sites."""
        wide: dict[str, int] = {}

        def code(cell: re.Match[str]) -> str:
            return chr(min(_LAST_CODE, wide.setdefault(cell[0], _ASCII + len(wide))))

        def row(sequence: str) -> NDArray[np.unsignedinteger[Any]]:
            if sequence.isascii() and not has_brackets(sequence):
                return np.frombuffer(sequence.encode("ascii"), np.uint8)
            return np.frombuffer(_WIDE_CELL.sub(code, sequence).encode("utf-16-le"), "<u2")

        codes = np.stack([row(sequence) for sequence in sequences])
        for sequence, cells in zip(sequences, codes, strict=True):
            if "." in sequence:
                np.copyto(cells, codes[0], where=cells == ord("."))
        # The last code is shared by all that overflow, and so must mean nothing.
        spellings = [*map(chr, range(_ASCII)), *wide][:_LAST_CODE]
        return cls(codes, [*spellings, "\N{REPLACEMENT CHARACTER}"])

    def tally(self) -> Counter[str]:
        """How often each symbol occurs, in upper case, polymorphic cells included."""
        counts = np.zeros(len(self.spellings), np.int64)
        for row in self.codes:
            counts += np.bincount(row, minlength=len(counts))
        tally: Counter[str] = Counter()
        for code in np.flatnonzero(counts).tolist():
            for symbol in _members(self.spellings[code]):
                tally[symbol] += int(counts[code])
        return tally

    def state_sets(self, alphabet: Alphabet) -> NDArray[np.uint32]:
        """Zero where a cell is not of this alphabet."""
        sets = symbol_sets(alphabet)
        table: NDArray[Any] = np.zeros(len(self.spellings), np.min_scalar_type(sets["?"]))
        for code, spelling in enumerate(self.spellings):
            members = [sets.get(symbol, 0) for symbol in _members(spelling)]
            if members and all(members):
                table[code] = np.bitwise_or.reduce(members)
        cells = np.empty_like(table, shape=self.codes.shape)
        for row, codes in zip(cells, self.codes, strict=True):
            table.take(codes, out=row)
        return cells


def _members(spelling: str) -> str:
    members = spelling.translate(_PUNCTUATION) if len(spelling) > 1 else spelling
    return members.upper() if members.isascii() else members


def symbol_sets(alphabet: Alphabet) -> dict[str, int]:
    unknown = UNKNOWN_RESIDUES if alphabet.name == "protein" else ""
    return alphabet.symbol_sets | dict.fromkeys(unknown, alphabet.any_state)


def _count(tally: Counter[str], symbols: str) -> int:
    return sum(tally[symbol] for symbol in symbols)


def likeliest_type(tally: Counter[str]) -> str | None:
    """None if nothing is known of any cell."""
    letters = _count(tally, string.ascii_uppercase) - _count(tally, "NX")
    if _count(tally, string.digits) > letters or all(map(tally.get, string.digits + "AB")):
        return STANDARD
    if not letters:
        return None
    return "protein" if _count(tally, _PROTEIN_ONLY) >= _LEAST_PROTEIN_SHARE * letters else "dna"


def is_plain_dna(tally: Counter[str]) -> bool:
    return _count(tally, "ACGTUN") >= 0.9 * (_count(tally, string.ascii_uppercase) - tally["X"])


def alphabet_for(
    tally: Counter[str], data_type: str | None, declared: str = "", is_ordered: bool = False
) -> Alphabet:
    """With no data type, it is told from the symbols. An order passes through unseen states too."""
    kind = data_type or likeliest_type(tally) or DNA.name
    if kind in ALPHABETS:
        return ALPHABETS[kind]
    # Unasked, letters count as states only once the digits have run out.
    has_letters = data_type is not None or tally["9"] > 0
    possible = string.digits + (string.ascii_uppercase if has_letters else "")
    states = declared
    if not 2 <= len(declared) <= MOST_STATES:
        states = "".join(symbol for symbol in declared or possible if tally[symbol])[:MOST_STATES]
        if is_ordered and states and not declared:
            states = possible[possible.index(states[0]) : possible.index(states[-1]) + 1][
                :MOST_STATES
            ]
    if len(states) < 2:
        states = "".join(sorted({*states, "0"} if states.strip("0") else "01"))
    return BINARY if kind == STANDARD and states == BINARY.states else morphology(states)


def are_of_one_type(sequences: list[str]) -> bool:
    tally = Symbols.of(sequences).tally()
    return tally.keys() <= symbol_sets(alphabet_for(tally, None)).keys()

"""From symbols to data types, and to sets of states."""

import re
import string
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from moephylo._data.alphabets import ALPHABETS, BINARY, DNA, MOST_STATES, Alphabet, morphology
from moephylo._io.characters.records import POLYMORPHIC_CELL, STANDARD, has_brackets

UNKNOWN_RESIDUES = "UO*"  # selenocysteine, pyrrolysine and a stop codon
FRAMESHIFT = "!"  # MACSE writes it where a codon lacks a base
_DELETE_PUNCTUATION = str.maketrans("", "", "(){}[],/&|")

# A cell of one ASCII character has that character's code. Others are numbered as they are met.
_WIDE_CELL = re.compile(rf"{POLYMORPHIC_CELL.pattern}|[^\x00-\x7f]")
_ASCII_CODES = 128
_LAST_CODE = 0xD7FF  # the codes pass through UTF-16, which reserves the next ones

# These letters are a third of a typical protein. A few of them are mistakes in DNA.
_PROTEIN_ONLY = "EFIJLOPQZ"
_LEAST_PROTEIN_SHARE = 0.08
_LEAST_PLAIN_DNA_SHARE = 0.9  # of the letters, that are bases or N
_FEWEST_STATES = 2


@dataclass(frozen=True)
class Symbols:
    """A table of cells, in which each is the number of its spelling."""

    codes: NDArray[np.unsignedinteger[Any]]  # [taxon, site]
    spellings: list[str]  # [code]

    @classmethod
    def of(cls, sequences: list[str]) -> Self:
        """Tabulate sequences that have equally many sites. A dot becomes the first row's cell."""
        wide_codes: dict[str, int] = {}

        def as_one_character(cell: re.Match[str]) -> str:
            code = wide_codes.setdefault(cell[0], _ASCII_CODES + len(wide_codes))
            return chr(min(code, _LAST_CODE))

        def codes_of(sequence: str) -> NDArray[np.unsignedinteger[Any]]:
            if sequence.isascii() and not has_brackets(sequence):
                return np.frombuffer(sequence.encode("ascii"), np.uint8)
            one_character_a_site = _WIDE_CELL.sub(as_one_character, sequence)
            return np.frombuffer(one_character_a_site.encode("utf-16-le"), "<u2")

        codes = np.stack([codes_of(sequence) for sequence in sequences])
        for sequence, row in zip(sequences, codes, strict=True):
            if "." in sequence:
                np.copyto(row, codes[0], where=row == ord("."))
        spellings = [*map(chr, range(_ASCII_CODES)), *wide_codes][:_LAST_CODE]
        # The last code is shared by all that overflow, and so must mean nothing.
        spellings.append("\N{REPLACEMENT CHARACTER}")
        return cls(codes, spellings)

    @cached_property
    def _counts(self) -> NDArray[np.int64]:
        """How many cells have each code."""
        counts = np.zeros(len(self.spellings), np.int64)
        for row in self.codes:
            counts += np.bincount(row, minlength=len(counts))
        return counts

    def tally(self) -> Counter[str]:
        """Count each symbol, in upper case. Those inside polymorphic cells count too."""
        counts = self._counts
        tally: Counter[str] = Counter()
        for code in np.flatnonzero(counts).tolist():
            for symbol in _symbols_in(self.spellings[code]):
                tally[symbol] += int(counts[code])
        return tally

    def state_sets(self, alphabet: Alphabet) -> NDArray[np.uint32]:
        """Return each cell's states as bits, or zero where a cell is not of this alphabet."""
        set_of_symbol = _symbol_sets(alphabet)
        smallest_type = np.min_scalar_type(set_of_symbol["?"])
        set_of_code: NDArray[Any] = np.zeros(len(self.spellings), smallest_type)
        for code in np.flatnonzero(self._counts).tolist():
            sets = [set_of_symbol.get(symbol, 0) for symbol in _symbols_in(self.spellings[code])]
            if sets and all(sets):
                set_of_code[code] = np.bitwise_or.reduce(sets)
        cells = np.empty_like(set_of_code, shape=self.codes.shape)
        for row, codes in zip(cells, self.codes, strict=True):
            set_of_code.take(codes, out=row)
        return cells


def likeliest_type(tally: Counter[str]) -> str | None:
    """Return "dna", "protein" or STANDARD, or None if nothing is known of any cell."""
    letters = _count(tally, string.ascii_uppercase) - _count(tally, "NX")
    letters_continue_digits = all(tally[symbol] for symbol in string.digits + "AB")
    if _count(tally, string.digits) > letters or letters_continue_digits:
        return STANDARD
    if not letters:
        return None
    if _count(tally, _PROTEIN_ONLY) >= _LEAST_PROTEIN_SHARE * letters:
        return "protein"
    return "dna"


def is_plain_dna(tally: Counter[str]) -> bool:
    """Say whether nearly all letters are bases or N."""
    letters = _count(tally, string.ascii_uppercase) - tally["X"]
    return _count(tally, "ACGTUN") >= _LEAST_PLAIN_DNA_SHARE * letters


def alphabet_for(
    tally: Counter[str], data_type: str | None, declared_states: str = "", is_ordered: bool = False
) -> Alphabet:
    """Return the alphabet of these symbols. With no data type, that is told from them too."""
    is_type_given = data_type is not None
    data_type = data_type or likeliest_type(tally) or DNA.name
    if data_type in ALPHABETS:
        return ALPHABETS[data_type]

    if _FEWEST_STATES <= len(declared_states) <= MOST_STATES:
        states = declared_states
    elif declared_states:
        states = _states_used(tally, declared_states)
    else:
        states = _undeclared_states(tally, is_type_given, is_ordered)

    # Constant data show one state or none, and a model needs two.
    if states in ("", "0"):
        states = "01"
    elif len(states) < _FEWEST_STATES:
        states = "".join(sorted(states + "0"))
    if data_type == STANDARD and states == BINARY.states:
        return BINARY
    return morphology(states)


def are_of_one_type(sequences: list[str]) -> bool:
    """Say whether one alphabet holds every symbol of the sequences."""
    tally = Symbols.of(sequences).tally()
    valid_symbols = _symbol_sets(alphabet_for(tally, None))
    return all(symbol in valid_symbols for symbol in tally)


def _undeclared_states(tally: Counter[str], is_type_given: bool, is_ordered: bool) -> str:
    """Return the states of characters for which the file lists none."""
    candidates = string.digits
    # Unasked, letters count as states only once the digits have run out.
    if is_type_given or tally["9"] > 0:
        candidates += string.ascii_uppercase
    states = _states_used(tally, candidates)
    if not is_ordered or not states:
        return states
    # An ordered character passes through the states that no taxon has, too.
    lowest = candidates.index(states[0])
    highest = candidates.index(states[-1])
    return candidates[lowest : highest + 1][:MOST_STATES]


def _states_used(tally: Counter[str], candidates: str) -> str:
    return "".join(symbol for symbol in candidates if tally[symbol])[:MOST_STATES]


def _symbols_in(spelling: str) -> str:
    """Return a cell's symbols in upper case, without the punctuation of a polymorphic cell."""
    symbols = spelling.translate(_DELETE_PUNCTUATION) if len(spelling) > 1 else spelling
    return symbols.upper() if symbols.isascii() else symbols


def _symbol_sets(alphabet: Alphabet) -> dict[str, int]:
    """Return the states, as bits, of every symbol that a file may use."""
    if alphabet.name == "protein":
        unknown = UNKNOWN_RESIDUES + FRAMESHIFT
        return alphabet.symbol_sets | dict.fromkeys(unknown, alphabet.any_state)
    if alphabet.name == DNA.name:
        return alphabet.symbol_sets | {FRAMESHIFT: alphabet.any_state}
    return alphabet.symbol_sets


def _count(tally: Counter[str], symbols: str) -> int:
    return sum(tally[symbol] for symbol in symbols)

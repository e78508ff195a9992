"""The kinds of characters, and the set of states that each symbol stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Alphabet:
    """The states of one kind of character, and the symbols that stand for several of them.

    A set of states is a bit mask. The bit after the last state's stands for a gap.
    """

    name: str
    states: str
    ambiguities: Mapping[str, str] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.states)

    @property
    def any_state(self) -> int:
        """The set of all the states, without the gap."""
        return (1 << self.size) - 1

    @property
    def symbol_sets(self) -> dict[str, int]:
        """The set of states that each symbol stands for."""
        sets = {state: 1 << bit for bit, state in enumerate(self.states)}
        for symbol, states in self.ambiguities.items():
            sets[symbol] = sum(1 << self.states.index(state) for state in states)
        gap = 1 << self.size
        sets["-"] = gap
        sets["?"] = self.any_state | gap
        return sets


DNA = Alphabet(
    "dna",
    "ACGT",
    {"U": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
    | {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT", "X": "ACGT"},
)
BINARY = Alphabet("binary", "01")
_AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV"
PROTEIN = Alphabet("protein", _AMINO_ACIDS, {"B": "ND", "Z": "QE", "J": "IL", "X": _AMINO_ACIDS})
ALPHABETS = {alphabet.name: alphabet for alphabet in (DNA, PROTEIN, BINARY)}
MOST_STATES = 31  # a set of states has 32 bits, and the gap takes one


def morphology(states: str) -> Alphabet:
    """Return the alphabet of unordered characters with these symbols."""
    return Alphabet("morphology", states)


def mixed(size: int) -> Alphabet:
    """Return an alphabet for partitions of different kinds: state k is each one's own k-th."""
    return Alphabet("mixed", "0123456789ABCDEFGHIJKLMNOPQRSTU"[:size])

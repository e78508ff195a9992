"""The kinds of characters, and the set of states that each symbol stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Alphabet:
    """A set of states is a bit mask. The bit after the last state's stands for a gap."""

    name: str
    states: str
    ambiguities: Mapping[str, str] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.states)

    @property
    def any_state(self) -> int:
        return (1 << self.size) - 1

    @property
    def symbol_sets(self) -> dict[str, int]:
        gap = 1 << self.size
        meanings = {state: state for state in self.states} | dict(self.ambiguities)
        sets = {
            symbol: sum(1 << self.states.index(state) for state in states)
            for symbol, states in meanings.items()
        }
        return sets | {"-": gap, "?": self.any_state | gap}


DNA = Alphabet(
    "dna",
    "ACGT",
    {"U": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
    | {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT", "X": "ACGT"},
)
BINARY = Alphabet("binary", "01")
ALPHABETS = {alphabet.name: alphabet for alphabet in (DNA, BINARY)}

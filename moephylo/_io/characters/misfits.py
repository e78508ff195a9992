"""Why rows of characters may differ in length, judged by what they hold."""

import re
from collections import Counter

from moephylo._io.characters.records import Record

_SAMPLED_ROWS = 200
_SAMPLED_SYMBOLS = 2000  # of each row
_UNTELLING_SYMBOLS = "-?.~*(){}[]"
_FRACTION = re.compile(r"\d\.\d")

# Rows count as numbers, DNA or protein if more than this share of their symbols is of that kind.
_SHARE_FOR_NUMBERS = 0.8
_SHARE_FOR_DNA = 0.85
_SHARE_FOR_PROTEIN = 0.95
# Numbers count as measurements if a decimal point comes more often than once in so many symbols.
_SYMBOLS_FOR_A_FRACTION = 20


def advice_on_lengths(records: list[Record]) -> str:
    """Return advice on rows of unequal length. Aligning is advised only for sequences."""
    sample = "".join(record.sequence[:_SAMPLED_SYMBOLS] for record in records[:_SAMPLED_ROWS])
    sample = sample.upper()
    tally = Counter(symbol for symbol in sample if symbol not in _UNTELLING_SYMBOLS)

    def share(symbols: str) -> float:
        return sum(tally[symbol] for symbol in symbols) / max(1, tally.total())

    if share("0123456789,/&") > _SHARE_FOR_NUMBERS:
        if len(_FRACTION.findall(sample)) > len(sample) / _SYMBOLS_FOR_A_FRACTION:
            return "These look like measurements, which cannot be used. Give distances instead."
        return (
            "Each taxon needs one symbol for each character: ? if it is unknown, and A, B and so "
            "on for states beyond 9."
        )
    is_dna = share("ACGTUN") > _SHARE_FOR_DNA
    is_protein = share("ACDEFGHIKLMNPQRSTVWYX") > _SHARE_FOR_PROTEIN
    if is_dna or is_protein or not tally:
        return "Are they unaligned? Align them first, with MAFFT for example, or add --align."
    return "They do not look like DNA, protein or characters. Is this the right file?"

"""Why rows of characters may differ in length, judged by what they hold."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

_SAMPLED_ROWS, _SAMPLED_SYMBOLS = 200, 2000
_FRACTION = re.compile(r"\d\.\d")


def advice_on_lengths(sequences: Iterable[str]) -> str:
    """Only sequences can be aligned."""
    text = "".join(one[:_SAMPLED_SYMBOLS] for one in islice(sequences, _SAMPLED_ROWS)).upper()
    tally = Counter(symbol for symbol in text if symbol not in "-?.~*(){}[]")

    def share(symbols: str) -> float:
        return sum(tally[symbol] for symbol in symbols) / max(1, tally.total())

    if share("0123456789,/&") > 0.8:
        if len(_FRACTION.findall(text)) > len(text) / 20:
            return "These look like measurements, which cannot be used. Give distances instead."
        return (
            "Each taxon needs one symbol for each character: ? if it is unknown, and A, B and so "
            "on for states beyond 9."
        )
    if share("ACGTUN") > 0.85 or share("ACDEFGHIKLMNPQRSTVWYX") > 0.95 or not tally:
        return "Are they unaligned? Align them first, with MAFFT for example, or add --align."
    return "They do not look like DNA, protein or characters. Is this the right file?"

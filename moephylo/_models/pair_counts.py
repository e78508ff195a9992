"""How often each state of one sequence faces each state of another."""

from collections.abc import Iterator

import numpy as np

from moephylo._arrays import Floats, Ints
from moephylo._data.containers import Alignment
from moephylo._jit import kernel
from moephylo._jit.bits import WORDS, load_bits, pack_sites, popcount

_BATCH_CELLS = 1 << 19  # counts held at once, which take 4 MiB


def pair_counts(alignment: Alignment) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield batches of pairs i < j: their first taxa, their second taxa, and their counts.

    The counts are [pair, state, state], over the sites that are known in both sequences.
    """
    states = alignment.alphabet.size
    planes = np.stack([_sites_in_state(alignment, state) for state in range(states)], axis=1)
    firsts, seconds = np.triu_indices(len(alignment.names), 1)
    batch = _BATCH_CELLS // states**2
    for start in range(0, len(firsts), batch):
        first = firsts[start : start + batch].copy()
        second = seconds[start : start + batch].copy()
        counts = np.empty((len(first), states, states))
        _count(planes, first, second, counts)
        yield first, second, counts


def _sites_in_state(alignment: Alignment, state: int) -> Ints:
    """Return [taxon, block, word] bits, set for the sites that are known to be in the state."""
    is_in_state = alignment.patterns == 1 << state
    return pack_sites(is_in_state[:, alignment.site_patterns], padding=False)


@kernel
def _count(planes: Ints, first: Ints, second: Ints, counts: Floats) -> None:
    """Fill the [pair, state, state] counts from `planes`, bits as [taxon, state, block, word]."""
    states = planes.shape[1]
    words = planes.shape[2] * WORDS
    for pair in range(len(first)):
        for state in range(states):
            for other_state in range(states):
                start = (first[pair] * states + state) * words
                other_start = (second[pair] * states + other_state) * words
                count = 0
                for word in range(0, words, WORDS):
                    both = load_bits(planes, start + word) & load_bits(planes, other_start + word)
                    count += popcount(both)
                counts[pair, state, other_state] = count

"""The transfer bootstrap (Lemoine and others 2018), which forgives a few stray taxa."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from moephylo._arrays import Floats


def transfer_support(splits: Sequence[int], replicates: Sequence[set[int]], taxa: int) -> Floats:
    """For each split, 1 less the mean share of its smaller side that must change sides to give
    some split of a replicate.
    """
    sides = _signs(splits, taxa)
    smaller_side = (taxa - np.abs(sides.sum(axis=1))) / 2
    most = smaller_side - 1  # so many moves give a tip's branch, which every tree has
    moved = np.zeros(len(splits))
    for replicate in replicates:
        # The taxa on the same side in two splits, less those on opposite sides.
        agreement = np.abs(sides @ _signs(replicate, taxa).T).max(axis=1, initial=0)
        moved += np.minimum((taxa - agreement) / 2, most)
    support: Floats = 1 - moved / len(replicates) / most
    return support


def _signs(splits: Iterable[int], taxa: int) -> NDArray[np.float32]:
    """[split, taxon]: 1 on one side, and -1 on the other."""
    width = taxa // 8 + 1
    packed = np.frombuffer(b"".join(split.to_bytes(width, "little") for split in splits), np.uint8)
    bits = np.unpackbits(packed.reshape(-1, width), axis=1, count=taxa, bitorder="little")
    return 2 * bits.astype(np.float32) - 1

"""Alignments simulated on a random tree."""

from pathlib import Path

import numpy as np


def write_simulated(file: Path, taxa: int, sites: int, seed: int = 1) -> Path:
    """Lineages split at random; Jukes-Cantor with gamma rates, 0.03 changes a branch on average."""
    rng = np.random.default_rng(seed)
    rates = rng.gamma(1.0, 1.0, sites)
    lineages = [rng.integers(4, size=sites, dtype=np.uint8)]
    while len(lineages) < taxa:
        ancestor = lineages.pop(rng.integers(len(lineages)))
        for length in rng.exponential(0.03, 2):
            redrawn = rng.random(sites) > np.exp(-4 / 3 * length * rates)
            lineages.append(
                np.where(redrawn, rng.integers(4, size=sites, dtype=np.uint8), ancestor)
            )
    letters = np.frombuffer(b"ACGT", np.uint8)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(
        "".join(f">t{i}\n{letters[row].tobytes().decode()}\n" for i, row in enumerate(lineages))
    )
    return file

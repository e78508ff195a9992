"""Aligning raw sequences, with Kalign. Only the places of its gaps are used.

`sources` leads: `raw` reads the sequences, `strands` finds the reversed ones, and `aligner` runs
Kalign in the process of `worker`.
"""

from moephylo._io.aligning.sources import Aligned, aligned

__all__ = ["Aligned", "aligned"]

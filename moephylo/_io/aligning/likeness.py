"""Whether two DNA sequences are alike on the same strand or on opposite ones, by local alignment.

Scores are natural logarithms of the odds that a stretch is related, and not alike by chance.
"""

import math
import re

import numpy as np
from numpy.typing import NDArray

from moephylo._arrays import Floats

SAME = 1
OPPOSITE = -1
UNTOLD = 0

_UNCHANGED_SHARE = 0.5  # of the sites of a related stretch; the others match only by chance
_GAP_OPENING = 4.0
_GAP_EXTENSION = 0.7
_LEAST_LEAD = 7.0  # of one strand over the other, beyond what chance gives
_LEAST_RATIO = 2.0  # of their scores; an inversion or a hairpin is alike on both strands
_PIECE_LENGTH = 1000  # a longer sequence is compared in pieces,
_MOST_PIECES = 4  # spread along it
_PRIOR_COUNT = 10  # of each base, so that a short sequence makes none seem rare
_UNKNOWN = 4  # the code after those of A, C, G and T
_CODES = bytes.maketrans(b"ACGTN", bytes(range(_UNKNOWN + 1)))
_COMPLEMENTS = np.array([3, 2, 1, 0, _UNKNOWN])
_SIMPLE_REPEAT = re.compile(r"(.)\1{7,}|(..)\2{4,}|(...)\3{3,}|(.{4,6})\4{2,}")


def without_repeats(sequence: str) -> str:
    """Write N for microsatellites and poly-A tails, which unrelated sequences share."""
    return _SIMPLE_REPEAT.sub(lambda repeat: "N" * len(repeat[0]), sequence)


def relative_strand(query: str, reference: str) -> int:
    """Return SAME, OPPOSITE or UNTOLD for two sequences of A, C, G, T and N."""
    same, opposite = strand_scores(query, reference)
    higher = max(same, opposite)
    lower = min(same, opposite)
    if higher - lower < _LEAST_LEAD or higher < _LEAST_RATIO * lower:
        return UNTOLD
    return SAME if same > opposite else OPPOSITE


def strand_scores(query: str, reference: str) -> tuple[float, float]:
    """Return by how much the query, and its reverse complement, align better than by chance."""
    pieces = _pieces(_codes(query))
    both_strands = np.vstack([pieces, _COMPLEMENTS[pieces[:, ::-1]]])
    scores = local_scores(both_strands, letter_scores(reference))
    by_chance = math.log(pieces.size * len(reference))
    same, opposite = np.maximum(scores - by_chance, 0).reshape(2, -1).sum(axis=1)
    return float(same), float(opposite)


def letter_scores(reference: str) -> Floats:
    """Return [code, place in the reference]. A match of a common base counts for less."""
    codes = _codes(reference)
    counts = np.bincount(codes, minlength=_UNKNOWN)[:_UNKNOWN] + _PRIOR_COUNT
    odds = np.ones((_UNKNOWN + 1, _UNKNOWN + 1))
    odds[:_UNKNOWN, :_UNKNOWN] = 1 - _UNCHANGED_SHARE
    odds[:_UNKNOWN, :_UNKNOWN] += np.diag(_UNCHANGED_SHARE * counts.sum() / counts)
    return np.ascontiguousarray(np.log(odds)[:, codes])


def local_scores(queries: NDArray[np.integer], scores_by_code: Floats) -> Floats:
    """Return each row's best Smith-Waterman score, with affine gaps. Memory is one row's."""
    width = scores_by_code.shape[1]
    matches = scores_by_code.astype(np.float32)
    ramp = _GAP_EXTENSION * np.arange(width, dtype=np.float32)
    row = np.zeros((len(queries), width + 1), np.float32)
    cells = row[:, 1:]
    in_gap = np.zeros_like(cells)  # the best that ends in a gap in the reference
    best = np.zeros_like(cells)
    for codes in queries.T:
        np.maximum(row[:, :-1] + matches[codes], in_gap, out=cells)
        np.maximum(best, cells, out=best)
        # A running maximum finds the best place from which to open a gap in the query.
        after_gap = np.maximum.accumulate(cells + ramp, axis=1) - (ramp + _GAP_OPENING)
        np.maximum(cells, after_gap, out=cells)
        # No less than 0, which lets an alignment begin anywhere.
        in_gap = np.maximum(np.maximum(in_gap, cells - _GAP_OPENING) - _GAP_EXTENSION, 0)
    highest: Floats = best.max(axis=1).astype(float)
    return highest


def _codes(sequence: str) -> NDArray[np.uint8]:
    return np.frombuffer(sequence.encode().translate(_CODES), np.uint8)


def _pieces(codes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Return [piece, place], with pieces of one length that overlap as little as they can."""
    count = math.ceil(len(codes) / _PIECE_LENGTH)
    length = math.ceil(len(codes) / count)
    starts = np.linspace(0, len(codes) - length, min(count, _MOST_PIECES)).astype(int)
    return np.array([codes[start : start + length] for start in starts])

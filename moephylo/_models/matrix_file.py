"""A user's own protein matrix, in PAML's format."""

import os
import re

import numpy as np

from moephylo._arrays import Floats
from moephylo._io.model_spellings import family_in, kind_of_model, respelt
from moephylo._io.text import read_source
from moephylo._models.families import AMINO_ACIDS, as_upper_triangle

_EXCHANGES = AMINO_ACIDS * (AMINO_ACIDS - 1) // 2
_LEADING_NUMBERS = re.compile(r"(?:\s*+(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?(?!\S))*+")
_SUM_TOLERANCE = 0.01  # how far from 1 the frequencies may sum
# Published matrices have zeros, but our models take positive values. This is the least frequency,
# and the least exchange rate as a share of the largest.
_LEAST_SHARE = 1e-9


def with_file_written_out(text: str) -> str:
    """Rewrite `own.dat+G4` as `GTR20{...}+F{...}+G4`, so that a run's record needs no file."""
    file = family_in(text)
    if kind_of_model(text) or not os.path.isfile(file):
        return text
    modifiers = text[len(file) :]
    lower, frequencies = _read_matrix(file)
    exchanges = as_upper_triangle(lower.clip(_LEAST_SHARE * lower.max()))
    model = "GTR20" + _braced(exchanges[:-1] / exchanges[-1])
    names_frequencies = "+F" in respelt("GTR20" + modifiers).upper()
    if not names_frequencies:
        model += "+F" + _braced(frequencies.clip(_LEAST_SHARE))
    return model + modifiers


def _read_matrix(file: str) -> tuple[Floats, Floats]:
    """Return the lower triangle of exchange rates, by rows, and the frequencies."""
    source = read_source(file)
    leading = _LEADING_NUMBERS.match(source.text)  # notes may follow
    numbers = np.array(leading[0].split() if leading else [], float)
    lower = numbers[:_EXCHANGES]
    frequencies = numbers[_EXCHANGES:]
    sums_to_one = abs(frequencies.sum() - 1) <= _SUM_TOLERANCE
    if len(frequencies) != AMINO_ACIDS or not lower.any() or not sums_to_one:
        raise source.error(
            f"a matrix in PAML's format starts with {_EXCHANGES} exchange rates, as a lower "
            f"triangle, and {AMINO_ACIDS} frequencies that sum to 1. This starts with "
            f"{len(numbers)} numbers, of which the last {AMINO_ACIDS} sum to "
            f"{numbers[-AMINO_ACIDS:].sum():.4g}."
        )
    return lower, frequencies


def _braced(values: Floats) -> str:
    return "{" + ",".join(f"{value:.8g}" for value in values) + "}"

"""Distance matrices written as PHYLIP and CSV."""

from moephylo._data.containers import DistanceMatrix
from moephylo._io.alignments.phylip import STRICT_NAME_WIDTH
from moephylo._io.tables import csv_text, guarded


def phylip_matrix_text(matrix: DistanceMatrix) -> str:
    """Write a square matrix, with at least two spaces after each name."""
    longest_name = max(len(name) for name in matrix.names)
    width = max(STRICT_NAME_WIDTH, longest_name + 1)
    lines = [str(len(matrix.names))]
    for name, row in zip(matrix.names, matrix.values.tolist(), strict=True):
        distances = " ".join(f"{distance:.12g}" for distance in row)
        lines.append(f"{name:<{width}} {distances}")
    return "\n".join(lines) + "\n"


def csv_matrix_text(matrix: DistanceMatrix) -> str:
    """Write a square matrix with every digit, so that the file gives the same scores again."""
    names = [guarded(name) for name in matrix.names]
    rows = ([name, *row] for name, row in zip(names, matrix.values.tolist(), strict=True))
    return csv_text(["", *names], rows)

"""The commands that work on files of trees alone."""

import logging

import numpy as np

import moephylo as mp
from moephylo._io.tables import csv_text, digits

_log = logging.getLogger(__name__)


def compare(file: str, other: str | None, metric: str) -> None:
    table = mp.compare(file, other, metric=metric)
    distances = np.ma.getdata(table)
    is_bound = np.ma.getmaskarray(table)
    # Counts repeat a lot, so each is formatted once.
    values, places = np.unique(distances, return_inverse=True)
    cells = np.array([digits(value) for value in values.tolist()], object)
    cells = cells[places.reshape(distances.shape)]
    if is_bound.any():
        cells[is_bound] = ">=" + cells[is_bound]
        _log.warning(
            "cells marked >= are lower bounds: the exact distance was not proven in the "
            "search allowed. The other cells are exact."
        )
    header = ["tree", *map(str, range(1, distances.shape[1] + 1))]
    rows = ([number, *row] for number, row in enumerate(cells.tolist(), 1))
    print(csv_text(header, rows), end="")

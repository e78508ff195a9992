"""genes.csv, and the genes' columns of splits.csv; and back."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moephylo._io.tables import digits, unguarded
from moephylo._objectives.quartets.concordance import Concordance
from moephylo._summary.genes.disputes import Dispute
from moephylo._summary.genes.findings import GeneFindings

GENES = "genes.csv"
Table = Mapping[str, Sequence[str]]


def gene_columns(genes: GeneFindings) -> dict[str, list[Any]]:
    columns = {name: list(cells) for name, cells in genes.table.items()}
    for number, dispute in enumerate(genes.disputes, 1):
        columns[f"pull_{number}"] = dispute.pulls.tolist()
    return columns


def concordance_cells(branch: Concordance) -> list[str]:
    return ["" if math.isnan(value) else digits(value) for value in branch]


def loaded_genes(
    record: Mapping[str, Any], genes: Table, split_table: Table, splits: Sequence[int]
) -> GeneFindings:
    """`record` is `genes` of run.json."""
    table: dict[str, Sequence[Any]] = {
        "gene": [unguarded(cell) for cell in genes["gene"]],
        "taxa": _whole_numbers(genes["taxa"]),
        "sites": _whole_numbers(genes["sites"]),
        "model": [cell or None for cell in genes["model"]],
    }
    columns = ([float(cell or "nan") for cell in split_table[name]] for name in Concordance._fields)
    branches = dict(zip(splits, map(Concordance, *columns), strict=True))
    disputes = [
        Dispute.from_record(dispute, np.array(genes[f"pull_{number}"], float))
        for number, dispute in enumerate(record["disputes"], 1)
    ]
    return GeneFindings(table, branches, disputes)


def _whole_numbers(cells: Sequence[str]) -> list[int | None]:
    return [int(cell) if cell else None for cell in cells]

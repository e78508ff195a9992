"""The version of the format in which runs and sweeps are stored.

Format 2 adds to format 1:
- in the checkpoint, `edition`, `gene_trees`, a search's `pacing`, and the bootstrap's trees in the
  place of its counts;
- in run.json, `labels`, `genes` and `aligner`; in sweep.json, `edition`;
- supported.nwk, genes.csv, gene_trees.nwk, splits.nex, aligned files, and columns of splits.csv;
- the folder of a Bayesian sample.

Format 3 adds:
- in run.json, `roles`. `Roles.from_labels` gives those of an earlier run;
- in run.json, `turned_sequences` and `unoriented_sequences`;
- in a sample's chains.npz, `edition`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from moephylo._errors import MoephyloError

FORMAT_VERSION = 3


def require_known_format(record: Mapping[str, Any], folder: Path) -> None:
    if record["format_version"] > FORMAT_VERSION:
        raise MoephyloError(
            f"{folder}: written by the later moephylo {record['version']}. Upgrade to open it."
        )


def migrated_checkpoint(state: dict[str, Any]) -> dict[str, Any]:
    """As the present format would hold it."""
    if state["format_version"] > 1:
        return state
    # Counts cannot give the transfer bootstrap. The same seed gives the same replicates again.
    return state | {"gene_trees": [], "edition": 1, "bootstrap": {}}


def migrated_chains(state: dict[str, Any]) -> dict[str, Any]:
    """As the present format would hold them. Sampling came with the second edition."""
    return {"edition": 2} | state


def migrated_sweep_record(record: dict[str, Any]) -> dict[str, Any]:
    """As the present format would hold it."""
    return {"edition": 1} | record

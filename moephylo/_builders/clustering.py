"""UPGMA and WPGMA: rooted trees whose tips are all equally far from the root."""

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._trees.topology import NONE

_LINKAGES = {"upgma": "average", "wpgma": "weighted"}  # SciPy's names for them


def clustered(distances: Floats, method: str) -> tuple[Parents, Floats]:
    """Return a parent vector and its lengths. The true root is last, so it is not canonical."""
    from scipy.cluster.hierarchy import linkage  # slow to import, and runs have no use for it
    from scipy.spatial.distance import squareform

    taxa = len(distances)
    joins = linkage(squareform(distances, checks=False), _LINKAGES[method])
    joined_nodes = joins[:, :2].astype(int)
    distances_at_joins = joins[:, 2]

    parent = np.full(2 * taxa - 1, NONE, np.int32)
    inner_nodes = np.arange(taxa, 2 * taxa - 1)
    parent[joined_nodes] = inner_nodes[:, None]
    heights = np.append(np.zeros(taxa), distances_at_joins / 2)
    lengths = heights[parent[:-1]] - heights[:-1]
    return parent, np.append(lengths, np.nan)  # the root has no branch

"""Names for the array types used throughout."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
StateSets: TypeAlias = NDArray[np.uint32]  # bit k set: the cell may be in state k
Parents: TypeAlias = NDArray[np.int32]  # a tree: see moephylo._trees.topology


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Return a view of the array through which users' code cannot change it."""
    view = array.view()
    view.flags.writeable = False
    return view

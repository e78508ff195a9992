"""Which keys of the grid apply to which algorithms."""

from collections.abc import Mapping, Sequence
from typing import Any

from moephylo._errors import MoephyloError
from moephylo._plugins.discovery import known_or_installed
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._settings.choices import DEFAULT_ALGORITHM

Grid = Mapping[str, list[Any]]  # the values of each key path


def grids_for(algorithms: Sequence[object], grid: Grid) -> list[Grid]:
    """Return the part of the grid for each `algorithm` setting.

    A key that fits none of them is left to all, so that the checks of their settings refuse it.
    """
    names = [_built_in_name(algorithm) for algorithm in algorithms]
    misfits = {key for key in grid if not any(_takes(name, key) for name in names)}
    return [
        {key: values for key, values in grid.items() if key in misfits or _takes(name, key)}
        for name in names
    ]


def _built_in_name(algorithm: object) -> str | None:
    wanted = algorithm.get("name") if isinstance(algorithm, Mapping) else algorithm
    try:
        name = known_or_installed(str(wanted or DEFAULT_ALGORITHM), ALGORITHMS, "algorithm")
    except MoephyloError:  # it is reported with its place when the settings are checked
        return None
    return name if name in ALGORITHMS else None


def _takes(name: str | None, key_path: str) -> bool:
    """Tell whether an algorithm has the key. A plug-in's keys are not known, so it gets all."""
    top, *within = key_path.split(".")
    if name is None or top != "algorithm" or not within:
        return True
    return within[0] in ALGORITHMS[name].options.model_fields

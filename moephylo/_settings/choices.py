"""An objective or an algorithm as settings give it: by name or as an object, ours or a plug-in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pymoo.core.algorithm import Algorithm, LoopwiseAlgorithm

from moephylo._errors import MoephyloError
from moephylo._objectives.base import ObjectiveOptions
from moephylo._objectives.registry import OBJECTIVES, Criterion
from moephylo._plugins.discovery import checked_name, installed, known_or_installed, name_of
from moephylo._plugins.objective import Objective, PluginObjective
from moephylo._search.algorithms.options import OwnAlgorithmOptions
from moephylo._search.algorithms.registry import ALGORITHMS, own_method
from moephylo._search.driver import HISTORY_COLUMNS

# The other columns of the files that have one for each objective.
_COLUMNS = ("tree", "p_kh", "p_sh", "p_au", "method", "newick")


@dataclass(frozen=True)
class Choice:
    name: str
    entry: Any  # a Criterion or a Method
    options: Any
    arguments: Mapping[str, Any] = field(default_factory=dict)  # those of an installed plug-in

    def written(self) -> dict[str, Any]:
        return {"name": self.name, **self.options.model_dump(exclude_none=True), **self.arguments}


def objective_choice(value: object) -> Choice:
    if isinstance(value, Choice):
        return value
    if isinstance(value, str) and ":" in value:
        value = dict(zip(("name", "partition"), value.split(":", 1), strict=True))
    given, settings = _name_and_settings(value, None)
    if isinstance(given, str) and (implied := re.fullmatch(r"parsimony_k(\d+\.?\d*)", given)):
        given, settings = "parsimony", settings | {"concavity": float(implied[1])}
    if given is None:
        raise MoephyloError(f"the objective needs a name: one of {', '.join(OBJECTIVES)}.")
    if isinstance(given, str | int | float):
        given = known_or_installed(given, OBJECTIVES, "objective")
        if given in OBJECTIVES:
            return _built_in(given, OBJECTIVES[given], settings)
    plugin, name, options, arguments = _plugin(given, settings, ObjectiveOptions, "objective")
    if not isinstance(plugin, Objective):
        raise MoephyloError(f"{plugin!r:.60} is no name, and no instance of moephylo.Objective.")
    name = checked_name(name, [*OBJECTIVES, *_COLUMNS, *HISTORY_COLUMNS], "objective")
    entry = Criterion(
        partial(PluginObjective, plugin, name), ObjectiveOptions, PluginObjective.offers
    )
    return Choice(name, entry, options, arguments)


def algorithm_choice(value: object) -> Choice:
    if isinstance(value, Choice):
        return value
    given, settings = _name_and_settings(value, "nsga2")
    if isinstance(given, str | int | float | None):
        given = known_or_installed(given, ALGORITHMS, "algorithm")
        if given in ALGORITHMS:
            return _built_in(given, ALGORITHMS[given], settings)
    plugin, name, options, arguments = _plugin(given, settings, OwnAlgorithmOptions, "algorithm")
    if not isinstance(plugin, Algorithm) or plugin.problem is not None:
        raise MoephyloError(
            f"{plugin!r:.60} is no name, and no pymoo algorithm that is yet to run."
        )
    if isinstance(plugin, LoopwiseAlgorithm) and type(plugin)._infill is LoopwiseAlgorithm._infill:
        raise MoephyloError(
            f"{name} makes one child at a time, and a run needs whole generations. "
            "Use a form that does, such as ParallelMOEAD."
        )
    name = checked_name("own_" * (name in ALGORITHMS) + name, ALGORITHMS, "algorithm")
    return Choice(name, own_method(plugin), options, arguments)


def _name_and_settings(value: object, default: str | None) -> tuple[Any, dict[str, Any]]:
    settings = dict(value) if isinstance(value, Mapping) else {"name": value}
    return settings.pop("name", default), settings


def _built_in(name: str, entry: Any, settings: dict[str, Any]) -> Choice:
    return Choice(name, entry, entry.options.model_validate(settings))


def _plugin(
    given: object, settings: dict[str, Any], options: Any, kind: str
) -> tuple[Any, str, Any, dict[str, Any]]:
    """The object, its name, the settings that are ours, and those that an entry point got."""
    if not isinstance(given, str):
        return given, name_of(given), options.model_validate(settings), {}
    ours = {key: settings.pop(key) for key in options.model_fields if key in settings}
    return installed(given, kind, settings), given, options.model_validate(ours), settings

"""The names that a user's files of plug-ins add to ours, for the length of one call."""

import functools
import inspect
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, ParamSpec, TypeVar

from pymoo.core.algorithm import Algorithm

from moephylo._errors import MoephyloError, errors_about, faults_collected
from moephylo._io.text import read_bytes
from moephylo._names import spelt_by
from moephylo._objectives.registry import OBJECTIVES, spelt_out
from moephylo._plugins.discovery import checked_name, defined, installed_names, snake_case
from moephylo._plugins.files import Definition, PluginFile, imported, makers_in
from moephylo._plugins.objective import Objective
from moephylo._plugins.operators import CROSSOVERS, MUTATIONS, TreeCrossover, TreeMutation
from moephylo._search.algorithms.registry import ALGORITHMS

Arguments = ParamSpec("Arguments")
Product = TypeVar("Product")

_RENAME = "Rename it or give it another `name`; or, if it is only a base, start it with _."


class _Kind(NamedTuple):
    base: type
    our_names: Collection[str]


_KINDS: Mapping[str, _Kind] = {
    "objective": _Kind(Objective, OBJECTIVES),
    "mutation": _Kind(TreeMutation, MUTATIONS),
    "crossover": _Kind(TreeCrossover, CROSSOVERS),
    "algorithm": _Kind(Algorithm, ALGORITHMS),
}


def takes_plugins(function: Callable[Arguments, Product]) -> Callable[Arguments, Product]:
    """Let a function with `**settings` take `plugins`, which is no setting."""

    @functools.wraps(function)
    def with_plugins(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Product:
        with plugins_from(keywords.pop("plugins", None)):
            return function(*arguments, **keywords)

    return with_plugins


@contextmanager
def plugins_from(paths: object) -> Iterator[None]:
    """Run the files, of which there may be none, one or a list. Their names hold until the end."""
    with ExitStack() as stack:
        definitions = []
        for path in _distinct_paths(paths):
            file = PluginFile(path.resolve(), read_bytes(path))
            module = stack.enter_context(imported(file))
            definitions += _definitions_in(module, file)
        _refuse_clashes(definitions)
        with defined(definitions):
            yield


def _distinct_paths(given: object) -> list[Path]:
    if given is None:
        return []
    by_target = {}
    for path in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(path, str | os.PathLike):
            raise MoephyloError(
                f"plugins are the paths of Python files, not {path!r:.60}. "
                "Give an object itself where its name would stand."
            )
        by_target[os.path.realpath(path)] = Path(path)
    return list(by_target.values())


def _definitions_in(module: ModuleType, file: PluginFile) -> list[Definition]:
    definitions = []
    for variable, maker, product in makers_in(module):
        # An inherited name is that of the parent, which may be one of ours.
        own_name = vars(maker).get("name") if inspect.isclass(maker) else None
        for kind, (base, _) in _KINDS.items():
            if issubclass(product, base):
                with errors_about(f"{variable} in {file.path}"):
                    name = checked_name(own_name or snake_case(variable), (), kind)
                definitions.append(Definition(file, variable, kind, name))
    if not definitions:
        raise MoephyloError(
            f"{file.path}: defines no plug-in. Derive a class from moephylo's Objective, "
            "TreeMutation or TreeCrossover, or from a pymoo algorithm."
        )
    return definitions


def _refuse_clashes(definitions: Sequence[Definition]) -> None:
    with faults_collected() as attempt:
        for place, definition in enumerate(definitions):
            with attempt():
                if owner := _other_owner(definition, definitions[:place]):
                    raise MoephyloError(
                        f"{definition}: the {definition.kind} name '{definition.name}' is taken "
                        f"by {owner}. {_RENAME}"
                    )


def _other_owner(definition: Definition, earlier: Sequence[Definition]) -> str | None:
    """Say who has this name already, in any of its spellings."""
    name = definition.name
    kind = definition.kind
    if kind == "objective":
        name, _ = spelt_out(name)
    if ours := spelt_by(name, _KINDS[kind].our_names):
        return f"moephylo's own {ours}"
    if spelt_by(name, installed_names(kind)):
        return "an installed package"
    for other in earlier:
        if other.kind == kind and spelt_by(name, [other.name]):
            return str(other)
    return None

"""From an experiment file and options to checked settings, with errors that give the line."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from moephylo._errors import MoephyloError
from moephylo._experiment.settings import Experiment
from moephylo._io.text import EXAMPLE_PREFIX, Source, read_source

Key = tuple[str | int, ...]
_EXPERIMENT_SUFFIXES = (".yaml", ".yml", ".json")
_PATH_KEYS = ("data", "out")


def load_experiment(
    target: str, options: Mapping[str, object] = {}, assignments: Iterable[str] = ()
) -> Experiment:
    """`target` is a data file, an experiment file or a run.json.

    `options` have dotted keys, and `assignments` are `key.path=value`. Both win over the file.
    """
    settings: dict[str, Any] = {"data": target}
    places: dict[Key, str] = {}
    if target.lower().endswith(_EXPERIMENT_SUFFIXES):
        settings = _read_settings(read_source(target), places)
    changes = [(key, value, "the options") for key, value in options.items() if value is not None]
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise MoephyloError(f"--set {assignment}: write it as key.path=value.")
        origin = f"--set {assignment}"
        changes.append((key.strip(), _parse_yaml(Source(origin, text)), origin))
    for key, value, origin in changes:
        path = _assign(settings, key, value, origin)
        places = {old: place for old, place in places.items() if old[: len(path)] != path}
        places[path] = origin
    return checked_settings(settings, places, target)


def checked_settings(settings: dict[str, Any], places: Mapping[Key, str], whole: str) -> Experiment:
    try:
        return Experiment.model_validate(settings)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            path = fault["loc"]
            nearest = next(
                (path[:end] for end in range(len(path), 0, -1) if path[:end] in places), ()
            )
            message = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "missing":
                message = "this key is required. Add it."
            elif fault["type"] != "value_error":
                message += f", not {fault['input']!r}."
            faults.append(f"{places.get(nearest, whole)}: {'.'.join(map(str, path))}: {message}")
        raise MoephyloError("\n".join(faults)) from None


def _parse_yaml(source: Source) -> Any:
    from ruamel.yaml import YAML  # slow to import, and most runs have no file
    from ruamel.yaml.constructor import DuplicateKeyError
    from ruamel.yaml.error import YAMLError

    try:
        return YAML().load(source.text)
    except (YAMLError, ValueError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        if isinstance(error, DuplicateKeyError):
            message = f"{str(problem).partition(' with value')[0]}. Keep one."
        else:
            message = (
                f"not valid YAML: {problem}. Indent with spaces, and put text that holds "
                "{ } : or \\ in single quotes."
            )
        raise source.error(message, mark.line + 1 if mark else None) from None


def _read_settings(source: Source, places: dict[Key, str]) -> dict[str, Any]:
    document = _parse_yaml(source)
    if not isinstance(document, Mapping):
        raise source.error(
            "an experiment file is a list of 'key: value' lines, such as 'data: FILE'."
        )
    if "format_version" in document and isinstance(document.get("config"), Mapping):
        document = document["config"]
    settings: dict[str, Any] = _plain(document, (), places, source.name)
    for key in _PATH_KEYS:
        path = settings.get(key)
        if isinstance(path, str) and not path.startswith(EXAMPLE_PREFIX):
            settings[key] = str(Path(source.name).parent / os.path.expanduser(path))
    return settings


def _plain(node: Any, path: Key, places: dict[Key, str], file: str) -> Any:
    """Plain dicts and lists, with the line of each entry noted in `places`."""
    if isinstance(node, str) or not isinstance(node, Mapping | Sequence):
        return node
    lines = getattr(getattr(node, "lc", None), "data", None) or {}
    places.update({(*path, key): f"{file}, line {at[0] + 1}" for key, at in lines.items()})
    if isinstance(node, Mapping):
        return {key: _plain(value, (*path, key), places, file) for key, value in node.items()}
    return [_plain(value, (*path, index), places, file) for index, value in enumerate(node)]


def _assign(settings: dict[str, Any], key: str, value: object, origin: str) -> Key:
    """A number steps into a list, from 0. A name alone becomes `{name: ...}` on the way."""
    path: Key = tuple(int(part) if part.isdecimal() else part for part in key.split("."))
    holder: Any = settings
    for step, following in zip(path, [*path[1:], None], strict=True):
        if isinstance(holder, list) and not (isinstance(step, int) and step < len(holder)):
            raise MoephyloError(
                f"{origin}: '{step}' should be a place in a list, 0 to {len(holder) - 1}."
            )
        if following is None:
            holder[step] = _plain(value, path, {}, origin)
            break
        entry = holder.get(step) if isinstance(holder, dict) else holder[step]
        if isinstance(entry, str):
            entry = entry.split(",") if isinstance(following, int) else {"name": entry}
        holder[step] = holder = entry if isinstance(entry, dict | list) else {}
    return path

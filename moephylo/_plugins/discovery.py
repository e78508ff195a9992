"""Plug-ins by name, and their errors as ours."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import entry_points
from typing import Any

from moephylo._errors import MoephyloError, reason_of
from moephylo._names import known_name, spelt_by

_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def known_or_installed(word: object, built_in: Collection[str], kind: str) -> str:
    """Installed packages are searched only for a name that is not ours."""
    return spelt_by(word, built_in) or known_name(
        word, [*built_in, *sorted(entry_points(group=_group(kind)).names)], kind
    )


def installed(name: str, kind: str, arguments: Mapping[str, Any] = {}) -> Any:
    """What its entry point gives when it is called with the arguments."""
    with blamed_on(f"the {kind} '{name}'"):
        return entry_points(group=_group(kind))[name].load()(**arguments)


def name_of(plugin: object) -> str:
    """Its `name`, or else its class's in snake case."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(plugin).__name__).lower().lstrip("_")
    return getattr(plugin, "name", None) or words


def checked_name(name: object, taken: Collection[str], kind: str) -> str:
    if not isinstance(name, str) or not _PLAIN_NAME.fullmatch(name) or name in taken:
        raise MoephyloError(
            f"{name!r} cannot name your {kind}. Set its `name` to letters, digits and underscores, "
            f"and none of: {', '.join(taken)}."
        )
    return name


@contextmanager
def blamed_on(plugin: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise MoephyloError(f"{plugin} failed: {reason_of(error)}") from error


def _group(kind: str) -> str:
    return f"moephylo.{kind}s"

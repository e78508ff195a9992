"""A user's Python file of plug-ins: running it, what it defines, and how that reaches workers."""

import hashlib
import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from moephylo._errors import MoephyloError, reason_of

_MODULE_PREFIX = "_moephylo_plugins_"
_HASH_DIGITS = 16  # in a module's name
_one_at_a_time = threading.RLock()  # or a worker's thread could find a module half run


@dataclass(frozen=True)
class PluginFile:
    """The file as it was when it was read. Workers get this, and never open the path."""

    path: Path
    code: bytes = field(repr=False)

    @property
    def module_name(self) -> str:
        """It hides no other module, and is the same in every process, as numba's cache needs."""
        digest = hashlib.sha256(bytes(self.path) + self.code).hexdigest()
        return _MODULE_PREFIX + digest[:_HASH_DIGITS]


class Definition(NamedTuple):
    """A class or function of a file, which makes a plug-in."""

    file: PluginFile
    variable: str  # its name in the file
    kind: str
    name: str  # its name in settings

    def __str__(self) -> str:
        return f"{self.variable} in {self.file.path}"

    def made(self, arguments: Mapping[str, Any]) -> Any:
        """Make the plug-in. A pickle or a copy of it is made anew, from the same code."""
        module = sys.modules.get(self.file.module_name) or _executed(self.file)
        plugin = getattr(module, self.variable)(**arguments)
        if not hasattr(plugin, "__dict__"):  # it is no plug-in, as the caller will say
            return plugin
        # Pickle would name the plug-in's class by its module, which no other process can import.
        vars(plugin)["__reduce_ex__"] = lambda protocol: (_made_again, (self, dict(arguments)))
        if self.kind in ("mutation", "crossover"):
            vars(plugin)["name"] = self.name
        return plugin


@contextmanager
def imported(file: PluginFile) -> Iterator[ModuleType]:
    """Run the file, and keep its module where dataclasses and numba look for it until the end."""
    earlier = sys.modules.get(file.module_name)
    try:
        yield _executed(file)
    finally:
        sys.modules.pop(file.module_name, None)
        if earlier:
            sys.modules[file.module_name] = earlier


def makers_in(module: ModuleType) -> Iterator[tuple[str, Callable[..., Any], type]]:
    """Yield the module's own public classes and functions: name, maker, and the class it makes."""
    for variable, maker in list(vars(module).items()):
        if not (inspect.isclass(maker) or inspect.isfunction(maker)):
            continue
        is_own = maker.__module__ == module.__name__ and maker.__name__ == variable
        if not is_own or variable.startswith("_"):
            continue
        product = maker if inspect.isclass(maker) else _returned_by(maker, module)
        if inspect.isclass(product):
            yield variable, maker, product


def line_at_fault(error: BaseException) -> str | None:
    """Return the last file of plug-ins, and the line, that the error passed through."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if str(frame.f_globals.get("__name__")).startswith(_MODULE_PREFIX):
            return f"{frame.f_code.co_filename}, line {line}"
    return None


def _returned_by(function: Callable[..., Any], module: ModuleType) -> object:
    """Return what its return annotation names, also where that is text, such as "mp.Objective"."""
    annotation = function.__annotations__.get("return")
    if not isinstance(annotation, str):
        return annotation
    named: object = module
    for step in annotation.split("."):
        named = getattr(named, step, None)
    return named


def _executed(file: PluginFile) -> ModuleType:
    module = ModuleType(file.module_name)
    module.__file__ = str(file.path)
    sys.modules[file.module_name] = module
    try:
        exec(compile(file.code, file.path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[file.module_name]
        raise MoephyloError(_failure_in_words(error, file)) from error
    return module


def _failure_in_words(error: Exception | SystemExit, file: PluginFile) -> str:
    place = line_at_fault(error)
    if isinstance(error, SystemExit):
        return (
            f"{place}: this ends the program. Put a script's own work under "
            "`if __name__ == '__main__':`."
        )
    if isinstance(error, SyntaxError) and place is None:
        line = f", line {error.lineno}" if error.lineno else ""
        return f"{file.path}{line}: {type(error).__name__}: {error.msg}"
    advice = ""
    if isinstance(error, ModuleNotFoundError):
        advice = ". A file of plug-ins can import installed packages, but not the files beside it."
    return f"{place or file.path}: {reason_of(error)}{advice}"


def _made_again(definition: Definition, arguments: Mapping[str, Any]) -> Any:
    """A worker runs the file for the first task that needs it, and keeps the module."""
    with _one_at_a_time:
        return definition.made(arguments)

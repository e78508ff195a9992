"""The one family of errors that moephylo raises on purpose."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

_MOST_LISTED = 20  # items that one message names
_LEAST_SIMILARITY = 0.5  # from 0 to 1, between a misspelt name and one that is suggested


class MoephyloError(Exception):
    """Bad input or usage. The message names the cause and, where there is one, the mend."""


class WritingError(MoephyloError):
    """The disk is full, or the folder may not be written in."""


def reason_of(error: Exception) -> str:
    """Return an error's message, with its type unless it is ours: others may say little alone."""
    if isinstance(error, MoephyloError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def nearest_hint(word: str, valid: Iterable[str]) -> str:
    """Return text that suggests the valid name nearest to a misspelt one, and lists them all."""
    by_lower_case = {name.lower(): name for name in valid}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=_LEAST_SIMILARITY)
    suggestion = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    return f"{suggestion}Valid names: {', '.join(by_lower_case.values())}."


def counted(number: int, noun: str, plural: str = "") -> str:
    """Return a number with its noun, such as "1 tree" or "1,200 trees"."""
    if number != 1:
        noun = plural or noun + "s"
    return f"{number:,} {noun}"


def listed(items: Iterable[str], separator: str = ", ") -> str:
    """Join items for a message, with a count in place of the tail of a very long list."""
    shown = list(items)
    left_out = len(shown) - _MOST_LISTED
    if left_out > 0:
        shown = [*shown[:_MOST_LISTED], f"and {left_out} more"]
    return separator.join(shown)


@contextmanager
def faults_collected() -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Yield `attempt`. Our errors inside `with attempt():` are raised as one at the end."""
    faults: dict[str, None] = {}  # a set of messages that keeps their order

    @contextmanager
    def attempt() -> Iterator[None]:
        try:
            yield
        except MoephyloError as error:
            faults[str(error)] = None

    yield attempt
    if faults:
        raise MoephyloError(listed(faults, "\n"))


@contextmanager
def errors_about(file: str) -> Iterator[None]:
    """Put a file's name before any of our errors."""
    try:
        yield
    except MoephyloError as error:
        raise MoephyloError(f"{file}: {error}") from None

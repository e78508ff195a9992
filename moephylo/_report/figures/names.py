"""Very long names, shortened for a figure so that they can still be told apart."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from moephylo._report.figures.fonts import letter_ems
from moephylo._summary.labels import label_in_words

# Widths, in ems. A Latin letter takes a little over half of one.
_WIDEST_NAME = 45
_WIDEST_OBJECTIVE = 24  # about the side of a panel
_LEAST_LETTER = 0.25  # accents have no width, and yet must not go on for ever
_MARKS = 4  # for the ellipses and a number

_ELLIPSIS = "\N{HORIZONTAL ELLIPSIS}"
_END_SHARE = 0.25  # of a shortened name: accessions and specimens' numbers tend to stand there
_DIFFERENCE_SHARE = 0.35
_LETTERS_BEFORE_DIFFERENCE = 4


def short_names(names: Iterable[str], widest: float = _WIDEST_NAME) -> dict[str, str]:
    """Map each name to itself or, if it is wider than `widest` ems, to its start and its end.

    Names that would then look alike also show where they differ or, failing that, a number.
    """
    shown = {name: shortened(name, widest) for name in names}
    for group in _look_alikes(shown):
        for place, name in enumerate(group):
            neighbours = [*group[:place][-1:], *group[place + 1 : place + 2]]
            shared = max(_letters_shared(name, other) for other in neighbours)
            if shown[name] != name:
                shown[name] = _around(name, shared, widest)
    while groups := _look_alikes(shown):
        for group in groups:
            for number, name in enumerate(group, 1):
                if shown[name] != name:
                    shown[name] += f" [{number}]"
    return shown


def short_objectives(objectives: Sequence[str]) -> list[str]:
    """Return the objectives' labels in words, short enough for an axis."""
    words = [label_in_words(objective) for objective in objectives]
    shown = short_names(words, _WIDEST_OBJECTIVE)
    return [shown[label] for label in words]


def with_short_names(text: str, shown: Mapping[str, str]) -> str:
    """Shorten the names within a text. The longest go first, as one may be part of another."""
    changed = [name for name, short_name in shown.items() if short_name != name]
    for name in sorted(changed, key=len, reverse=True):
        text = text.replace(name, shown[name])
    return text


def shortened(text: str, widest: float) -> str:
    """Leave out the middle of a text that is wider than `widest` ems."""
    if _start(text, widest) == text:
        return text
    room = widest - _MARKS
    return _ELLIPSIS.join([_start(text, (1 - _END_SHARE) * room), _end(text, _END_SHARE * room)])


def _letters_shared(name: str, other: str) -> int:
    """Return the length of the start that two names have in common."""
    for place, (ours, theirs) in enumerate(zip(name, other, strict=False)):
        if ours != theirs:
            return place
    return min(len(name), len(other))


def _around(name: str, place: int, widest: float) -> str:
    """Shorten a name to its start, the letters around one place, and its end."""
    room = widest - _MARKS
    start = _start(name, (1 - _DIFFERENCE_SHARE - _END_SHARE) * room)
    middle = _start(name[max(0, place - _LETTERS_BEFORE_DIFFERENCE) :], _DIFFERENCE_SHARE * room)
    return _ELLIPSIS.join([start, middle, _end(name, _END_SHARE * room)])


def _look_alikes(shown: Mapping[str, str]) -> list[list[str]]:
    """Return each group of names that are shown alike, in alphabetical order."""
    uses = Counter(shown.values())
    groups: dict[str, list[str]] = {}
    for name, short_name in shown.items():
        if uses[short_name] > 1:
            groups.setdefault(short_name, []).append(name)
    return [sorted(group) for group in groups.values()]


def _start(text: str, room: float) -> str:
    """Return as much of a text's start as fits in so many ems."""
    for place, letter in enumerate(text):
        room -= max(_LEAST_LETTER, letter_ems(letter))
        if room < 0:
            return text[:place]
    return text


def _end(text: str, room: float) -> str:
    return _start(text[::-1], room)[::-1]

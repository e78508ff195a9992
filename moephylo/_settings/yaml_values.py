"""YAML to plain values within limits, with the line of every entry."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from moephylo._io import limits
from moephylo._io.text import Source

Key = tuple[str | int, ...]
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WHOLE = re.compile(r"[-+]?[0-9][0-9_]{0,40}")
_REAL = re.compile(r"[-+]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][-+]?[0-9]++)?")
_INFINITE = re.compile(r"[-+]?\.inf", re.IGNORECASE)
_TYPESET_QUOTES = re.compile("[\u201c\u201e\u2018](.*)[\u201d\u201c\u2019]")
# Web pages and word processors leave them in indents, after punctuation and at the ends of lines.
_NO_BREAK_SPACES_IN_SYNTAX = re.compile(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0[ \xa0]*|\xa0$")


def read_yaml(
    source: Source, text_keys: Collection[str], at: Key = ()
) -> tuple[Any, dict[Key, int]]:
    """Under `text_keys`, 007 and true stay text. `at` is where the value is going to stand."""
    from ruamel.yaml import YAML  # slow to import, and most runs have no file
    from ruamel.yaml.error import YAMLError

    if len(source.text) > limits.MOST_YAML_CHARACTERS:
        raise source.error(
            f"{len(source.text):,} characters, and the limit for settings is "
            f"{limits.MOST_YAML_CHARACTERS:,}. Keep data and trees in files of their own."
        )
    text = _NO_BREAK_SPACES_IN_SYNTAX.sub(lambda gap: " " * len(gap[0]), source.text)
    builder = _Builder(source, YAML(pure=True).parse(text), text_keys)
    try:
        return builder.document(at), builder.lines
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", error)
        raise source.error(
            f"not valid YAML: {problem}. Indent with spaces, and put text that holds "
            "{ } : or \\ in single quotes.",
            mark.line + 1 if mark else None,
        ) from None


def _kind(event: Any) -> str:
    return type(event).__name__.removesuffix("Event")


class _Builder:
    """Works from the parser's events, so that a limit is met before anything large is built."""

    def __init__(self, source: Source, events: Iterator[Any], text_keys: Collection[str]) -> None:
        self.lines: dict[Key, int] = {}
        self._source = source
        self._events = events
        self._text_keys = text_keys
        self._anchors: dict[str, list[Any]] = {}
        self._seen: list[Any] = []
        self._aliases = 0

    def document(self, at: Key) -> Any:
        document = None
        for event in self._events:
            if _kind(event) == "DocumentStart":
                events = self._expanded()
                value = self._value(next(events), events, at, 0)
                if document is not None and value is not None:
                    raise self._fault(event, "a second document starts here. Keep one in a file.")
                document = document if value is None else value
        return document

    def _fault(self, event: Any, message: str) -> Exception:
        return self._source.error(message, event.start_mark.line + 1)

    def _expanded(self) -> Iterator[Any]:
        """The events, with each alias replaced by those of its anchor."""
        opened: list[tuple[str | None, int]] = []  # each unfinished value's anchor and first event
        for event in self._events:
            kind = _kind(event)
            start = len(self._seen)
            if kind == "Alias":
                self._seen += self._aliased(event)
            else:
                self._seen.append(event)
            if kind in ("Scalar", "MappingStart", "SequenceStart"):
                opened.append((event.anchor, start))
            if kind in ("Scalar", "MappingEnd", "SequenceEnd"):
                anchor, first = opened.pop()
                if anchor:
                    self._anchors[anchor] = self._seen[first:]
            if len(self._seen) > limits.MOST_YAML_VALUES:
                raise self._fault(
                    event,
                    f"more than {limits.MOST_YAML_VALUES:,} values, with aliases written out. "
                    "Use fewer values, and no aliases of aliases.",
                )
            yield from self._seen[start:]

    def _aliased(self, event: Any) -> list[Any]:
        self._aliases += 1
        if self._aliases > limits.MOST_YAML_ALIASES:
            raise self._fault(
                event, f"more than {limits.MOST_YAML_ALIASES} aliases. Write the values out."
            )
        if event.anchor not in self._anchors:
            raise self._fault(
                event,
                f"the alias *{event.anchor} has no finished &{event.anchor} before it. "
                "If it is text, put it in single quotes.",
            )
        return self._anchors[event.anchor]

    def _value(self, event: Any, events: Iterator[Any], path: Key, depth: int) -> Any:
        if depth > limits.MOST_YAML_DEPTH:
            raise self._fault(
                event, f"nested more than {limits.MOST_YAML_DEPTH} deep. Check the brackets."
            )
        if _kind(event) == "Scalar":
            return self._scalar(event, path)
        if _kind(event) == "MappingStart":
            return self._mapping(events, path, depth)
        items: list[Any] = []
        for item in events:
            if _kind(item) == "SequenceEnd":
                break
            self.lines[*path, len(items)] = item.start_mark.line + 1
            items.append(self._value(item, events, (*path, len(items)), depth + 1))
        return items

    def _mapping(self, events: Iterator[Any], path: Key, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key in events:
            if _kind(key) == "MappingEnd":
                break
            if _kind(key) != "Scalar":
                raise self._fault(key, "a key must be a word, as in 'seed: 1'.")
            if key.value in entries:
                raise self._fault(key, f'found duplicate key "{key.value}". Keep one.')
            value = self._value(next(events), events, (*path, key.value), depth + 1)
            self.lines[*path, key.value] = key.start_mark.line + 1
            # YAML's merge key, as in `<<: *defaults`. The mapping's own keys win.
            parents = value if isinstance(value, list) else [value]
            if key.value == "<<" and all(isinstance(parent, dict) for parent in parents):
                for parent in parents:
                    merged = parent | merged
            else:
                entries[key.value] = value
        return merged | entries

    def _scalar(self, event: Any, path: Key) -> Any:
        text: str = event.value
        if event.style or str(event.tag).endswith(":str"):
            return text
        if quoted := _TYPESET_QUOTES.fullmatch(text):
            return quoted[1]
        # In a list, the key is the list's own.
        key = next((step for step in reversed(path) if isinstance(step, str)), "")
        if key in self._text_keys:
            is_blank = text in ("", "~", "null") and path[-1] == key
            return None if is_blank else text
        if text.lower() in _WORDS:
            return _WORDS[text.lower()]
        if _WHOLE.fullmatch(text):
            return int(text.replace("_", ""))
        if _INFINITE.fullmatch(text):
            return float(text.replace(".", ""))
        return float(text) if _REAL.fullmatch(text) else text

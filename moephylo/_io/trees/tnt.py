"""TNT's `tread`: trees with spaces between their tips, and stars between the trees."""

import logging
import math
import re
from collections.abc import Iterator

from moephylo._io.nexus_syntax import fault_at
from moephylo._io.text import SHOWN_OF_A_CELL, Source
from moephylo._io.trees.newick_syntax import ROOT, Nodes
from moephylo._trees.topology import NONE

_log = logging.getLogger(__name__)
_TREAD = re.compile(r"(?:\A|[;\n])[ \t]*tread\b\s*+(?:'[^']*'\s*+)?(?=\()", re.IGNORECASE)
_NEWICK_START = re.compile(r"\s*+[(\[]")
_TOKEN = re.compile(r"[()*;]|=[^\s()*;,]*|[^\s()*;,=]+")
_XREAD = re.compile(r"(?:\A|[;\n])[ \t]*xread\b", re.IGNORECASE)
_OPENING = 20_000  # characters, within which a TNT file has its first matrix or trees


def has_tnt_trees(source: Source) -> bool:
    """Say whether this is a TNT file with trees, after its matrix or alone."""
    if _NEWICK_START.match(source.text):
        return False
    has_matrix = _XREAD.search(source.text, 0, _OPENING)
    return bool(_TREAD.search(source.text, 0, len(source.text) if has_matrix else _OPENING))


def tnt_trees(source: Source) -> Iterator[Nodes]:
    """Yield the trees of every `tread`."""
    is_numbered = False
    for tread in _TREAD.finditer(source.text):
        for nodes in _trees_from(source, tread.end()):
            is_numbered |= "".join(nodes.labels).isdecimal()
            yield nodes
    if is_numbered:
        _log.warning(
            "%s: the tips are TNT's numbers, from 0 in the order of its matrix, and are taken as "
            "names. For real names, save the trees after `taxname=;`.",
            source.name,
        )


def _trees_from(source: Source, start: int) -> Iterator[Nodes]:
    """Yield the trees up to the next semicolon."""
    parents: list[int] = []
    labels: list[str] = []
    node = NONE  # the innermost that is open
    for match in _TOKEN.finditer(source.text, start):
        token = match[0]
        is_closed = node == NONE
        if token == ";" and is_closed:
            return
        if token.startswith("=") or (token == "*" and is_closed):
            continue  # a tag after = may be a length, a support or any text
        if token in ("*", ";") or (is_closed and token != "("):
            message = f"unexpected '{token[:SHOWN_OF_A_CELL]}' in `tread`; check its brackets."
            raise fault_at(source, match.start(), message)
        if token != ")":
            parents.append(node)
            labels.append("" if token == "(" else token)
            if token == "(":
                node = len(parents) - 1
        elif node != ROOT:
            node = parents[node]
        else:
            yield Nodes(parents, labels, [math.nan] * len(parents), match.end())
            parents = []
            labels = []
            node = NONE
    if node != NONE:
        raise fault_at(source, len(source.text), "the last tree of `tread` is cut short.")

"""From the Newick text of one tree to its nodes, without recursion and with names as they are.

A quick reader takes the usual tree. A careful one takes any other, and names what is wrong.
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from moephylo._errors import MoephyloError
from moephylo._io.nexus_syntax import QUOTED, comment_end, fault_at, unquoted
from moephylo._io.numerals import number_or_nan
from moephylo._io.text import SHOWN_OF_A_CELL, Source
from moephylo._trees.topology import NONE

ROOT = 0

# A tree with no quotes, comments or line breaks, and each bracket or comma with what follows it.
_PLAIN_TREE = re.compile(r"\s*+(\([^'\[\]\n;]*+);")
_PLAIN_STEP = re.compile(r"([(,)])([^(,):]*)(:[^(,)]*)?")

_MARKS = "()[]',:;"
_BARE_WORD = r"[^\s()\[\]',:;][^()\[\],:;\n]*"
_TOKEN = re.compile(rf"\s*+({QUOTED}|{_BARE_WORD}|.)", re.DOTALL)
_REST_OF_WORD = re.compile(rf"(?:\n\s*+)?({_BARE_WORD})")
# A tree may lack its semicolon, if the text ends or another tree starts on a new line.
_END_OF_TREE = re.compile(r"\s*+\Z|[^\S\n]*+\n\s*+(?:\[[^\]]*+\]\s*+)*+[(]")

_ROOTING = {"[&R]": True, "[&U]": False}
_WEIGHT = re.compile(r"\[&\s*w\b\s*=?\s*([^\]]*?)\s*\]", re.IGNORECASE)
_PHYLIP_WEIGHT = re.compile(r"\[\s*(0?\.\d+|1\.0+)\s*\]")
_NUMBER = r"\d{0,30}\.?\d{1,30}(?:e[-+]?\d{1,3})?"
_RATIO = re.compile(rf"(?P<dividend>{_NUMBER})(?:\s*/\s*(?P<divisor>{_NUMBER}))?", re.IGNORECASE)
_SHOWN_OF_A_COMMENT = 30  # characters


class Nodes(NamedTuple):
    """A tree's nodes as the text has them: the root first, and each after its parent."""

    parents: list[int]
    labels: list[str]
    lengths: list[float]  # NaN where none is given
    end: int  # where the tree's text ends
    weight: Fraction | int = 1
    is_rooted: bool | None = None
    comments: Mapping[int, str] = {}  # those after an inner node's closing bracket, by node


def next_nodes(source: Source, start: int, end: int, index: int) -> Nodes | None:
    """Read the first tree between two positions, or return None if only comments are left.

    `index` counts the trees before it, for messages.
    """
    return _plain_nodes(source.text, start, end) or _careful_nodes(source, start, end, index)


def _plain_nodes(text: str, start: int, end: int) -> Nodes | None:
    """Read the usual tree quickly. Return None for anything else, faults included."""
    match = _PLAIN_TREE.match(text, start, end)
    if match is None:
        return None
    parents = [NONE]
    labels = [""]
    lengths = [math.nan]
    node = ROOT
    may_open = True  # the node has no children, label or length yet
    for mark, label, length in _PLAIN_STEP.findall(match[1]):
        if mark == "(":
            if not may_open:
                return None
        elif node == ROOT:
            return None
        else:  # a comma or a closing bracket ends the node
            node = parents[node]
        if mark != ")":  # an opening bracket or a comma starts a child
            parents.append(node)
            node = len(labels)
            labels.append("")
            lengths.append(math.nan)
        if label:
            labels[node] = label.strip()
        if length:
            lengths[node] = number_or_nan(length[1:])
            if not math.isfinite(lengths[node]):
                return None
        may_open = mark != ")" and not length and not labels[node]
    if node != ROOT:
        return None
    return Nodes(parents, labels, lengths, match.end())


def _careful_nodes(source: Source, position: int, end: int, index: int) -> Nodes | None:
    """Read a tree token by token, and raise an error that names any fault."""
    parents = [NONE]
    labels = [""]
    lengths = [math.nan]
    weight: Fraction | int = 1
    is_rooted = None
    comments: dict[int, str] = {}
    node = ROOT
    previous = ";"  # the last mark, or "label" or "length"; a tree starts as if after another

    while match := _TOKEN.match(source.text, position, end):
        token = match[1]
        start = match.start(1)
        position = match.end()
        if token == "[":
            position = comment_end(source, start)
            comment = source.text[start:position]
            if previous == ";":
                is_rooted = _ROOTING.get(comment.upper(), is_rooted)
            # PHYLIP's weight follows the last bracket.
            weight_pattern = _PHYLIP_WEIGHT if previous == ")" else _WEIGHT
            if node == ROOT and (weight_comment := weight_pattern.fullmatch(comment)):
                weight = _weight(source, index, start, weight_comment)
            has_children = node < len(parents) - 1
            if has_children:
                comments[node] = comments.get(node, "") + comment
            continue
        if token[0] not in _MARKS:
            token, position = _whole_word(source, token, position, end)
        if previous == ";" and token != "(":
            message = f"it starts with '{token[:SHOWN_OF_A_CELL]}' where '(' should be"
            raise _fault(source, index, start, message)

        if previous == ":":
            lengths[node] = number_or_nan(token)
            if not math.isfinite(lengths[node]):
                message = f"'{token[:SHOWN_OF_A_CELL]}' is not a branch length"
                raise _fault(source, index, start, message)
            previous = "length"
        elif (token == "(" and previous in "(,;") or (token == "," and node != ROOT):
            parents.append(node if token == "(" else parents[node])
            labels.append("")
            lengths.append(math.nan)
            node = len(parents) - 1
            previous = token
        elif token == ")" and node != ROOT:
            node = parents[node]
            previous = token
        elif token == ";" and node == ROOT:
            break
        elif token == ":" and previous != "length":
            previous = token
        elif token not in _MARKS and previous in "(,)":
            labels[node] = unquoted(token).replace("\n", "") if token[0] == "'" else token.strip()
            previous = "label"
        else:
            message = f"unexpected '{token[:SHOWN_OF_A_CELL]}'; check its brackets and quotes"
            raise _fault(source, index, start, message)
        if node == ROOT and previous != ":" and _END_OF_TREE.match(source.text, position, end):
            break

    if previous == ";":
        return None
    if node != ROOT or previous == ":":
        raise _fault(source, index, position, "it is cut short, and does not end with ');'")
    return Nodes(parents, labels, lengths, position, weight, is_rooted, comments)


def _whole_word(source: Source, word: str, position: int, end: int) -> tuple[str, int]:
    """Return a name or a number with what follows a line's end or a comment, and where it ends."""
    while True:
        after_comments = position
        while source.text.startswith("[", after_comments, end):
            after_comments = comment_end(source, after_comments)
        rest = _REST_OF_WORD.match(source.text, after_comments, end)
        if not rest:
            return word, position
        word += rest[1]
        position = rest.end()


def _weight(source: Source, index: int, position: int, comment: re.Match[str]) -> Fraction:
    """Read a weight such as 0.5 or 1/3 exactly, so that shares of a half are no majority."""
    if ratio := _RATIO.fullmatch(comment[1]):
        divisor = Fraction(ratio["divisor"] or 1)
        if divisor != 0:
            return Fraction(ratio["dividend"]) / divisor
    shown = comment[0][:_SHOWN_OF_A_COMMENT]
    raise _fault(source, index, position, f"'{shown}' is no weight, such as [&W 0.5]")


def _fault(source: Source, index: int, position: int, message: str) -> MoephyloError:
    return fault_at(source, position, f"tree {index + 1} is not valid Newick: {message}.")

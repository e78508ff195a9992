"""Newick, read without recursion and with names left as they are."""

import math
import re
from collections import Counter
from pathlib import Path

from moephylo._errors import MoephyloError, listed
from moephylo._io.text import Source, read_source
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree

_TOKEN = re.compile(r"\s+|\[[^\]]*\]|('(?:[^']|'')*+'|[^\s()\[\]',:;][^()\[\],:;\n]*|.)", re.DOTALL)


def read_trees(location: str | Path) -> list[Tree]:
    return parse_newick(read_source(location))


def parse_newick(source: Source) -> list[Tree]:
    trees: list[Tree] = []
    parents, labels, lengths = [NONE], [""], [math.nan]
    node, last = 0, ";"

    def fault(message: str, position: int) -> MoephyloError:
        line = source.text.count("\n", 0, position) + 1
        return source.error(f"tree {len(trees) + 1} is not valid Newick: {message}.", line)

    for match in _TOKEN.finditer(source.text):
        token = match[1]
        if token is None:
            continue
        if last == ";" and token != "(":
            raise fault(f"it starts with '{token[:20]}' where '(' should be", match.start())
        if last == ":":
            lengths[node] = _number(token)
            if not math.isfinite(lengths[node]):
                raise fault(f"'{token[:20]}' is not a branch length", match.start())
            token = "length"
        elif (token == "(" and last in "(,;") or (token == "," and node):
            parents.append(node if token == "(" else parents[node])
            labels.append("")
            lengths.append(math.nan)
            node = len(parents) - 1
        elif token == ")" and node:
            node = parents[node]
        elif token == ";" and not node:
            tree = Tree.from_preorder(parents, labels, lengths, _support(parents, labels))
            trees.append(_checked(source, tree, len(trees)))
            parents, labels, lengths = [NONE], [""], [math.nan]
        elif token not in "()[]',:;" and last in "(,)":
            labels[node] = token[1:-1].replace("''", "'") if token[0] == "'" else token.strip()
            token = "label"
        elif token != ":" or last == "length":
            raise fault(f"unexpected '{token[:20]}'; check its brackets and quotes", match.start())
        last = token
    if last != ";" or not trees:
        raise fault("it does not end with ';'", len(source.text.rstrip()))
    return trees


def _number(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        return math.nan


def _support(parents: list[int], labels: list[str]) -> list[float] | None:
    """Numeric labels of inner nodes: percentages if any exceeds 1, and no support beyond 100."""
    numbers = {node: _number(labels[node]) for node in set(parents) if node > 0 and labels[node]}
    numbers = {node: number for node, number in numbers.items() if number >= 0}
    if not numbers or max(numbers.values()) > 100:
        return None
    scale = 100 if max(numbers.values()) > 1 else 1
    return [numbers.get(node, math.nan) / scale for node in range(len(parents))]


def _checked(source: Source, tree: Tree, index: int) -> Tree:
    if "" in tree.names:
        raise source.error(f"tree {index + 1} has a tip without a name. Name every tip.")
    repeated = [name for name, count in Counter(tree.names).items() if count > 1]
    if repeated:
        raise source.error(f"tree {index + 1} repeats {listed(repeated)}. Rename the repeats.")
    return tree

"""A tree with names, as users read and write it: any number of children, lengths optional."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from moephylo._arrays import Flags, Floats, Parents
from moephylo._errors import MoephyloError, listed
from moephylo._trees.topology import NONE, canonical_with_lengths

_NEEDS_QUOTES = re.compile(r"""[\s()\[\]{}':;,="\\]|^$""")
_AS_SPACES = str.maketrans("_\N{NO-BREAK SPACE}", "  ")


def quoted(name: str) -> str:
    """Return a name as Newick and NEXUS need it, in quotes if it has special characters."""
    if _NEEDS_QUOTES.search(name):
        return "'" + name.replace("'", "''") + "'"
    return name


@dataclass(frozen=True, eq=False)
class Tree:
    """The first nodes are the named taxa, every parent follows its children, the root is last."""

    names: tuple[str, ...]
    parent: Parents
    lengths: Floats  # of the branch above each node; NaN where there is none
    support: Floats | None = None  # of that branch, from 0 to 1; NaN where there is none
    comments: Mapping[int, str] | None = None  # bracketed text to write, by node
    weight: Fraction | int = 1  # in a consensus
    is_rooted: bool | None = None  # where its source says so

    @classmethod
    def from_canonical(cls, names: tuple[str, ...], parent: Parents, lengths: Floats) -> Self:
        """Drop the root on taxon 0, so that the tree is written unrooted, three ways at the top."""
        top = len(parent) - 2
        parent = parent[:-1].copy()
        parent[0] = top
        parent[top] = NONE
        lengths = lengths[:-1].copy()
        lengths[0] = lengths[top]
        lengths[top] = math.nan
        return cls(names, parent, lengths)

    @classmethod
    def from_preorder(
        cls,
        parents: Sequence[int],
        labels: Sequence[str],
        lengths: Sequence[float],
        support: Sequence[float] | None = None,
    ) -> Self:
        """Make a tree of nodes in the order in which Newick opens them, the root first."""
        is_inner = np.zeros(len(parents), bool)
        is_inner[list(parents[1:])] = True
        last_below = list(range(len(parents)))
        for node in range(len(parents) - 1, 0, -1):
            last_below[parents[node]] = max(last_below[parents[node]], last_below[node])
        taxa = np.flatnonzero(~is_inner)
        inner = np.flatnonzero(is_inner)
        # Inner nodes go in postorder, so that a tree that we wrote is written the same again.
        # That is by the last node below each and, among equals, the deepest first.
        postorder = inner[np.lexsort((-inner, np.array(last_below)[inner]))]
        order = np.concatenate([taxa, postorder])
        new_numbers = np.argsort(order)
        parent = new_numbers[np.array(parents)[order]].astype(np.int32)
        parent[-1] = NONE
        return cls(
            tuple(labels[node] for node in taxa.tolist()),
            parent,
            np.array(lengths, float)[order],
            None if support is None else np.array(support, float)[order],
        )

    def spelt_as(self, names: Sequence[str]) -> Self:
        """Respell the tips as in `names`, where they differ only in spaces and underscores."""
        respelt = respelt_names(self.names, names)
        return self if respelt == self.names else replace(self, names=respelt)

    def children(self) -> list[list[int]]:
        """Return the list of each node's children."""
        children: list[list[int]] = [[] for _ in self.parent]
        for node, parent in enumerate(self.parent[:-1].tolist()):
            children[parent].append(node)
        return children

    @cached_property
    def clades(self) -> list[int]:
        """For each node, the taxa below it as bits: bit k is the k-th of the sorted names."""
        bits = {name: 1 << place for place, name in enumerate(sorted(self.names))}
        inner_nodes = len(self.parent) - len(self.names)
        clades = [bits[name] for name in self.names] + [0] * inner_nodes
        for node, parent in enumerate(self.parent[:-1].tolist()):
            clades[parent] |= clades[node]
        return clades

    @cached_property
    def splits(self) -> list[int]:
        """For each node, its branch's split as the side without the first name; 0 for the root."""
        everything = self.clades[-1]
        return [everything ^ clade if clade & 1 else clade for clade in self.clades]

    @cached_property
    def topology(self) -> frozenset[int]:
        """The splits with two taxa or more on each side. The root makes no difference."""
        return frozenset(
            split for split in self.splits if 1 < split.bit_count() < len(self.names) - 1
        )

    def splits_longer_than(self, least: float) -> set[int]:
        """Return the inner splits whose branches are longer than `least`."""
        pairs = zip(self.splits, self.lengths.tolist(), strict=True)
        return {split for split, length in pairs if length > least} & self.topology

    def collapsed(self, unwanted: Flags) -> Self:
        """Return the tree without the inner branches above the flagged nodes."""
        is_kept = ~unwanted
        is_kept[: len(self.names)] = True
        is_kept[-1] = True
        parent = self.parent.copy()
        for node in range(len(parent) - 2, -1, -1):
            if not is_kept[parent[node]]:
                parent[node] = parent[parent[node]]
        new_numbers = np.cumsum(is_kept) - 1
        parent = new_numbers[parent[is_kept]].astype(np.int32)
        parent[-1] = NONE
        support = None if self.support is None else self.support[is_kept]
        return type(self)(self.names, parent, self.lengths[is_kept], support)

    def newick(self, comments: Mapping[int, str] | None = None) -> str:
        """Write one line of Newick: lengths to 12 significant digits, support as labels to 4.

        `comments` stand in for the tree's own.
        """
        children = self.children()
        lengths = self.lengths.tolist()
        support = [] if self.support is None else self.support[:-1].tolist()
        labels = {node: f"{share:.4g}" for node, share in enumerate(support) if share >= 0}
        comments = comments or self.comments or {}
        parts: list[str] = []
        # A stack of the nodes and the text still to be written, so that nothing recurses.
        pending: list[int | str] = [len(children) - 1]
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                parts.append(item)
                continue
            node = item
            ending = comments.get(node, "")
            if not math.isnan(lengths[node]):
                ending += f":{lengths[node] + 0.0:.12g}"  # the sum turns -0.0 into 0.0
            if node < len(self.names):
                parts.append(quoted(self.names[node]) + ending)
                continue
            pending.append(")" + labels.get(node, "") + ending)
            for child in reversed(children[node]):
                pending += [child, ","]
            pending[-1] = "("  # in place of a comma before the first child
        return "".join(parts) + ";"

    def to_canonical(self, names: Sequence[str]) -> tuple[Parents, Floats]:
        """Return the canonical parent vector and its lengths, with taxa numbered as in `names`."""
        tip_names = respelt_names(self.names, names)
        require_same_taxa(tip_names, names, "the tree", "the data")
        taxa = len(names)
        root = 2 * taxa - 2
        taxon_numbers = {name: number for number, name in enumerate(names)}
        new_numbers = [taxon_numbers[name] for name in tip_names]  # inner nodes are appended
        parent = np.full(root + 1, NONE, np.int32)
        lengths = np.zeros(root + 1)
        lengths[new_numbers] = self.lengths[: len(tip_names)]
        next_node = taxa
        for node, children in enumerate(self.children()[taxa:], taxa):
            below = [new_numbers[child] for child in children]
            # Only the top may have three children, and it then becomes the last two nodes.
            is_three_way_top = len(below) == 3 and next_node == root - 1
            if len(below) > 2 and not is_three_way_top:
                raise MoephyloError(
                    "the tree has a polytomy, and the criteria are defined on binary trees. "
                    "Resolve it first."
                )
            while len(below) > 1:
                parent[below[:2]] = next_node
                below[:2] = [next_node]
                next_node += 1
            # A node with one child gets that child's number, and so lengthens its branch.
            new_number = below[0]
            new_numbers.append(new_number)
            if new_number != root:
                lengths[new_number] += self.lengths[node]
        return canonical_with_lengths(parent, lengths)


def respelt_names(written: Sequence[str], names: Sequence[str]) -> tuple[str, ...]:
    """Return the `written` names as `names` spells them, where that is beyond doubt.

    Programs turn spaces into underscores, and back. A name is changed only if, with that
    difference ignored, it and one of `names` match each other and nothing else.
    """
    strangers = set(written).difference(names)
    if not strangers:
        return tuple(written)
    unmatched: dict[str, list[str]] = {}
    for name in set(names).difference(written):
        unmatched.setdefault(name.translate(_AS_SPACES), []).append(name)
    uses = Counter(name.translate(_AS_SPACES) for name in strangers)
    meant = {}
    for name in strangers:
        with_spaces = name.translate(_AS_SPACES)
        candidates = unmatched.get(with_spaces, [])
        if uses[with_spaces] == 1 and len(candidates) == 1:
            meant[name] = candidates[0]
    return tuple(meant.get(name, name) for name in written)


def require_same_taxa(
    names: Sequence[str], other_names: Sequence[str], where: str, other_where: str
) -> None:
    """Refuse two lists of names that differ. `where` and `other_where` say whose they are."""
    only_in = {
        where: set(names) - set(other_names),
        other_where: set(other_names) - set(names),
    }
    lines = [f"only in {place}: {listed(sorted(taxa))}" for place, taxa in only_in.items() if taxa]
    if lines:
        raise MoephyloError(
            f"the taxa differ; {'; '.join(lines)}. Names must match letter for letter."
        )


def require_one_taxon_set(trees: Sequence[Tree]) -> None:
    """Refuse trees that are not all on the same taxa."""
    names = set(trees[0].names)
    for number, tree in enumerate(trees, 1):
        if set(tree.names) != names:
            require_same_taxa(trees[0].names, tree.names, "tree 1", f"tree {number}")

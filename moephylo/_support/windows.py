"""A large tree in pieces, each with enough taxa from beyond it to judge its branches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Ints, Parents

_MARGIN = 3  # nodes beyond a piece whose subtrees each still have a taxon in it


class Window(NamedTuple):
    taxa: Ints
    nodes: Ints  # those below the branches that it judges
    splits: list[int]  # theirs, as bits by place in `taxa`, on the side without the first


class _Unrooted:
    """A canonical tree without its root. Taxon 0 becomes a third child of the `top` node."""

    def __init__(self, tree: Parents) -> None:
        self.taxa = (len(tree) + 1) // 2
        self.top = len(tree) - 2
        self.parent: list[int] = tree.tolist()
        self.parent[0] = self.top
        self.children: list[list[int]] = [[] for _ in range(self.top + 1)]
        for node in range(self.top):
            self.children[self.parent[node]].append(node)

    def inner_neighbours(self, node: int) -> list[int]:
        above = [self.parent[node]] if node < self.top else []
        return [child for child in self.children[node] if child >= self.taxa] + above


def windows(tree: Parents, branches: int) -> Iterator[Window]:
    """Each inner branch of a canonical tree is in one. Most have `branches` to twice as many."""
    unrooted = _Unrooted(tree)
    nearest_below, nearest_beyond = _nearest_taxa(unrooted)
    first, count = _spans(unrooted)

    for piece in _pieces(unrooted, branches):
        inside = _with_margin(unrooted, piece)
        # Each subtree around those nodes is stood in for by its nearest taxon.
        stand_ins = {
            nearest_below[child]
            for node in inside
            for child in unrooted.children[node]
            if child not in inside
        }
        if unrooted.top not in inside:
            stand_ins.add(nearest_beyond[max(inside)])
        taxa = np.array(sorted(stand_ins))
        nodes = np.array(piece)

        offsets = first[taxa] - first[nodes, None]
        is_below = (offsets >= 0) & (offsets < count[nodes, None])  # [node, taxon]
        is_apart_from_first = is_below ^ is_below[:, :1]
        rows = np.packbits(is_apart_from_first, axis=1, bitorder="little")
        yield Window(taxa, nodes, [int.from_bytes(row.tobytes(), "little") for row in rows])


def _pieces(tree: _Unrooted, branches: int) -> Iterator[list[int]]:
    """Connected sets of inner branches, as the nodes below them, gathered from the tips up."""
    waiting: dict[int, list[int]] = {}  # by the node that they hang from
    for node in range(tree.taxa, tree.top):
        piece = [*waiting.pop(node, ()), node]
        if len(piece) >= branches:
            yield piece
        else:
            waiting.setdefault(tree.parent[node], []).extend(piece)
    yield from waiting.values()


def _with_margin(tree: _Unrooted, piece: list[int]) -> set[int]:
    """The nodes at both ends of the piece's branches, and the inner nodes near those."""
    inside = {*piece, *(tree.parent[node] for node in piece)}
    edge = inside
    for _ in range(_MARGIN):
        edge = {other for node in edge for other in tree.inner_neighbours(node)} - inside
        inside = inside | edge
    return inside


def _nearest_taxa(tree: _Unrooted) -> tuple[list[int], list[int]]:
    """For each node, the taxon that is fewest branches away below it, and the one beyond it."""
    below = [(0, taxon) for taxon in range(tree.taxa)]  # as steps and taxon
    for children in tree.children[tree.taxa :]:
        steps, taxon = min(below[child] for child in children)
        below.append((steps + 1, taxon))

    out_of_reach = (len(tree.parent), 0)
    beyond = [out_of_reach] * len(tree.children)
    for node in reversed(range(tree.taxa, tree.top)):
        parent = tree.parent[node]
        below_siblings = [below[sibling] for sibling in tree.children[parent] if sibling != node]
        steps, taxon = min(beyond[parent], *below_siblings)
        beyond[node] = (steps + 1, taxon)
    return [taxon for _, taxon in below], [taxon for _, taxon in beyond]


def _spans(tree: _Unrooted) -> tuple[Ints, Ints]:
    """With the taxa in the order of a drawing: where each node's begin, and how many they are."""
    count = [1] * tree.taxa
    for children in tree.children[tree.taxa :]:
        count.append(sum(count[child] for child in children))
    first = [0] * len(tree.children)
    for node in reversed(range(tree.taxa, tree.top + 1)):
        place = first[node]
        for child in tree.children[node]:
            first[child] = place
            place += count[child]
    return np.array(first), np.array(count)

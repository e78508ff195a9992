"""A split network's splits as spans of rows, once its circle of taxa is cut open at a root."""

from itertools import accumulate
from typing import NamedTuple

from moephylo._summary.findings import Findings
from moephylo._summary.network import Network


class Span(NamedTuple):
    """The rows of the taxa on one side of a split, from `first` to `last` inclusive."""

    first: int
    last: int
    split: int = 0  # none for a taxon's own branch, and for the span of all rows

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2


def rooted_spans(findings: Findings, network: Network) -> tuple[list[int], list[Span]]:
    """Return the taxa by row, and the span of each split and each taxon, outer spans first.

    The root goes on a branch that no split crosses, as near as can be to the root of the other
    pictures. The taxa on one side of that branch get the top rows.
    """
    order = network.order
    taxa = len(order)
    # For each row, the bits of all the taxa in the rows above it.
    above = list(accumulate((1 << taxon for taxon in order), initial=0))
    spans = _split_spans(network, above) + [Span(row, row) for row in range(taxa)]

    tree = findings.drawn(findings.front.trees[findings.recommendation.row])
    children_of_root = tree.children()[-1]
    wanted_side = tree.clades[children_of_root[0]]

    def misplaced_taxa(span: Span) -> int:
        side = above[span.last + 1] ^ above[span.first]
        differing = (side ^ wanted_side).bit_count()
        return min(differing, taxa - differing)

    crossing = crossing_spans(spans)
    root = min((span for span in spans if span not in crossing), key=misplaced_taxa)
    taxa_by_row = order[root.first :] + order[: root.first]
    return taxa_by_row, sorted(_rerooted(spans, root, taxa), key=_outer_first)


def crossing_spans(spans: list[Span]) -> set[Span]:
    """Return the spans that overlap another without either holding the other."""
    crossing: set[Span] = set()
    open_spans: list[Span] = []
    for span in sorted(spans, key=_outer_first):
        open_spans = [other for other in open_spans if other.last >= span.first]
        crossed = [other for other in open_spans if other.last < span.last]
        if crossed:
            crossing |= {span, *crossed}
        open_spans.append(span)
    return crossing


def _split_spans(network: Network, above: list[int]) -> list[Span]:
    """Return the span of each drawn split, in the network's own order of taxa."""
    row_of_taxon = {taxon: row for row, taxon in enumerate(network.order)}
    row_after = {taxa: row for row, taxa in enumerate(above)}
    spans = []
    for split in (row.split for row in network.drawn):
        member = split.bit_length() - 1
        first = _first_row(split, above, row_of_taxon[member])
        last = row_after[above[first] | split] - 1
        spans.append(Span(first, last, split))
    return spans


def _first_row(split: int, above: list[int], row_of_member: int) -> int:
    """Find by bisection the top row that holds a taxon of the split."""
    low = 0
    high = row_of_member
    while low < high:
        middle = (low + high) // 2
        if above[middle + 1] & split:
            high = middle
        else:
            low = middle + 1
    return low


def _rerooted(spans: list[Span], root: Span, taxa: int) -> list[Span]:
    """Turn the circle so that the root's span starts at row 0."""
    root_size = root.last - root.first + 1
    other_side_of_root = Span(root_size, taxa - 1, root.split)
    turned = [other_side_of_root]
    for span in spans:
        first, last, split = span
        holds_root = span != root and first <= root.first and root.last <= last
        if holds_root:  # the split's other side is now the one away from the root
            first = span.last + 1
            last = span.first - 1
        turned.append(Span((first - root.first) % taxa, (last - root.first) % taxa, split))
    return turned


def _outer_first(span: Span) -> tuple[int, int]:
    return span.first, -span.last

"""Trees to and from DendroPy's, with their lengths, support, rooting and weight."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from moephylo._io.text import Source
from moephylo._io.trees.newick import checked_tree, with_scaled_support, with_written_support
from moephylo._io.trees.newick_syntax import Nodes
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree

if TYPE_CHECKING:
    import dendropy


def from_dendropy(tree: "dendropy.Tree") -> Tree:
    nodes = list(tree.preorder_node_iter())
    numbers = {id(node): number for number, node in enumerate(nodes)}
    parents = [numbers.get(id(node.parent_node), NONE) for node in nodes]
    labels = [_label(node) for node in nodes]
    lengths = [math.nan if node.edge.length is None else node.edge.length for node in nodes]
    comments = {number: _comments(node) for number, node in enumerate(nodes) if not node.is_leaf()}
    labelled = with_written_support(Nodes(parents, labels, lengths, end=0, comments=comments))
    converted = with_scaled_support([labelled])[0]
    weight = 1 if tree.weight is None else Fraction(str(tree.weight))

    source = Source("the tree", "")
    has_branches = len(nodes) > 1
    if not has_branches or weight < 0 or any(map(math.isinf, lengths)):
        raise source.error("it needs branches, finite lengths, and a weight of zero or more.")
    converted = replace(converted, weight=weight, is_rooted=bool(tree.is_rooted))
    return checked_tree(source, converted, index=0)


def _label(node: Any) -> str:
    """Return a node's label as Newick would have it: a tip's name, or an inner node's support."""
    # DendroPy's own consensus has support as an attribute, and a file's is in the label.
    support = getattr(node, "support", None)
    if support is not None and not node.is_leaf():
        return str(support)
    if node.taxon:
        return str(node.taxon.label)
    return str(node.label or "")


def _comments(node: Any) -> str:
    """Return a node's comments as Newick would have them. DendroPy makes annotations of some."""
    pairs = [f"&{note.name}={note.value}" for note in [*node.annotations, *node.edge.annotations]]
    return "".join(f"[{comment}]" for comment in [*pairs, *node.comments, *node.edge.comments])


def to_dendropy(tree: Tree) -> "dendropy.Tree":
    import dendropy

    namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    nodes = [
        dendropy.Node(edge_length=None if math.isnan(length) else length)
        for length in tree.lengths.tolist()
    ]
    root = len(nodes) - 1
    for taxon, name in enumerate(tree.names):
        nodes[taxon].taxon = namespace.new_taxon(name)
    for node in range(root):
        nodes[tree.parent[node]].add_child(nodes[node])
    if tree.support is not None:
        for node in range(len(tree.names), root):
            if tree.support[node] >= 0:
                nodes[node].label = f"{tree.support[node]:.12g}"

    is_rooted = tree.is_rooted
    if is_rooted is None:
        is_rooted = len(nodes[root].child_nodes()) == 2
    converted = dendropy.Tree(seed_node=nodes[root], taxon_namespace=namespace, is_rooted=is_rooted)
    converted.weight = None if tree.weight == 1 else float(tree.weight)
    return converted

"""DNA evolved along a known tree, by code that shares nothing with moephylo."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import expm

EXCHANGES = np.array([[0, 1.5, 5, 1], [1.5, 0, 0.8, 6], [5, 0.8, 0, 1], [1, 6, 1, 0]])
FREQUENCIES = np.array([0.3, 0.2, 0.2, 0.3])
GAMMA_SHAPE, RATE_CLASSES = 0.6, 40


@dataclass
class Node:
    length: float = 0.0
    name: str = ""
    children: list["Node"] = field(default_factory=list)
    frequencies: np.ndarray | None = None  # from this branch down; else the parent's

    def nodes(self) -> list["Node"]:
        return [self, *(node for child in self.children for node in child.nodes())]

    def tips(self) -> list["Node"]:
        return [node for node in self.nodes() if not node.children]

    def newick(self) -> str:
        inside = f"({','.join(child.newick() for child in self.children)})" * bool(self.children)
        return f"{inside}{self.name}:{self.length:.6f}"


def random_tree(taxa: int, inner: float, outer: float, rng: np.random.Generator) -> Node:
    """Lineages split at random. Lengths are exponential, with these means."""
    tips = [root := Node()]
    while len(tips) < taxa:
        split = rng.integers(len(tips))
        tips[split].children = [Node(), Node()]
        tips[split : split + 1] = tips[split].children
    for node in root.nodes()[1:]:
        node.length = rng.exponential(inner if node.children else outer)
    for tip, number in zip(tips, rng.permutation(taxa), strict=True):
        tip.name = f"t{number}"
    return root


def evolved_fasta(root: Node, sites: int, rng: np.random.Generator) -> str:
    """Under GTR with gamma rates."""
    rates = rng.gamma(GAMMA_SHAPE, 1 / GAMMA_SHAPE, RATE_CLASSES)
    rates /= rates.mean()
    classes = rng.integers(RATE_CLASSES, size=sites)
    records, pending = [], [(root, rng.choice(4, sites, p=FREQUENCIES), FREQUENCIES)]
    while pending:
        node, states, frequencies = pending.pop()
        frequencies = frequencies if node.frequencies is None else node.frequencies
        generator = EXCHANGES * frequencies
        generator -= np.diag(generator.sum(axis=1))
        generator /= -frequencies @ np.diag(generator)
        chances = expm(generator * node.length * rates[:, None, None])[classes, states]
        states = (rng.random((sites, 1)) > chances.cumsum(axis=1)[:, :3]).sum(axis=1)
        pending += [(child, states, frequencies) for child in node.children]
        if not node.children:
            records.append(f">{node.name}\n{''.join(np.array(list('ACGT'))[states])}\n")
    return "".join(records)

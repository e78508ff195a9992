"""Many trees of one gene, from a Markov chain or a bootstrap, as the one tree that they support."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from moephylo._io.genes import file_names
from moephylo._io.nexus_syntax import is_nexus
from moephylo._io.text import Source, only_line_ends
from moephylo._io.trees.newick import parse_trees
from moephylo._trees.tree import Tree, quoted

BURN_IN = 0.25  # of a chain, as MrBayes discards by default
_MOST_TREES = 500  # of a file: they give a share to within about 0.02
# How MrBayes and BEAST title the trees of a chain.
_STATE_OF_A_CHAIN = re.compile(r"\btree\s+(?:gen\.|rep\.|STATE_)\d+\b", re.IGNORECASE)
_TREE_COMMAND = re.compile(r"\btree\s[^;(]*+\([^;]*+;", re.IGNORECASE)
_NEWICK = re.compile(r"\([^;]*+;")
_CONSENSUS = r"tree\s+con_(?:50_majrule|all_compat)\b"
_WITHOUT_SUPPORT = r"(?![^;]*?(?:\)\d|prob=))"
_CONSENSUS_TWICE = re.compile(
    rf"({_CONSENSUS}[^;]*+;(?:\s++|\[[^\]]*+\])*+){_CONSENSUS}{_WITHOUT_SUPPORT}[^;]*+;"
)


def is_sample(file: Source) -> bool:
    """Say whether all of a file's trees are of one gene."""
    return file_names.is_sample(Path(file.name).name) or _is_chain(file)


def summarised(samples: Sequence[Source]) -> Source:
    """Return the majority-rule consensus of the samples, as if the first file held only that."""
    trees = [tree for sample in samples for tree in parse_trees(_thinned(sample))]
    if len({frozenset(tree.names) for tree in trees}) > 1:
        raise samples[0].error(
            "these are named as samples of one gene's tree, but differ in their taxa. "
            "If they are different genes, rename the files."
        )
    return replace(samples[0], text=_majority_newick(trees))


def tree_count(file: Source) -> int:
    """Count a file's trees without reading them."""
    return max(1, len(_tree_pattern(file).findall(file.text)))


def without_second_consensus(file: Source) -> Source:
    """MrBayes's simple format gives its consensus twice, the second time without support."""
    text, repeats = _CONSENSUS_TWICE.subn(r"\1", file.text)
    return replace(file, text=text) if repeats else file


def _is_chain(file: Source) -> bool:
    if file_names.is_chain(Path(file.name).name):
        return True
    first = _STATE_OF_A_CHAIN.search(file.text) if is_nexus(file) else None
    return first is not None and _STATE_OF_A_CHAIN.search(file.text, first.end()) is not None


def _tree_pattern(file: Source) -> re.Pattern[str]:
    return _TREE_COMMAND if is_nexus(file) else _NEWICK


def _thinned(sample: Source) -> Source:
    """Blank out a chain's burn-in, and all but evenly spaced trees of the rest."""
    pattern = _tree_pattern(sample)
    starts = [tree.start() for tree in pattern.finditer(sample.text)]
    if _is_chain(sample):
        starts = starts[int(BURN_IN * len(starts)) :]
    kept = set(starts[:: 1 + len(starts) // _MOST_TREES])

    def if_kept(tree: re.Match[str]) -> str:
        return tree[0] if tree.start() in kept else only_line_ends(tree)

    return replace(sample, text=pattern.sub(if_kept, sample.text))


def _majority_newick(trees: Sequence[Tree]) -> str:
    """Write the splits that most trees have, each with its share and its mean length."""
    names = sorted(trees[0].names)
    lengths_by_split = defaultdict(list)
    for tree in trees:
        lengths: dict[int, float] = defaultdict(float)  # a root cuts one branch in two
        for split, length in zip(tree.splits[:-1], tree.lengths[:-1].tolist(), strict=True):
            lengths[split] += length
        for split, length in lengths.items():
            lengths_by_split[split].append(length)

    def branch(split: int) -> str:
        length = fmean(lengths_by_split[split])
        return "" if math.isnan(length) else f":{length:.6g}"

    # A split is the side without the first name, so that the chosen ones nest as clades.
    all_but_first = (1 << len(names)) - 2
    subtrees = {
        1 << taxon: quoted(names[taxon]) + branch(1 << taxon) for taxon in range(1, len(names))
    }
    for split in sorted(lengths_by_split, key=int.bit_count):
        share = len(lengths_by_split[split]) / len(trees)
        if 2 * share > 1 and 1 < split.bit_count() < len(names) - 1:
            children = [subtrees.pop(clade) for clade in list(subtrees) if clade & split]
            subtrees[split] = f"({','.join(children)}){share:.4f}{branch(split)}"
    return f"({quoted(names[0])}{branch(all_but_first)},{','.join(subtrees.values())});\n"

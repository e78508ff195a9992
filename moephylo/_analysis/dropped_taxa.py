"""Taxa that were left out of the data for having no known cell, and the inputs that name them."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, compress
from pathlib import Path

from moephylo._data.containers import Alignment, Data, GeneTrees
from moephylo._errors import MoephyloError, counted, listed
from moephylo._io.genes.folder import Folder
from moephylo._io.genes.name_variants import merged_names
from moephylo._io.text import Source
from moephylo._trees.pruning import pruned
from moephylo._trees.tree import Tree, respelt_names

_log = logging.getLogger(__name__)
_FEWEST_TIPS = 2  # of a tree
_NOTHING_LEFT = "no tree is left without the taxa that have no data. Give trees on the other taxa."


@dataclass(frozen=True)
class DroppedTaxa:
    """Takes the dropped taxa out of other inputs. Names that were never in the data stay."""

    names: tuple[str, ...] = ()
    kept_names: tuple[str, ...] = ()

    def among(self, written: Sequence[str]) -> set[str]:
        """Return those of the names that mean a dropped taxon, as they are written."""
        if not self.names:
            return set()
        meant = respelt_names(written, self.kept_names + self.names)
        dropped = set(self.names)
        return {name for name, taxon in zip(written, meant, strict=True) if taxon in dropped}

    def out_of_trees(self, trees: Sequence[Tree], file: str, may_omit: bool = True) -> list[Tree]:
        """Prune the trees. One of which too little would be left is omitted, or else an error."""
        kept_trees = []
        found: set[str] = set()
        changed = 0
        for number, tree in enumerate(trees, 1):
            unwanted = self.among(tree.names)
            if not unwanted:
                kept_trees.append(tree)
                continue
            found |= unwanted
            changed += 1
            if self._leaves_a_tree(tree):
                kept_trees.append(pruned(tree, unwanted))
            elif not may_omit:
                raise MoephyloError(f"{file}, tree {number}: {_NOTHING_LEFT}")
        if trees and not kept_trees:
            raise MoephyloError(f"{file}: {_NOTHING_LEFT}")
        if found:
            _log.warning(
                "%s: pruned from %s, as left out of the data: %s.",
                file,
                counted(changed, "tree"),
                listed(sorted(found)),
            )
        return kept_trees

    def _leaves_a_tree(self, tree: Tree) -> bool:
        unwanted = self.among(tree.names)
        return not unwanted or len(set(tree.names) - unwanted) >= _FEWEST_TIPS

    def out_of_gene_trees(self, gene_trees: GeneTrees, file: str) -> GeneTrees:
        unwanted = self.among(gene_trees.names)
        if not unwanted:
            return gene_trees
        trees = tuple(self.out_of_trees(gene_trees.trees, file))
        left = {name for tree in trees for name in tree.names}
        names = tuple(name for name in gene_trees.names if name in left)
        has_stayed = (self._leaves_a_tree(tree) for tree in gene_trees.trees)
        titles = tuple(compress(gene_trees.titles, has_stayed))
        return replace(gene_trees, names=names, trees=trees, titles=titles)

    def out_of_data(self, data: Data, file: str) -> Data:
        """Return an objective's own data without them."""
        if isinstance(data, GeneTrees):
            return self.out_of_gene_trees(data, file)
        unwanted = self.among(data.names)
        if not unwanted:
            return data
        _log.warning("%s: left out, as of the main data: %s.", file, listed(sorted(unwanted)))
        return data.in_order(tuple(name for name in data.names if name not in unwanted))


def dropped_taxa(
    source: Source, data: Data, parse: Callable[[Source], Data], named_elsewhere: Iterable[str]
) -> DroppedTaxa:
    """Find the taxa that the source has and its data lack, if another input may name one.

    The data keep no trace of them, so the source is parsed again as genes, whose empty rows stay.
    """
    # A folder's empty taxa are left out without the option.
    may_have_dropped = source.drops_empty_taxa or isinstance(source, Folder)
    strangers = set(named_elsewhere).difference(data.names)
    if not (may_have_dropped and strangers and isinstance(data, Alignment)):
        return DroppedTaxa()
    files = source.files if isinstance(source, Folder) else [replace(source, is_one_gene=True)]
    with _readers_silenced():
        written = {Path(file.name).name: parse(file).names for file in files}
    every_name = set(chain(*merged_names(source, written).values()))
    return DroppedTaxa(tuple(sorted(every_name.difference(data.names))), data.names)


@contextmanager
def _readers_silenced() -> Iterator[None]:
    """What they have to say was said at the first reading."""
    logger = logging.getLogger("moephylo._io")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)

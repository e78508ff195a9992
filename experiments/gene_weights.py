"""How many wrong branches has the species tree under each way of weighing the gene trees' quartets?

The size to which gene trees are scaled was chosen on replicates 1 to 12, with --variants, and is
reported from 13 on. The inferred gene trees are kept under WORK.
"""

import logging
import tempfile
from pathlib import Path

import numpy as np
import ours
from species_trees import SETTINGS, change, simulate

from moephylo._analysis.gene_tree import infer_gene_tree
from moephylo._builders.joining import neighbour_joining
from moephylo._clock import Clock
from moephylo._data.containers import Alignment, GeneTrees, Partition
from moephylo._effort import GENE_TREE_EFFORT
from moephylo._io.reading import read_data
from moephylo._io.trees.newick import read_trees
from moephylo._objectives.base import DEFAULT_CONTEXT
from moephylo._objectives.quartets.climbing import QuartetClimber
from moephylo._objectives.quartets.internode import internode_distances
from moephylo._objectives.quartets.scoring import QuartetScorer
from moephylo._objectives.quartets.weights import with_relative_lengths, with_support_alone
from moephylo._trees.tree import Tree

_AS_WRITTEN = "hybrid"
_OTHER_SIZES = 0.25, 0.5, 1, 2, 4


def inferred_newick(file: Path) -> str:
    gene = read_data(file)
    gene = gene.in_order(tuple(sorted(gene.names)))
    modelled = Alignment.from_partitions([Partition("gene", gene, np.arange(0), "HKY+G4")])
    return infer_gene_tree(modelled, GENE_TREE_EFFORT).newick


def stored_trees(work: Path, name: str, replicate: int) -> tuple[GeneTrees, Tree]:
    """The inferred gene trees of one data set, and its true species tree."""
    genes_file = work / "gene-weights" / f"{name}-{replicate}.nwk"
    true_file = genes_file.with_suffix(".true")
    if not true_file.exists():
        genes_file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            true = simulate(name, replicate, Path(folder))
            genes_file.write_text("\n".join(map(inferred_newick, sorted(Path(folder).iterdir()))))
        true_file.write_text(true.newick())
    genes = read_data(genes_file)
    return genes.in_order(tuple(sorted(genes.names))), read_trees(true_file)[0]


def errors(genes: GeneTrees, true: Tree, with_variants: bool) -> dict[str, int]:
    """The wrong branches of the tree that the quartets' own climber finds, for each weighting."""
    weighed = {
        "none": genes.trees,
        "support alone": with_support_alone(genes),
        _AS_WRITTEN: genes.trees,
        "auto": with_relative_lengths(genes),
    }
    for size in _OTHER_SIZES if with_variants else ():
        weighed[f"mean distance {size}"] = with_relative_lengths(genes, size)
    start, _ = neighbour_joining(internode_distances(genes).values)
    wrong = {}
    for weighting, trees in weighed.items():
        scorer = QuartetScorer(trees, genes.names, is_weighted=weighting != "none")
        climber = QuartetClimber(scorer, DEFAULT_CONTEXT.effort, np.random.default_rng(1), Clock())
        best = climber.explore(start)
        found = Tree.from_canonical(genes.names, best, np.zeros(len(best)))
        wrong[weighting] = len(found.topology - true.topology)
    return wrong


def main() -> None:
    parser = ours.parser_for(__doc__, needs_data=False)
    parser.add_argument("--first", type=int, default=13, help="the first replicate's number")
    parser.add_argument("--replicates", type=int, default=26)
    parser.add_argument("--variants", action="store_true", help="also other sizes")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    rows = []
    for replicate in range(given.first, given.first + given.replicates):
        for name in SETTINGS:
            if name != "many_short" or replicate % 3 == 1:  # it takes three times as long
                rows.append(errors(*stored_trees(given.work, name, replicate), given.variants))
    wrong = {weighting: np.array([row[weighting] for row in rows]) for weighting in rows[0]}
    ours.print_header("Weights", f"Wrong branches, in {len(rows)} sets", f"Against {_AS_WRITTEN}")
    for weighting, own in wrong.items():
        ours.print_row(weighting, f"{own.mean():.2f}", change(own, wrong[_AS_WRITTEN]))


if __name__ == "__main__":
    main()

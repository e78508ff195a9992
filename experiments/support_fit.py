"""Fit the coefficients of moephylo/_support/chances.py, and print them.

Those for sites are fitted on the `fitting` cases of support_cases.py, and those for gene trees on
four settings of species_trees.py, whose runs under WORK are used if they are there.
"""

import logging
from pathlib import Path

import numpy as np
import ours
import species_trees
import support_cases
from scipy.optimize import minimize
from scipy.special import expit

import moephylo as mp
from moephylo._clock import Clock
from moephylo._data.containers import GeneTrees
from moephylo._effort import Support
from moephylo._engines.workers import Workers
from moephylo._io.reading import read_data
from moephylo._io.trees.newick import read_trees
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._support.ingredients import Ingredients, Led, of_gene_trees, of_sites
from moephylo._support.replicates import Resampling

GENE_SETTINGS = "mild", "severe", "many_short", "long"
Sample = tuple[Ingredients, np.ndarray]  # with whether each branch is true


def with_truth(found: Ingredients, folder: Path) -> Sample:
    true = read_trees(folder / "true.nwk")[0].topology
    return found, np.array([split in true for split in found.splits])


def site_sample(folder: Path, criterion: str, seed: int) -> Sample:
    """On the best tree of a short search under one criterion."""
    file = folder / "data.fasta"
    model = (folder / "model.txt").read_text()
    result = mp.run(
        file, criterion, model=model, seed=seed, threads=1, generations=2, support=False
    )
    dataset, fitted = Dataset(read_data(file), result.record["model"]), None
    tree, lengths = result.recommended._tree.to_canonical(dataset.names)
    if criterion == "likelihood":
        likelihood = Likelihood(dataset, Options())
        fitted = Led(likelihood, likelihood.polished(tree, lengths))
    resampling = Resampling(Support(), np.random.SeedSequence(seed), Workers(), Clock())
    found = of_sites(dataset, tree, fitted, resampling)
    return with_truth(found, folder)


def gene_sample(work: Path, name: str, replicate: int) -> Sample:
    species_trees.stored_front(work, name, replicate)
    folder = work / "species-trees" / f"{name}-{replicate}"
    recommended = read_trees(folder / "run/recommended.nwk")[0]
    dataset = Dataset(GeneTrees(recommended.names, (*read_trees(folder / "run/gene_trees.nwk"),)))
    return with_truth(of_gene_trees(dataset, recommended.to_canonical(dataset.names)[0]), folder)


def regression(samples: list[Sample]) -> dict[str, float]:
    names, truth = list(samples[0][0].values), np.concatenate([one for _, one in samples])
    columns = [np.concatenate([found.values[name] for found, _ in samples]) for name in names]
    design = np.column_stack([np.ones(len(truth)), *columns])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logits = design @ weights
        return (np.logaddexp(0, logits) - truth * logits).sum(), (expit(logits) - truth) @ design

    weights = minimize(loss, np.zeros(design.shape[1]), jac=True).x
    return dict(zip(["constant", *names], weights.round(2).tolist(), strict=True))


def main() -> None:
    parser = ours.parser_for(__doc__, needs_data=False)
    parser.add_argument("--alignments", type=int, default=400)
    parser.add_argument("--gene-replicates", type=int, default=40)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    cases = [
        (support_cases.written(given.work, Path(), "fitting", number), number)
        for number in range(1, given.alignments + 1)
    ]
    for criteria in (["likelihood"], ["parsimony", "minimum_evolution"]) if cases else ():
        samples = [site_sample(one, criteria[k % len(criteria)], k) for one, k in cases]
        print(regression(samples), flush=True)
    if replicates := range(101, 101 + given.gene_replicates):
        genes = [gene_sample(given.work, name, k) for name in GENE_SETTINGS for k in replicates]
        print(regression(genes))


if __name__ == "__main__":
    main()

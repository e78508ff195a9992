"""Does `support` tell true branches from false ones, beside IQ-TREE's ultrafast bootstrap?

Needs Debian's iqtree. No kind of data here is among those of support_fit.py, but that the five
settings of accuracy.py grow their trees alike. Runs are kept under WORK.
"""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import ours
import peers
import species_trees
import support_cases
import support_fit
from matplotlib.figure import Figure
from posteriors import sampled_trees
from scipy.stats import binomtest, rankdata

import moephylo as mp
from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees, read_trees
from moephylo._report.symbols import COLOURS, PALE
from moephylo._support.chances import chances

SAFE = 0.95
WITHOUT_LIKELIHOOD = "parsimony", "least_squares,minimum_evolution"
SAMPLED = "short", "long", "long_branches", "shifting_gc", "too_simple", "morphology"
Labels = dict[int, tuple[float, bool]]  # by split: its label, and whether it is true
Case = dict[str, Labels]  # by method


def labels_of(newick: str, folder: Path) -> Labels:
    """IQ-TREE leaves a branch unlabelled if no replicate has it."""
    tree, true = parse_trees(Source("", newick))[0], read_trees(folder / "true.nwk")[0].topology
    pairs = zip(tree.splits, np.nan_to_num(tree.support).tolist(), strict=True)
    return {split: (label, split in true) for split, label in pairs if split in tree.topology}


def on_sites(work: Path, data: Path, name: str, replicate: int) -> Case:
    folder = support_cases.written(work, data, name, replicate)
    file, model = folder / "data.fasta", (folder / "model.txt").read_text()
    options = "-s", file, "-B", 1000, *["-st", "MORPH"] * (name == "morphology")
    search = partial(peers.iqtree, model, replicate, *options)
    case = {"UFBoot": labels_of(peers.remembered(folder / "ufboot.json", search).trees[0], folder)}
    for objectives in (None, *WITHOUT_LIKELIHOOD):
        if not (kept := folder / f"{objectives or 'default'}.nwk").exists():
            result = mp.run(file, objectives, model=model, seed=replicate, threads=1)
            kept.write_text(result.recommended.newick())
        case[objectives or "support"] = labels_of(kept.read_text(), folder)
    return case


def beside_posterior(work: Path, data: Path, name: str, replicate: int) -> Case:
    """The recommended tree's branches, under both labels."""
    own = on_sites(work, data, name, replicate)["support"]
    folder = support_cases.written(work, data, name, replicate)
    trees = sampled_trees(folder, (folder / "model.txt").read_text(), replicate)
    shares = {split: np.mean([split in tree._tree.topology for tree in trees]) for split in own}
    return {"support": own, "posterior": {one: (shares[one], own[one][1]) for one in own}}


def on_genes(work: Path, name: str, replicate: int) -> Case:
    found, truth = support_fit.gene_sample(work, name, replicate)
    posteriors = 1 / (1 + np.exp(-np.sinh(found.values["local_posterior"])))
    return {
        method: dict(zip(found.splits, zip(labels, truth, strict=True), strict=True))
        for method, labels in (("support", chances(found)), ("local posterior", posteriors))
    }


def on_joined_genes(work: Path, name: str, replicate: int) -> Case:
    """Under the likelihood alone, with the genes marked and without."""
    folder, case = work / "species-trees" / f"{name}-{replicate}", {}
    data = mp.read_data(folder / "genes")
    letters = np.array(list("-AC-G---T-------"))[data.characters]
    joined = dict(zip(data.names, map("".join, letters), strict=True))
    for method, source in (("genes marked", data), ("one alignment", joined)):
        if not (kept := folder / f"{method}.nwk").exists():
            result = mp.run(source, "likelihood", seed=replicate, threads=1, generations=0)
            kept.write_text(result.recommended.newick())
        case[method] = labels_of(kept.read_text(), folder)
    return case


def pooled(cases: Sequence[Case], method: str) -> tuple[np.ndarray, np.ndarray]:
    labels, truth = np.array([pair for case in cases for pair in case[method].values()]).T
    return labels, truth == 1


def roc_area(labels: np.ndarray, truth: np.ndarray) -> float:
    if truth.all():
        return np.nan
    return (rankdata(labels)[truth].mean() - (truth.sum() + 1) / 2) / (~truth).sum()


def brier(labels: np.ndarray, truth: np.ndarray) -> float:
    return float(np.mean((labels - truth) ** 2))


def cells(cases: Sequence[Case], method: str) -> list[str]:
    labels, truth = pooled(cases, method)
    safe = truth[labels >= SAFE]
    scores = (f"{score(labels, truth):.3f}" for score in (roc_area, brier))
    return [*scores, str(safe.sum()), f"{(~safe).sum()} ({(~safe).sum() / max(1, len(safe)):.1%})"]


def print_side_by_side(groups: dict[str, Sequence[Case]], methods: Sequence[str]) -> None:
    ours.print_header(" / ".join(methods), "Sets", "ROC area", "Brier", "True at 0.95", "False")
    for name, cases in groups.items():
        columns = zip(*(cells(cases, method) for method in methods), strict=True)
        ours.print_row(name, len(cases), *map(" / ".join, columns))


def print_lead(cases: Sequence[Case], rival: str) -> None:
    """With 95% intervals from resampling the data sets."""
    arrays = [[pooled([case], method) for case in cases] for method in ("support", rival)]
    draws = np.random.default_rng(1).integers(len(cases), size=(1000, len(cases)))

    def figures(score: Callable[..., float]) -> np.ndarray:
        rows = [range(len(cases)), *draws]
        return np.array(
            [[score(*np.hstack([own[k] for k in row])) for row in rows] for own in arrays]
        )

    areas = figures(lambda labels, truth: roc_area(labels, truth == 1))
    for title, values in (
        ("ROC area, less", np.subtract(*areas)),
        ("Brier score, over", np.divide(*figures(brier))),
    ):
        low, high = np.quantile(values[1:], [0.025, 0.975])
        print(f"{title} that of {rival}: {values[0]:.3f} ({low:.3f} to {high:.3f})")


def shared_branches(case: Case) -> Case:
    both = case["support"].keys() & case["UFBoot"].keys()
    return {method: {one: case[method][one] for one in both} for method in ("support", "UFBoot")}


def draw_calibration(panels: dict[str, tuple[Sequence[Case], str]], file: Path) -> None:
    figure = Figure((8, 4), layout="constrained")
    for axes, (title, (cases, rival)) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        axes.plot([0, 1], [0, 1], color=PALE)
        for method, colour, shape in zip(("support", rival), COLOURS, "os", strict=False):
            labels, truth = pooled(cases, method)
            bins = np.digitize(labels, [0.2, 0.4, 0.55, 0.7, 0.8, 0.9, SAFE])
            groups = [bins == k for k in np.unique(bins) if (bins == k).sum() >= 10]
            x, y = np.array([(labels[one].mean(), truth[one].mean()) for one in groups]).T
            ends = [binomtest(truth[one].sum(), one.sum()).proportion_ci() for one in groups]
            axes.errorbar(
                x, y, np.abs(np.array(ends).T - y), color=colour, marker=shape, label=method
            )
        axes.set(title=title, xlabel="Label", ylabel="Share of those branches that are true")
        axes.legend(frameon=False)
    figure.savefig(file, dpi=110)


def main() -> None:
    parser = ours.parser_for(__doc__)
    parser.add_argument("--gene-replicates", type=int, default=40)
    parser.add_argument("--sampled", action="store_true", help="beside the posterior instead")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    judge = beside_posterior if given.sampled else on_sites
    sites = {
        name: [judge(given.work, given.data, name, k + 1) for k in range(count)]
        for name, (_, count) in support_cases.FOR_JUDGING.items()
        if name in SAMPLED or not given.sampled
    }
    every = [case for cases in sites.values() for case in cases]
    if given.sampled:
        print_side_by_side({**sites, "all": every}, ["support", "posterior"])
        return print_lead(every, "posterior")
    shared = [*map(shared_branches, every)]
    print_side_by_side({**sites, "all": every, "in both trees": shared}, ["support", "UFBoot"])
    print_lead(every, "UFBoot")
    print_lead(shared, "UFBoot")
    print_side_by_side({**sites, "all": every}, WITHOUT_LIKELIHOOD)

    replicates = range(101, 101 + given.gene_replicates)
    names = [name for name in species_trees.SETTINGS if name not in support_fit.GENE_SETTINGS]
    genes = {name: [on_genes(given.work, name, k) for k in replicates] for name in names}
    all_genes = [case for cases in genes.values() for case in cases]
    print_side_by_side({**genes, "all": all_genes}, ["support", "local posterior"])
    print_lead(all_genes, "local posterior")
    joined = [on_joined_genes(given.work, name, k) for name in names for k in replicates[:8]]
    print_side_by_side({"likelihood alone": joined}, list(joined[0]))
    panels = {"One alignment": (every, "UFBoot"), "Many genes": (all_genes, "local posterior")}
    draw_calibration(panels, given.work / "calibration.png")


if __name__ == "__main__":
    main()

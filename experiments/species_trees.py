"""How many wrong branches has the species tree that each rule takes from the front of many genes?

The rule was chosen on replicates 1 to 20, and is reported from 101 on. Runs are kept under WORK,
so that the study can be stopped and continued.
"""

import logging
import os
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
import ours
from gene_simulation import Setting, write_genes

import moephylo as mp
from moephylo._run.disputes import SitesAgainstGenes
from moephylo._summary.genes.evidence import evidence

SETTINGS = {
    "mild": Setting(20, 50, 300),
    "moderate": Setting(5, 50, 300),
    "severe": Setting(1.5, 50, 300),
    "few": Setting(5, 20, 300),
    "many_short": Setting(3, 200, 100),
    "long": Setting(3, 20, 1200),
    "missing": Setting(5, 50, 300, missing=0.3),
}
ENDS = "likelihood end", "quartet end"
_NO_BOUND = 1e6


def simulate(name: str, replicate: int, genes: Path) -> mp.Tree:
    rng = np.random.default_rng([replicate, list(SETTINGS).index(name)])
    return mp.Tree(write_genes(genes, SETTINGS[name], rng))


def stored_front(work: Path, name: str, replicate: int) -> dict[str, np.ndarray]:
    """For each tree of a default run's front: its wrong branches, and its scores by gene."""
    folder = work / "species-trees" / f"{name}-{replicate}"
    if not (folder / "front.npz").exists():
        logging.disable(logging.WARNING)
        shutil.rmtree(folder, ignore_errors=True)
        true = simulate(name, replicate, folder / "genes")
        # The scores by gene are in no file, so they are taken from the last step that has them.
        with patch.object(SitesAgainstGenes, "disputes", autospec=True) as disputes:
            disputes.return_value = []
            result = mp.run(folder / "genes", seed=replicate, threads=1)
        criteria = disputes.call_args.args[0]
        result.save(folder / "run")
        (folder / "true.nwk").write_text(true.newick() + "\n")
        np.savez(
            folder / "front.npz",
            wrong=[len(set(tree.splits) - set(true.splits)) for tree in result.trees],
            scores=result.scores,
            recommended=result.recommended_row,
            votes=[criteria._voter.votes_by_gene(fit.tree) for fit in criteria._fits],
            likelihoods=criteria._leaders_scores,
            quartets=[criteria._voter.by_gene(fit.tree) for fit in criteria._fits],
        )
    return dict(np.load(folder / "front.npz"))


def errors(front: dict[str, np.ndarray], with_variants: bool) -> dict[str, int]:
    scores, logs = front["scores"], front["likelihoods"]
    losses = (scores.max(axis=0) - scores) / np.maximum(np.ptp(scores, axis=0), 1e-300)
    rows = {
        **dict(zip(ENDS, scores.argmax(axis=0), strict=True)),
        "nearest to the ideal point": np.linalg.norm(losses, axis=1).argmin(),
        "evidence, unbounded pulls": evidence(front["quartets"], logs, 0.5, _NO_BOUND).argmax(),
        "recommended": front["recommended"],
        "best on the front": front["wrong"].argmin(),
    }
    for weight in (0, 0.25, 0.5, 1, 2) if with_variants else ():
        for vote in (0.5, 2, 8):
            leads = evidence(front["votes"], logs, weight, vote)
            rows[f"weight {weight}, full vote {vote}"] = leads.argmax()
    return {rule: int(front["wrong"][row]) for rule, row in rows.items()}


def change(own: np.ndarray, other: np.ndarray) -> str:
    """In per cent of the other's errors, with a 95% interval from resampling the data sets."""
    draws = np.random.default_rng(1).integers(len(own), size=(10_000, len(own)))
    ratios = own[draws].sum(axis=1) / np.maximum(other[draws].sum(axis=1), 1)
    low, high = np.quantile(ratios, [0.025, 0.975]) - 1
    return f"{own.sum() / other.sum() - 1:+.0%} ({low:+.0%} to {high:+.0%})"


def print_tables(found: dict[str, list[dict[str, int]]]) -> None:
    groups = {**found, "all": [row for rows in found.values() for row in rows]}
    wrong = {
        group: {rule: np.array([row[rule] for row in rows]) for rule in rows[0]}
        for group, rows in groups.items()
    }
    ours.print_header("Tree", *groups, *(f"Against the {end}" for end in ENDS))
    for rule, own in wrong["all"].items():
        means = (f"{one[rule].mean():.2f}" for one in wrong.values())
        ours.print_row(rule, *means, *(change(own, wrong["all"][end]) for end in ENDS))
    ours.print_header("Setting", "Better end", "The recommended tree against it")
    for name in found:
        better = min(ENDS, key=lambda end: wrong[name][end].sum())
        ours.print_row(name, better, change(wrong[name]["recommended"], wrong[name][better]))


def main() -> None:
    parser = ours.parser_for(__doc__, needs_data=False)
    parser.add_argument("--first", type=int, default=101, help="the first replicate's number")
    parser.add_argument("--replicates", type=int, default=40)
    parser.add_argument("--variants", action="store_true", help="also other numbers in the rule")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    given = parser.parse_args()
    replicates = range(given.first, given.first + given.replicates)
    cases = [(given.work, name, replicate) for replicate in replicates for name in SETTINGS]
    with ProcessPoolExecutor(given.jobs) as pool:
        fronts = pool.map(stored_front, *zip(*cases, strict=True))
        rows = [errors(front, given.variants) for front in fronts]
    print_tables({name: rows[k :: len(SETTINGS)] for k, name in enumerate(SETTINGS)})


if __name__ == "__main__":
    main()

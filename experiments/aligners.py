"""How near to the truth is the tree after each aligner, on simulated sequences with indels?

Needs Debian's mafft, and pyfamsa and kalign-python from PyPI.
"""

import argparse
import logging
import subprocess
import time
from collections.abc import Callable
from functools import partial

import kalign
import numpy as np
import ours
import pyfamsa
from scipy import stats
from simulation import DNA, Process, evolved_with_indels, fasta, random_tree

import moephylo as mp
from moephylo._io.aligning import aligned
from moephylo._io.text import Source
from moephylo._models.families import FAMILIES

Rows = dict[str, str]
TAXA, INDELS_PER_CHANGE = 24, 0.08
# Sites, and the mean lengths of inner branches and of tips.
SETTINGS = {
    ("dna", "near"): (600, 0.02, 0.04),
    ("dna", "far"): (600, 0.05, 0.15),
    ("protein", "near"): (250, 0.05, 0.1),
    ("protein", "far"): (250, 0.12, 0.35),
}


def protein_process() -> Process:
    exchanges, family = np.zeros((20, 20)), FAMILIES["LG"]
    exchanges[np.triu_indices(20, 1)] = family.exchanges(np.empty(0), np.empty(0))
    shares = np.array(family.frequencies) / sum(family.frequencies)
    return Process(exchanges + exchanges.T, shares, 0.9, "ARNDCQEGHILKMFPSTWYV")


def rows_in(text: str) -> Rows:
    records = (one.split() for one in text.split(">")[1:])
    return {name: "".join(lines).upper() for name, *lines in records}


def mafft(raw: Rows, kind: str) -> Rows:
    command = ["mafft", "--auto", "--quiet", "/dev/stdin"]
    return rows_in(subprocess.check_output(command, input=fasta(raw), text=True))


def famsa(raw: Rows, kind: str) -> Rows:
    sequences = [pyfamsa.Sequence(name.encode(), one.encode()) for name, one in raw.items()]
    rows = pyfamsa.Aligner(threads=1).align(sequences)
    return {row.id.decode(): row.sequence.decode() for row in rows}


def by_kalign(mode: str, raw: Rows, kind: str) -> Rows:
    return dict(zip(raw, kalign.align([*raw.values()], kind, mode=mode), strict=True))


ALIGNERS: dict[str, Callable[[Rows, str], Rows]] = {
    "MAFFT": mafft,
    "ours": lambda raw, kind: rows_in(
        aligned(Source("raw", fasta(raw)), None, None, False).source.text
    ),
    "FAMSA": famsa,
    **{f"Kalign {mode}": partial(by_kalign, mode) for mode in ("fast", "default", "accurate")},
}


def errors(setting: tuple[str, str], replicate: int, names: list[str]) -> list[tuple[float, float]]:
    """The share of wrong branches and the seconds: for each aligner, and the true alignment."""
    rng, kind = np.random.default_rng([list(SETTINGS).index(setting), replicate]), setting[0]
    sites, *lengths = SETTINGS[setting]
    root, process = random_tree(TAXA, *lengths, rng), DNA if kind == "dna" else protein_process()
    true = evolved_with_indels(root, sites, INDELS_PER_CHANGE, rng, process)
    raw = {name: true[name].replace("-", "") for name in sorted(true)}
    splits, found = set(mp.Tree(root.newick() + ";").splits), []
    for name in [*names, None]:
        started = time.perf_counter()
        rows = ALIGNERS[name](raw, kind) if name else true
        seconds = time.perf_counter() - started
        options = {"fast": True, "generations": 0, "support": False, "seed": 1, "threads": 1}
        tree = mp.run(rows, "likelihood", **options).recommended
        found.append((100 * len(set(tree.splits) - splits) / (TAXA - 3), seconds))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=101, help="the first replicate's number")
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--aligners", nargs="+", choices=ALIGNERS, default=["ours", "FAMSA"])
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    names, replicates = (
        ["MAFFT", *given.aligners],
        range(given.first, given.first + given.replicates),
    )
    found = np.array([[errors(one, k, names) for k in replicates] for one in SETTINGS])
    titles = (" ".join(one) for one in SETTINGS)
    ours.print_header("Alignment", *titles, "Less MAFFT's (95% interval)", "Seconds")
    for k, name in enumerate([*names, "the true one"]):
        gaps = (found[:, :, k, 0] - found[:, :, 0, 0]).ravel()
        margin = stats.t.ppf(0.975, len(gaps) - 1) * stats.sem(gaps)
        ours.print_row(
            name,
            *(f"{mean:.1f}" for mean in found[:, :, k, 0].mean(axis=1)),
            f"{gaps.mean():+.1f} ({gaps.mean() - margin:+.1f} to {gaps.mean() + margin:+.1f})",
            f"{found[:, :, k, 1].mean():.2f}",
        )


if __name__ == "__main__":
    main()

"""Fits on a fixed tree, and `--model auto`, beside IQ-TREE's. Needs Debian's iqtree."""

import logging
import os
import re
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import ours
import simulation

import moephylo as mp
from moephylo._analysis.plan.plan import Purpose
from moephylo._api.arguments import Request
from moephylo._clock import Clock
from moephylo._io.partitions.schemes import partitions_nexus_text
from moephylo._io.reading import read_data
from moephylo._settings.experiment import Experiment

# With equal frequencies, since the two programs count them differently where there are gaps.
DNA, PROTEIN = ("SYM+I+G4", "SYM+R4"), ("LG+I+G4", "LG+R3")
SMALL = {
    **dict.fromkeys(("dna/DS1.fasta", "dna/DS4.fasta", "dna/rbcL_55.phy"), DNA),
    **dict.fromkeys(("protein/M126_27.phy", "protein/HIV1_pol_36.phy"), PROTEIN),
    **dict.fromkeys(("partitioned/Brown_2012.nex", "partitioned/d59_8.phy"), ("SYM+G4",)),
}
LARGE = {
    **dict.fromkeys(("dna/mtDNA_186.phy", "dna/RDPII_218.phy", "dna/ZILLA_500.phy"), ("SYM+R3",)),
    "partitioned/Dornburg_2012.nex": ("SYM+G4",),
    "partitioned/Lartillot_2012.nex": ("SYM+G4",),
}


class Case(NamedTuple):
    file: Path
    partitions: str | None
    tree: str

    @classmethod
    def of(cls, file: Path) -> Self:
        sets = file.with_suffix(".nex")
        partitions = str(sets) if file.suffix == ".phy" and sets.exists() else None
        quick = {"seed": 1, "generations": 0, "support": False, "threads": 1}
        found = mp.run(file, "likelihood", partitions=partitions, **quick)
        # Without lengths, so that neither program starts from the other's fit.
        return cls(file, partitions, re.sub(r":[-+.\de]+", "", found.recommended.newick()))


def few_changes(work: Path, seed: int) -> Path:
    """Six partitions of 200 sites, the slowest with a handful of changes."""
    rng, rows = np.random.default_rng(seed), defaultdict(str)
    tree = simulation.random_tree(20, 0.03, 0.03, rng)
    for _ in range(6):
        for name, sequence in simulation.evolved(tree, 200, rng, simulation.DNA).items():
            rows[name] += sequence
        for node in tree.nodes():
            node.length *= 0.4
    work.mkdir(parents=True, exist_ok=True)
    file = work.resolve() / f"few_changes{seed}.phy"
    file.write_text("20 1200\n" + "".join(f"{name} {row}\n" for name, row in rows.items()))
    sets = "".join(f"charset p{k} = {200 * k + 1}-{200 * k + 200};\n" for k in range(6))
    file.with_suffix(".nex").write_text(f"#nexus\nbegin sets;\n{sets}end;\n")
    return file


def iqtree(case: Case, model: str, each: Sequence[str] = ()) -> tuple[float, float, float]:
    """The log-likelihood, BIC and CPU seconds. `each` has a model for each partition."""
    parts = read_data(case.file, partitions=case.partitions).partitions
    with tempfile.TemporaryDirectory() as folder:
        command = ["iqtree2", "-s", case.file, "-te", "tree", "-seed", "1", "-keep-ident"]
        Path(folder, "tree").write_text(case.tree)
        command += ["-pre", "out", *([] if parts and each else ["-m", model])]
        if parts:
            named = [replace(part, model=one) for part, one in zip_longest(parts, each)]
            Path(folder, "sets").write_text(partitions_nexus_text(named))
            command += ["-p", "sets"]
        before = os.times().children_user
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        report = Path(folder, "out.iqtree").read_text()
    patterns = r"Log-likelihood of the tree: (\S+)", r"\(BIC\) score: (\S+)"
    likelihood, bic = (float(re.findall(one, report)[0]) for one in patterns)
    return likelihood, bic, os.times().children_user - before


def print_fit(case: Case, model: str) -> None:
    data, started = mp.read_data(case.file, partitions=case.partitions), time.process_time()
    own = mp.score(data, case.tree, "likelihood", model=model)[0, 0]
    seconds = time.process_time() - started
    theirs, _, their_seconds = iqtree(case, model)
    times = f"{seconds:.1f} / {their_seconds:.1f}"
    ours.print_row(case.file.stem, model, f"{own - theirs:+.2f}", times)


def print_choice(case: Case) -> None:
    """IQ-TREE gives the BIC of both choices on one tree. Our time includes finding a tree."""
    started = time.process_time()
    settings = Experiment(
        data=str(case.file), partitions=case.partitions, model="auto", distance="p", threads=1
    )
    with Request(settings, Clock()).prepared(Purpose.TOOL) as own:
        seconds, each = time.process_time() - started, [part.model for part in own.dataset.parts]
    _, bic, _ = iqtree(case, each[0], each)
    _, theirs, their_seconds = iqtree(case, "MF")
    chosen = "one a partition" if each[1:] else each[0]
    times = f"{seconds:.1f} / {their_seconds:.1f}"
    ours.print_row(case.file.stem, chosen, f"{bic - theirs:+.1f}", times)


def main() -> None:
    parser = ours.parser_for(__doc__)
    parser.add_argument("--only", choices=["fits", "choices"])
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    data = given.data.resolve()
    if given.only != "choices":
        ours.print_header("Data", "Model", "Our log-likelihood less IQ-TREE's", "CPU seconds")
        files = {data / name: models for name, models in (SMALL | LARGE).items()}
        files |= {few_changes(given.work, seed): ("SYM+G4", "K80+I+G4") for seed in (1, 2, 3)}
        for file, models in files.items():
            case = Case.of(file)
            for model in models:
                print_fit(case, model)
    if given.only != "fits":
        ours.print_header("Data", "Ours", "Our BIC less ModelFinder's", "CPU seconds")
        for name in SMALL:
            print_choice(Case.of(data / name))


if __name__ == "__main__":
    main()

"""Data and short cuts that tests share."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from moephylo._analysis.quick_fits import fit_distance_model
from moephylo._api.arguments import Request
from moephylo._clock import Clock
from moephylo._data.alphabets import DNA
from moephylo._data.containers import Alignment, DistanceMatrix
from moephylo._editions import EDITIONS
from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.registry import OBJECTIVES

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests/data/reference"
EVERYDAY = ROOT / "tests/data/everyday"
LARGE = Path(os.environ.get("MOEPHYLO_DATA", ROOT.parent / "shared/data"))
ALL_FOUR = "least_squares,minimum_evolution,parsimony,likelihood"
FIXED_GTR = "GTR{1.5,6,8,0.5,20}+F{0.3,0.15,0.15,0.4}+G4{0.3}"

# conftest.py skips these tests where the thing is missing, and `make quick` leaves them out.
needs_iqtree = pytest.mark.needs("IQ-TREE")
needs_r = pytest.mark.needs("R")
needs_large_data = pytest.mark.needs("large data")


@cache
def reason_to_skip(need):
    """What is missing for a test with this need, or None. R is slow to ask, so it is asked late."""
    if need == "IQ-TREE" and not shutil.which("iqtree2"):
        return "IQ-TREE is not installed"
    if need == "R" and not has_phangorn():
        return "R with ape and phangorn is not installed"
    if need == "large data" and not LARGE.exists():
        return "third parties' data sets are absent; set MOEPHYLO_DATA"
    return None


def has_phangorn():
    if not shutil.which("Rscript"):
        return False
    command = ["Rscript", "-e", "library(phangorn)"]
    return subprocess.run(command, capture_output=True).returncode == 0


def under_edition(number):
    """While it lasts, every command works under the rules by which such a run resumes."""
    inputs_under = Request.inputs_under
    edition = EDITIONS[number]
    return patch.object(Request, "inputs_under", lambda self, _: inputs_under(self, edition))


def names_for(taxa):
    return tuple(f"t{number:04d}" for number in range(taxa))


def random_matrix(taxa, rng):
    """Far from additive, so that many branches want to be negative."""
    upper = np.triu(rng.uniform(0.1, 2, (taxa, taxa)), 1)
    return DistanceMatrix(names_for(taxa), upper + upper.T)


def random_alignment(taxa, sites, rng, alphabet=DNA, odd=0.15):
    """Related rows, with a share `odd` of ambiguous cells and gaps."""
    states = np.tile(rng.integers(alphabet.size, size=sites), (taxa, 1))
    changed = rng.random((taxa, sites)) < rng.uniform(0, 0.7, sites)
    cells = 1 << np.where(changed, rng.integers(alphabet.size, size=states.shape), states)
    others = rng.choice(list(alphabet.symbol_sets.values()), cells.shape)
    cells = np.where(rng.random(cells.shape) < odd, others, cells).astype(np.uint32)
    return Alignment.from_cells(names_for(taxa), alphabet, cells)


def random_lengths(tree, rng, mean=0.1):
    lengths = rng.exponential(mean, len(tree)) + 1e-6
    lengths[[0, -1]] = 0
    return lengths


def objective(name, data, model=None, distance=None, **options):
    criterion, dataset = OBJECTIVES[name], Dataset(data, model, distance)
    if name in ("least_squares", "minimum_evolution"):
        fit_distance_model(dataset, Clock())
    return criterion.build(dataset, criterion.options(**options))


def tree_of(newick):
    return parse_trees(Source("test", newick))[0]


def table(text, delimiter=","):
    return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def iqtree_likelihoods(alignment, model, trees, folder):
    """Each topology's log-likelihood, with lengths fitted by IQ-TREE."""
    (folder / "first.nwk").write_text(Path(trees).read_text().splitlines()[0])
    command = ["iqtree2", "-s", alignment, "-m", model, "-z", trees, "-te", "first.nwk"]
    command += ["-keep-ident", "-nt", "1", "-pre", "iq", "-redo"]
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
    return np.array(re.findall(r"Tree \d+ / LogL: (\S+)", (folder / "iq.log").read_text()), float)


def run_r(script):
    done = subprocess.run(["Rscript", "-e", script], check=True, capture_output=True, text=True)
    return done.stdout


def record_of(folder):
    return json.loads(Path(folder, "run.json").read_text())


def results_in(folder):
    """All of a run folder that owes nothing to the clock."""
    names = ("front.csv", "front.nwk", "recommended.nwk", "splits.csv", "past_fronts.csv")
    history = [row | {"seconds": 0} for row in table(Path(folder, "history.csv").read_text())]
    texts = {name: Path(folder, name).read_text() for name in names}
    return texts | {"history": history, "record": record_of(folder) | {"seconds": 0}}


def contents_of(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def write_alignment(file, taxa, sites, seed=0):
    """Noisy enough that searches differ from seed to seed, and go on improving for a while."""
    rng = np.random.default_rng(seed)
    rows = [rng.integers(4, size=sites)]
    while len(rows) < taxa:
        ancestor = rows[rng.integers(len(rows))]
        rows.append(np.where(rng.random(sites) < 0.45, rng.integers(4, size=sites), ancestor))
    letters = np.array(list("ACGT"))
    Path(file).write_text(
        "".join(f">t{k}\n{''.join(letters[row])}\n" for k, row in enumerate(rows))
    )
    return file


def write_genes(folder, newicks, sites=150, seed=0):
    """A FASTA file for each tree, named g1, g2 and so on, evolved under JC."""
    Path(folder).mkdir(exist_ok=True)
    rng, letters = np.random.default_rng(seed), np.array(list("ACGT"))
    for number, tree in enumerate(map(tree_of, newicks), 1):
        count = sites[number - 1] if isinstance(sites, list) else sites
        rows = rng.integers(4, size=(len(tree.parent), count))
        for node in range(len(rows) - 2, -1, -1):
            length = np.nan_to_num(tree.lengths[node], nan=0.08)
            is_kept = rng.random(count) < np.exp(-4 / 3 * length)
            rows[node, is_kept] = rows[tree.parent[node], is_kept]
        records = (f">{name}\n{''.join(letters[rows[k]])}\n" for k, name in enumerate(tree.names))
        Path(folder, f"g{number}.fasta").write_text("".join(records))
    return folder

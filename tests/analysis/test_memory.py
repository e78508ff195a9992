"""The estimate of a run's memory, beside what runs take and what the machine has."""

import re
import subprocess
import sys
from collections import namedtuple
from typing import NamedTuple

import numpy as np
import pytest

import moephylo as mp
from moephylo._analysis import memory
from moephylo._errors import MoephyloError
from moephylo._trees.topology import random_tree
from moephylo._trees.tree import Tree
from tests.support import random_lengths, random_matrix, write_alignment

TOLERANCE = 0.2  # as a share of the estimate, which users are told is "about" right

# Taxa, sites and objectives. In each, the data account for over half of the estimate.
LARGE_RUNS = {
    "likelihood": (160, 25_000, "likelihood"),
    "distances": (1800, 200, "least_squares,minimum_evolution"),
}
SHORT_SEARCH = [
    *("--generations", "0", "--seed", "1"),
    *("--set", "algorithm.local_search=false", "--set", "algorithm.population=4"),
]
# getrusage would not do: its peak includes that of the process which started this one.
COMMAND_THEN_STATUS = """
import atexit, pathlib, runpy
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text()))
runpy.run_module("moephylo", run_name="__main__")
"""


class Megabytes(NamedTuple):
    estimate: float
    peak: float


def peak_megabytes(arguments, folder):
    """The most resident memory that a run takes in a process of its own."""
    command = [sys.executable, "-c", COMMAND_THEN_STATUS, "run", *arguments, "--force"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    if "Compiling" in done.stderr:  # the compiler takes memory too, but only once
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    kibibytes = int(re.search(r"VmHWM:\s*(\d+) kB", done.stdout)[1])
    return kibibytes * 1024 / 1e6


@pytest.fixture(scope="module", params=LARGE_RUNS)
def large_run(request, tmp_path_factory):
    """What `inspect` says that a large run needs, and what it then takes."""
    if sys.platform != "linux":
        pytest.skip("the peak is read from Linux's /proc")
    taxa, sites, objectives = LARGE_RUNS[request.param]
    folder = tmp_path_factory.mktemp(request.param)
    data = write_alignment(folder / "data.fasta", taxa, sites)
    # Not p distances: their few digits make distances.csv far smaller than it usually is.
    settings = {"model": "JC+G4{1}", "distance": "TN93", "threads": 1}
    said = mp.inspect(data, objectives, **settings)
    estimate = float(re.search(r"Estimated memory +(\d+) MB", said)[1])
    options = [f"--{key}={value}" for key, value in settings.items()]
    peak = peak_megabytes([data, "--objectives", objectives, *options, *SHORT_SEARCH], folder)
    return Megabytes(estimate, peak)


def test_a_run_takes_little_more_than_its_estimate(large_run):
    """Or else a run that was let through is killed."""
    assert large_run.peak <= (1 + TOLERANCE) * large_run.estimate


def test_a_run_takes_little_less_than_its_estimate(large_run):
    """Or else a run that would fit is refused."""
    assert large_run.peak >= (1 - TOLERANCE) * large_run.estimate


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from Linux's /proc")
def test_gene_trees_take_about_their_estimate(tmp_path):
    rng = np.random.default_rng(0)
    names = tuple(f"t{taxon}" for taxon in range(50))
    trees = [random_tree(50, rng) for _ in range(100)]
    newicks = [Tree.from_canonical(names, one, random_lengths(one, rng)).newick() for one in trees]
    # Without labels the trees would be unweighted, and need fewer tables.
    text = "".join(newick.replace("):", ")0.9:") + "\n" for newick in newicks)
    (tmp_path / "genes.nwk").write_text(100 * text)
    said = mp.inspect(tmp_path / "genes.nwk", threads=1)
    estimate = float(re.search(r"Estimated memory +(\d+) MB", said)[1])
    peak = peak_megabytes(["genes.nwk", "--threads=1", *SHORT_SEARCH], tmp_path)
    assert estimate > 450 and peak == pytest.approx(estimate, rel=TOLERANCE)


def test_each_thread_adds_the_same_to_the_estimate(tmp_path):
    data = write_alignment(tmp_path / "data.fasta", 40, 2000)

    def estimate(objectives, threads):
        said = mp.inspect(data, objectives, model="JC", distance="p", threads=threads)
        return int(re.search(r"Estimated memory +(\d+) MB", said)[1])

    shared = estimate("parsimony", 1)
    assert estimate("parsimony", 2) == shared
    for_one_thread = estimate("likelihood", 1) - shared
    assert for_one_thread > 5
    assert estimate("likelihood", 2) - shared == pytest.approx(2 * for_one_thread, abs=1)


def test_a_refusal_gives_the_figure_and_the_mend(monkeypatch):
    data = random_matrix(1000, np.random.default_rng(0))
    demand = memory.Demand(data, has_matrix=True, scores_distances=True)
    monkeypatch.setattr(memory, "free_bytes", lambda: 400_000_000)
    memory.check_memory(demand, 2)
    with pytest.raises(MoephyloError, match=r"566 MB .* 400 MB is free\. Use --threads 2"):
        memory.check_memory(demand, 8)


def test_the_limit_of_an_enclosing_group_holds(tmp_path, monkeypatch):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "own").write_text("0::/job/step\n")
    for folder, limit in (("job", "5000"), ("job/step", "max")):
        for file, text in (("max", limit), ("current", "3000"), ("stat", "inactive_file 500")):
            (tmp_path / folder / f"memory.{file}").write_text(text)
    monkeypatch.setattr("moephylo._engines.limits._GROUPS", tmp_path)
    monkeypatch.setattr("moephylo._engines.limits._OWN_GROUPS", tmp_path / "own")
    assert memory.free_bytes() <= 250_002_500


def test_a_mac_is_judged_by_what_it_can_page_out(monkeypatch):
    Memory = namedtuple("Memory", "total available wired")
    monkeypatch.setattr("psutil.virtual_memory", lambda: Memory(16e9, 1e9, 2e9))
    monkeypatch.setattr("moephylo._engines.limits.room_in_groups", list)
    assert 14e9 <= memory.free_bytes() <= 14.25e9


def test_the_setting_overrides_what_seems_free(cli, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 1_000_000)
    assert "give --set memory=1." in cli("build", "example:flies8", status=2).err
    assert cli("build", "example:flies8", "--set", "memory=1").out.endswith(";\n")
    said = cli("build", "example:flies8", "--set", "memory=0.1", status=2).err
    assert "100 MB is allowed by the setting `memory`" in said


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_limit_on_addresses_is_seen_before_any_work(tmp_path):
    ladder = "(" * 8999 + "t0" + "".join(f",t{taxon})" for taxon in range(1, 9000)) + ";\n"
    (tmp_path / "genes.nwk").write_text(2 * ladder)
    command = f"ulimit -v 4000000; exec '{sys.executable}' -m moephylo run genes.nwk"
    done = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert re.search(r"needs about 5\.1 GB of memory, and [123]\.\d GB is free", done.stderr)


def test_running_out_all_the_same_is_a_message(cli, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("moephylo._objectives.dataset.pairwise_distances", exhausted)
    assert "the memory ran out" in cli("run", "example:flies8", status=2).err

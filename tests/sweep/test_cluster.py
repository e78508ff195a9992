"""A real Dask scheduler and two worker processes, on 127.0.0.1."""

import socket
from pathlib import Path

import pytest

from tests.background import Background, wait_until
from tests.engines.scheduler import running_cluster
from tests.support import results_in, table, write_alignment, write_genes


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask"), workers=2, is_fresh=True) as running:
        yield running


def test_islands_and_the_bootstrap_equal_the_local_ones(cli, cluster, no_figure):
    write_alignment("data.fasta", 12, 80)
    Path("clade.nwk").write_text("((t1,t2),t3,t4);")
    command = ["run", "data.fasta", "--objectives", "least_squares,likelihood", "--seed", 1]
    command += ["--islands", 3, "--generations", 4, "--bootstrap", 12, "--constraint", "clade.nwk"]
    command += ["--threads", 1, "--set", "algorithm.local_search=false"]
    cli(*command, "--out", "here")
    cli(*command, "--out", "there", "--scheduler", cluster.address)
    assert results_in("there") == results_in("here")
    assert "support_likelihood" in results_in("there")["splits.csv"]
    executed = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) >= 3 * 5 + 3 and min(executed.values()) > 0


def test_a_sweep_outlives_a_worker_and_equals_the_local_one(cli, cluster, monkeypatch):
    """The data file is removed once the sweep has read it, so workers cannot have used it."""
    # The local sweep's figures are slow to draw. The other sweep, in its own process, draws them.
    monkeypatch.setattr("moephylo._sweep.report.figures.pictures.pictures", lambda _: [])
    data = Path(write_alignment("data.fasta", 14, 80))
    Path("s.yaml").write_text(
        "data: data.fasta\nobjectives: [least_squares, parsimony]\nseeds: 3\n"
        "algorithms: [nsga2, omni_ainet]\nstop: {evaluations: 600}"
    )
    cli("sweep", "s.yaml", "--out", "here")
    worker_folder, worker = next(iter(cluster.workers.items()))
    with Background("sweep", "s.yaml", "--out", "there", "--scheduler", cluster.address) as sweep:
        sweep.wait_until(Path("there/sweep.json").exists)
        data.unlink()
        sweep.wait_until(lambda: any(Path("there").glob("runs/*/*/*/report.html")))
        wait_until(lambda: any(worker_folder.glob("moephylo-*")))
        worker.kill()
        assert sweep.status() == 0, sweep.errors
    here = table(Path("here/results.csv").read_text())
    there = table(Path("there/results.csv").read_text())
    assert [row | {"seconds": 0} for row in there] == [row | {"seconds": 0} for row in here]
    assert len(there) == 6 and len(cluster.client.nthreads()) == 1
    for row in there:
        assert results_in(Path("there", row["folder"])) == results_in(Path("here", row["folder"]))


def test_an_absent_scheduler_is_named(cli, monkeypatch):
    monkeypatch.setattr("moephylo._engines.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        said = cli("run", "example:tapirs5", "--scheduler", address, status=2).err
    assert f"no Dask scheduler answers at '{address}'" in said


def test_gene_trees_and_their_islands_equal_the_local_ones(cli, cluster, no_figure):
    write_genes("genes", ["(((a,b),c),d,(e,f));", "(((a,c),b),d,(e,f));"] * 3)
    command = "run", "genes", "--seed", 1, "--generations", 1, "--islands", 2, "--out"
    cli(*command, "here")
    cli(*command, "there", "--scheduler", cluster.address)
    assert results_in("there") == results_in("here")
    assert Path("there/gene_trees.nwk").read_text() == Path("here/gene_trees.nwk").read_text()

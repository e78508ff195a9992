"""Sweeps in local processes."""

import operator
import os
import shutil
import signal
from pathlib import Path

import moocore
import numpy as np
import psutil
import pytest

from moephylo._clock import Clock
from moephylo._engines.processes import Processes
from tests.background import Background, wait_until
from tests.support import column, contents_of, record_of, results_in, table, write_alignment

SWEEP = """
data: [noisy.fasta]
objectives: [least_squares, likelihood]
algorithms: [{name: nsga2, label: =plain, local_search: false}, {name: spea2, local_search: false}]
seeds: 2
stop: {evaluations: 200}
"""


def rows_of(folder):
    return table(Path(folder, "results.csv").read_text())


def hypervolumes_of(folders):
    """Each run's hypervolume, worked out from its front.csv."""
    tables = [table((folder / "front.csv").read_text()) for folder in folders]
    fronts = [np.c_[column(rows, "least_squares"), -column(rows, "likelihood")] for rows in tables]
    pooled = moocore.filter_dominated(np.vstack(fronts))
    scaled = [(front - pooled.min(axis=0)) / np.ptp(pooled, axis=0) for front in fronts]
    return [moocore.hypervolume(front, ref=[1.1, 1.1]) for front in scaled]


def test_a_sweep_compares_fairly_records_a_failure_and_then_does_only_what_is_missing(
    cli, no_figure, monkeypatch
):
    write_alignment("noisy.fasta", 16, 80)
    Path("s.yaml").write_text(SWEEP)
    blocked = Path("s_sweep/runs/noisy/spea2/seed_2")
    blocked.parent.mkdir(parents=True)
    blocked.write_text("a file where a folder belongs")
    assert "1 of 4 runs failed" in cli("sweep", "s.yaml", status=1).err
    rows = rows_of("s_sweep")
    assert [row["status"] for row in rows] == ["done", "done", "done", "failed"]
    assert "cannot be used as a folder" in rows[3]["reason"]
    assert len(list(Path("s_sweep").glob("*.png"))) == 6
    monkeypatch.setattr("moephylo._sweep.report.figures.pictures.pictures", lambda _: [])  # slow

    blocked.unlink()
    before = contents_of("s_sweep/runs")
    assert "few seeds" in cli("sweep", "s.yaml").out
    assert before.items() < contents_of("s_sweep/runs").items()
    rows = rows_of("s_sweep")
    folders = [Path("s_sweep", row["folder"]) for row in rows]
    assert [row["algorithm"] for row in rows] == ["'=plain"] * 2 + ["spea2"] * 2
    assert column(rows, "evaluations").tolist() == [200] * 4
    assert len({record_of(folder)["model"] for folder in folders}) == 1
    assert column(rows, "hypervolume") == pytest.approx(hypervolumes_of(folders), abs=1e-6)

    cli("run", folders[0], "--out", "alone")
    assert results_in("alone") == results_in(folders[0])

    before = contents_of("s_sweep")
    said = cli("sweep", "s.yaml", "--set", "algorithm.population=8", status=2).err
    assert "algorithm.population: was 24, and is now 8" in said
    assert contents_of("s_sweep") == before
    shutil.rmtree(folders[0].parent)
    cli("sweep", "s.yaml", "--set", "algorithm.population=8", "--set", "seeds=1", "--force")
    assert record_of(folders[2])["config"]["algorithm"]["population"] == 8
    assert len(rows_of("s_sweep")) == 2


@pytest.mark.parametrize("signal_name", ["SIGTERM", "SIGKILL"])
def test_a_stopped_sweep_leaves_no_process_and_a_run_that_can_go_on(cli, no_figure, signal_name):
    Path("s.yaml").write_text("data: example:rodents22\nseeds: 2\nstop: {seconds: 1000}")
    first_run = Path("s_sweep/runs/rodents22/nsga2/seed_1")
    with Background("sweep", "s.yaml", "--workers", 1) as process:
        process.wait_until((first_run / "run.json").exists)
        children = psutil.Process(process.pid).children()
        assert "another run is using" in cli("sweep", "s.yaml", status=2).err
        stop_signal = signal.Signals[signal_name]
        process.send(stop_signal)
        assert process.status() == (130 if stop_signal == signal.SIGTERM else -signal.SIGKILL)
    assert children
    wait_until(lambda: not any(map(is_working, children)))
    if stop_signal == signal.SIGTERM:
        assert record_of(first_run)["stop_reason"] == "interrupted"
        assert [row["status"] for row in rows_of("s_sweep")] == ["unfinished"] * 2
    assert "Resuming" in cli("run", first_run, "--resume", "--set", "stop.stall=1").err


def is_working(process):
    """A zombie keeps its locks until its last thread has ended."""
    try:
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.NoSuchProcess:
        return False


def test_a_folder_of_something_else_is_left_alone(cli):
    Path("s.yaml").write_text("data: example:tapirs5")
    Path("results.csv").write_text("mine")
    assert "no sweep's" in cli("sweep", "s.yaml", "--out", ".", status=2).err
    assert Path("results.csv").read_text() == "mine"


def test_a_process_that_dies_or_raises_fails_its_own_task_alone():
    jobs = [(os._exit, 9), (abs, -2), (int, "x"), (abs, -4)]
    outcomes = dict(Processes(2).outcomes(operator.call, jobs, Clock()))
    assert (outcomes[1], outcomes[3]) == (2, 4)
    assert "died twice, with status 9" in str(outcomes[0]) and "ValueError" in str(outcomes[2])

"""What users stored in each format. Never write the files of a released one again."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._settings.loading import load_experiment
from moephylo._store.versions import FORMAT_VERSION
from moephylo._sweep.plan import read_plan
from tests.support import ROOT, column, contents_of, record_of, table

STORED = ROOT / "tests/data"


def folders_with(pattern):
    """The stored folders that hold such a file, in every format."""
    return sorted(file.parent.relative_to(STORED).as_posix() for file in STORED.glob(pattern))


RUNS = folders_with("format_*/*/run.json")
# tests/data/README.md describes these folders.
RESUMABLE = folders_with("format_*/resumable/*/*/run.json")
FINISHED = [name for name in RESUMABLE if name.endswith("/finished")]
PART_WAY = [name for name in RESUMABLE if name not in FINISHED]
UNDER_PLUGINS = folders_with("format_*/plugins/*/run.json")
SWEEPS = folders_with("format_*/sweeps/*/command.txt")
RUNS_OF_SWEEPS = folders_with("format_*/sweeps/*/interrupted/runs/*/*/*/run.json")


def restore(name, copy):
    """Copy a stored folder and its inputs here, and return the command that made it."""
    folder = STORED / name
    format_name = Path(name).parts[0]
    shutil.copytree(folder, copy)
    shutil.copytree(STORED / format_name / "inputs", ".", dirs_exist_ok=True)
    # Pictures and pages are too large to keep, and a run without them counts as unfinished.
    for record in Path(copy).rglob("run.json"):
        if record_of(record.parent)["stop_reason"] != "running":
            for picture in ("front.png", "tree.png", "convergence.png", "report.html"):
                record.with_name(picture).touch()
    _, *arguments = shlex.split((folder.parent / "command.txt").read_text())
    return [*arguments, "--out", copy]


def course_of(folder):
    """The path that a search took. With whole-number scores it is the same on any processor."""
    history = table((folder / "history.csv").read_text())
    for row in history:
        del row["seconds"], row["hypervolume"]
    return {
        "history": history,
        "past fronts": (folder / "past_fronts.csv").read_text(),
        "scores": (folder / "front.csv").read_text(),
        "topologies": [tree.splits for tree in mp.read_trees(folder / "front.nwk")],
    }


def courses_of_sweep(folder):
    runs = [file.parent for file in folder.glob("runs/*/*/*/history.csv")]
    return {run.relative_to(folder): course_of(run) for run in runs}


def last_generation(folder):
    return table((folder / "history.csv").read_text())[-1]["generation"]


@pytest.mark.parametrize("name", RUNS + RESUMABLE + RUNS_OF_SWEEPS + UNDER_PLUGINS)
def test_a_run_opens_whole(cli, name):
    shutil.copytree(STORED / name, "old")
    result, rows = mp.load_result("old"), table(Path("old/front.csv").read_text())
    assert result.scores.T.tolist() == [column(rows, one).tolist() for one in result.objectives]
    result.save("new")
    for file in Path("old").iterdir():
        if file.suffix not in (".png", ".html") and file.name != "consensus.nwk":
            assert Path("new", file.name).read_bytes() == file.read_bytes(), file.name
    assert result.consensus().splits == mp.read_trees("old/consensus.nwk")[0].splits


@pytest.mark.parametrize("name", RUNS)
def test_a_run_resumes(cli, no_figure, name):
    shutil.copytree(STORED / name, "run")
    old = mp.load_result("run")
    done = len(old.history["generation"])
    assert "Resuming" in cli("run", "run", "--resume", "--generations", done + 1).err
    new, signs = mp.load_result("run"), np.where(record_of("run")["higher_is_better"], -1, 1)
    assert len(new.history["generation"]) > done
    assert new.history["evaluations"][:done].tolist() == old.history["evaluations"].tolist()
    before, after = ((one.scores * signs).min(axis=0) for one in (old, new))
    assert (after <= before + 1e-3 * np.abs(before)).all()


@pytest.mark.parametrize("name", PART_WAY)
def test_its_own_command_takes_a_stopped_run_to_where_its_release_did(cli, no_figure, name):
    command = restore(name, "run")
    assert record_of("run")["stop_reason"] in ("running", "interrupted")
    said = cli(*command, "--resume").err
    if not name.endswith("_at_start"):  # such a checkpoint holds no generation yet
        assert f"Resuming after generation {last_generation(STORED / name)}" in said
    assert course_of(Path("run")) == course_of((STORED / name).with_name("finished"))


@pytest.mark.parametrize("name", FINISHED)
def test_its_own_command_leaves_a_finished_run_alone(cli, name):
    command = restore(name, "run")
    before = contents_of("run")
    assert "finished already" in cli(*command, "--resume").err
    assert contents_of("run") == before


@pytest.mark.parametrize("name", RESUMABLE)
def test_a_larger_budget_takes_a_run_to_where_its_release_did(cli, no_figure, name):
    command = restore(name, "run")
    continued = (STORED / name).with_name("continued")
    cli(*command, "--resume", "--generations", last_generation(continued))
    assert course_of(Path("run")) == course_of(continued)


@pytest.mark.parametrize("name", RESUMABLE)
def test_a_run_keeps_its_path_when_resumed_twice_from_its_record(cli, no_figure, name):
    """The second time it starts from a checkpoint that today's code wrote."""
    restore(name, "run")
    continued = (STORED / name).with_name("continued")
    moved_data = Path(record_of("run")["config"]["data"]).name
    last = int(last_generation(continued))
    for generations in (last - 1, last):
        cli("run", "run", "--resume", "--set", f"data={moved_data}", "--generations", generations)
    assert course_of(Path("run")) == course_of(continued)


@pytest.mark.parametrize("name", SWEEPS)
def test_a_stopped_sweep_ends_as_in_its_release(cli, name):
    """Of its runs one is finished, one is part-way and one has not begun."""
    command = restore(f"{name}/interrupted", "sweep")
    cli(*command, "--workers", 1)
    assert courses_of_sweep(Path("sweep")) == courses_of_sweep(STORED / name / "finished")


@pytest.mark.parametrize("name", SWEEPS)
def test_a_finished_sweep_opens_whole_and_grows_as_in_its_release(cli, name):
    command = restore(f"{name}/finished", "sweep")
    runs_before = contents_of("sweep/runs")
    results_before = table(Path("sweep/results.csv").read_text())
    cli(*command)
    assert contents_of("sweep/runs") == runs_before
    assert table(Path("sweep/results.csv").read_text()) == results_before

    continued = courses_of_sweep(STORED / name / "continued")
    generations = last_generation(STORED / name / "continued" / next(iter(continued)))
    larger = ["--set", f"seeds={len(continued)}", "--set", f"stop.generations={generations}"]
    cli(*command, *larger, "--workers", 1)
    assert courses_of_sweep(Path("sweep")) == continued


@pytest.mark.parametrize("number", range(1, FORMAT_VERSION + 1))
def test_experiment_and_sweep_files_open(number):
    folder = STORED / f"format_{number}"
    recorded = load_experiment(str(folder / "experiment.yaml")).recorded()
    stored = record_of(folder / "flies8")["config"]
    assert {key: recorded[key] for key in stored} == stored
    assert len(read_plan(str(folder / "sweep.yaml"), {}, ()).cells) == 8


def test_the_first_releases_command_resumes_its_run_under_its_own_defaults(cli, no_figure):
    shutil.copytree(STORED / "format_1/exact", "run")
    options = "--objectives", "parsimony", "--algorithm", "exact", "--out", "run", "--resume"
    for generations in (2, 3):
        said = cli("run", "example:flies13", *options, "--generations", generations).err
        assert "keeps that one's rules" in said and record_of("run")["config"]["distance"] == "TN93"
    assert (
        Path("run/distances.csv").read_text()
        == (STORED / "format_1/exact/distances.csv").read_text()
    )

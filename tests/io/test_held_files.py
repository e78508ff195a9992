"""Files that a spreadsheet has open, which Windows will not rename, replace or remove."""

import errno
import os
from pathlib import Path

import pytest

from moephylo._errors import WritingError
from moephylo._io import folders
from moephylo._io.folders import claimed, write_files
from moephylo._run import checkpoint_writer, life_cycle
from tests.support import record_of, results_in, write_alignment

OLD = {"a.csv": b"old a", "b.csv": b"old b", "gone.csv": b"old"}
NEW = {"a.csv": b"new a", "b.csv": b"new b"}


@pytest.fixture
def held(monkeypatch):
    """The set of files that are open in another program."""
    files = set()

    def refusing(change):
        def changed(*paths, **options):
            if not files.isdisjoint(map(Path, paths)):
                raise PermissionError(errno.EACCES, "Access is denied")
            return change(*paths, **options)

        return changed

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr(folders, "_SECONDS_BETWEEN_TRIES", 0)
    return files


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.glob("[!.]*") if file.is_file()}


@pytest.mark.parametrize("name", OLD)
def test_old_and_new_never_mix_and_the_new_are_not_lost(tmp_path, held, name):
    write_files(tmp_path, OLD)
    held.add(tmp_path / name)
    with pytest.raises(WritingError, match=f"{name}: is open"), claimed(tmp_path):
        write_files(tmp_path, {"a.csv": b"newer a", "b.csv": b"new b", "c": b""}, ["gone.csv"])
        write_files(tmp_path, {"a.csv": b"new a"}, ["c"])
    assert files_in(tmp_path) == OLD
    assert files_in(tmp_path / "moephylo-waiting") == NEW
    with pytest.raises(WritingError, match=f"{name}: is open"), claimed(tmp_path):
        pytest.fail("work would go on from the old files")
    held.clear()
    with claimed(tmp_path):
        assert files_in(tmp_path) == NEW
    assert {file.name for file in tmp_path.iterdir()} == set(NEW)


def test_a_file_that_is_closed_in_time_costs_one_warning(tmp_path, held, caplog):
    write_files(tmp_path, OLD)
    held.add(tmp_path / "b.csv")
    with claimed(tmp_path):
        write_files(tmp_path, NEW, ["gone.csv"])
        write_files(tmp_path, NEW)
        held.clear()
        write_files(tmp_path, {"gone.csv": b"back"})
    assert files_in(tmp_path) == NEW | {"gone.csv": b"back"}
    assert caplog.text.count("b.csv: is open in another program") == 1


def test_a_file_that_is_opened_in_mid_save_loses_nothing(tmp_path, held, monkeypatch):
    write_files(tmp_path, OLD)
    monkeypatch.setattr(os, "rename", lambda *_: held.add(tmp_path / "b.csv"))
    with pytest.raises(WritingError, match=r"b\.csv: is open"), claimed(tmp_path):
        write_files(tmp_path, NEW, ["gone.csv"])
    monkeypatch.undo()
    with claimed(tmp_path):
        assert files_in(tmp_path) == NEW


def test_a_hold_of_a_moment_is_waited_out(tmp_path, held, monkeypatch):
    held.add(tmp_path / "a.csv")
    monkeypatch.setattr(folders.time, "sleep", lambda _: held.clear())
    write_files(tmp_path, NEW)
    assert files_in(tmp_path) == NEW


def test_a_lone_file_is_refused_by_name_and_leaves_no_litter(tmp_path, held):
    write_files(tmp_path, OLD)
    held.add(tmp_path / "b.csv")
    with pytest.raises(WritingError, match=r"b\.csv: is open in another program"):
        write_files(tmp_path, NEW)
    assert files_in(tmp_path) == OLD and len(list(tmp_path.iterdir())) == len(OLD)


def test_a_run_outlasts_an_open_front_and_resumes_to_the_same_result(
    cli, no_figure, held, monkeypatch
):
    monkeypatch.setattr(checkpoint_writer, "_LEAST_SECONDS_BETWEEN", 0)
    monkeypatch.setattr(life_cycle, "_WORK_PER_SAVE", 0)
    run = ["run", write_alignment("data.fasta", 10, 60), "--seed", 3, "--threads", 1]
    run += ["--objectives", "least_squares,parsimony"]
    cli(*run, "--out", "unbroken", "--generations", 4)
    cli(*run, "--out", "out", "--generations", 1)
    before = files_in(Path("out"))

    held.add(Path("out/front.csv"))
    resume = [*run, "--out", "out", "--generations", 4, "--resume"]
    assert f"error: {Path('out/front.csv')}: is open" in cli(*resume, status=2).err
    assert files_in(Path("out")) == before
    assert record_of("out/moephylo-waiting")["stop_reason"] == "generations"
    held.clear()
    cli(*resume)
    assert results_in("out") == results_in("unbroken")

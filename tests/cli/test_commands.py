import hashlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from moephylo._io.folders import claimed
from moephylo._io.reading import read_data
from moephylo._io.text import locate
from moephylo._io.trees.newick import read_trees
from moephylo._store.run_folder import OPTIONAL_FILES, OWN_FILES
from tests import plain
from tests.support import ALL_FOUR, EVERYDAY, FIXED_GTR, REFERENCE, ROOT, column, table, tree_of


def test_the_demo_folder_can_be_scored_and_run_again(cli):
    shown = cli("run", ROOT / "configs/flies.yaml")
    assert "best under" in shown.out and "flies_run" in shown.out and "generation 0" in shown.err
    folder = Path("flies_run")
    assert sorted(os.listdir(folder)) == sorted(
        set(OWN_FILES) - OPTIONAL_FILES | {"supported.nwk", "splits.nex"}
    )
    record = json.loads((folder / "run.json").read_text())
    assert (record["format_version"], record["stop_reason"]) == (3, "stall")
    assert (
        record["data_sha256"] == hashlib.sha256(locate("example:flies13").read_bytes()).hexdigest()
    )
    assert (folder / "front.png").read_bytes().startswith(b"\x89PNG")
    front, history = (table((folder / name).read_text()) for name in ("front.csv", "history.csv"))
    assert column(history, "evaluations")[-1] == record["evaluations"]
    assert column(history, "parsimony")[-1] == column(front, "parsimony").min()

    rescored = cli(
        "score",
        "example:flies13",
        folder / "front.nwk",
        "--objectives",
        ALL_FOUR,
        "--model",
        record["model"],
    )
    for name in ALL_FOUR.split(","):
        assert column(table(rescored.out), name) == pytest.approx(column(front, name), rel=1e-7)
    from_matrix = table(cli("score", folder / "distances.csv", folder / "front.nwk").out)
    assert column(from_matrix, "least_squares").tolist() == column(front, "least_squares").tolist()
    cli("run", folder / "run.json", "--out", "again")
    assert Path("again/front.csv").read_text() == (folder / "front.csv").read_text()


def test_a_drawn_seed_is_printed_and_recorded(cli):
    shown = cli("run", "example:tapirs5")
    assert (
        f"seed {json.loads(Path('tapirs5_run/run.json').read_text())['config']['seed']}"
        in shown.err
    )


@pytest.mark.parametrize(
    ("rule", "value"), [("generations", 3), ("evaluations", 500), ("seconds", 0.01)]
)
def test_stop_rules(cli, rule, value):
    cli("run", "example:flies13", "--set", f"stop.{rule}={value}", "--out", "out", "--seed", 1)
    assert json.loads(Path("out/run.json").read_text())["stop_reason"] == rule
    assert len(read_trees("out/front.nwk")) == len(table(Path("out/front.csv").read_text()))


@pytest.mark.parametrize(
    "file", ["names.fasta", "identical_sequences.fasta", "saturated_and_no_overlap.fasta"]
)
def test_awkward_files_run_with_their_names_unchanged(cli, file):
    cli("run", EVERYDAY / file, "--objectives", ALL_FOUR, "--out", "out", "--seed", 1)
    names = sorted(read_data(EVERYDAY / file).names)
    assert (
        sorted(read_trees("out/front.nwk")[0].names)
        == sorted(read_data("out/distances.csv").names)
        == names
    )


def test_score_with_given_lengths(cli):
    shown = cli(
        "score",
        "example:flies13",
        REFERENCE / "flies13.nwk",
        "--keep-lengths",
        "--model",
        FIXED_GTR,
    )
    [row] = table(shown.out)
    assert float(row["likelihood"]) == pytest.approx(-3259.0703, abs=1e-4)
    assert float(row["minimum_evolution"]) == pytest.approx(
        read_trees(REFERENCE / "flies13.nwk")[0].lengths[:-1].sum()
    )


@pytest.mark.parametrize("to", ["phylip", "csv"])
def test_distances_keep_the_files_order(cli, to):
    Path("out").write_text(cli("distances", "example:tapirs5", "--to", to).out)
    assert read_data("out").names == read_data("example:tapirs5").names
    assert read_data("out").values.tolist() == read_data("example:tapirs5").values.tolist()


def test_ml_distances_use_a_fitted_model(cli):
    Path("ml").write_text(
        cli("distances", "example:flies13", "--distance", "ml", "--model", "K80").out
    )
    assert read_data("ml").values.sum() / 2 == pytest.approx(8.3479937, rel=0.01)


@pytest.mark.parametrize("method", ["nj", "bionj", "stepwise"])
def test_every_builder_finds_the_clades_of_perfect_characters(cli, method):
    built = tree_of(cli("build", "example:perfect7", "--method", method).out)
    assert plain.named_splits(built) == plain.named_splits(tree_of("(A,B,((E,(F,G)),(C,D)));"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "absent.fa"], ["absent.fa", "no such file"]),
        (["run", "example:flys13"], ["Did you mean 'flies13'"]),
        (["run", EVERYDAY / "refuse/unaligned.fasta"], ["unaligned.fasta", "line", "Align them"]),
        (["run", EVERYDAY / "refuse/repeated_name.fasta"], ["Fly_beta", "lines", "Rename"]),
        (["run", "two.fa"], ["two.fa", "at least 3"]),
        (["run", "example:flies8", "--model", "GRT"], ["Did you mean 'GTR'"]),
        (
            ["run", "example:flies8", "--set", "stop.secs=3"],
            ["--set stop.secs=3", "Did you mean 'seconds'"],
        ),
        (
            ["run", "example:tapirs5", "--objectives", "likelihood"],
            ["tapirs5", "needs an alignment"],
        ),
        (["run", "example:tapirs5", "--out", "two.fa"], ["two.fa", "another --out"]),
        (["build", "example:tapirs5", "--method", "stepwise"], ["needs an alignment"]),
        (["score", "example:flies8", REFERENCE / "flies13.nwk"], ["tree 1", "AF259507"]),
    ],
)
def test_bad_input_exits_2_and_leaves_nothing(cli, arguments, words):
    Path("two.fa").write_text(">a\nACGT\n>b\nACGA\n")
    shown = cli(*arguments, status=2)
    assert all(word in shown.err for word in words)
    assert not shown.out and "generation 0" not in shown.err
    assert os.listdir() == ["two.fa"]


def test_a_folder_in_use_is_left_alone(cli):
    cli("run", "example:tapirs5", "--out", "out")
    Path("out/notes.txt").write_text("mine")
    before = Path("out/front.nwk").read_text()
    assert "--force" in cli("run", "example:additive8", "--out", "out", status=2).err
    with claimed(Path("out")):
        assert (
            "another run"
            in cli("run", "example:additive8", "--out", "out", "--force", status=2).err
        )
    assert Path("out/front.nwk").read_text() == before
    cli("run", "example:additive8", "--out", "out", "--force")
    assert Path("out/front.nwk").read_text() != before
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_terminal_gets_a_bar_and_ctrl_c_exits_130(tmp_path):
    pty = pytest.importorskip("pty", reason="needs a POSIX terminal")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "moephylo", "run", "example:rodents22", "--time-limit", "100"]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        # A test run that was started in the background would hand on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    try:
        shown = b""
        while b"on the front" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"\x1b[" in shown
    finally:
        process.kill()
        os.close(ours)


def test_a_reader_that_leaves_early_loses_no_run(tmp_path):
    closed, pipe = os.pipe()
    os.close(closed)
    command = [sys.executable, "-m", "moephylo", "run", "example:tapirs5"]
    status = subprocess.run(command, cwd=tmp_path, stdout=pipe, stderr=pipe).returncode
    os.close(pipe)
    assert status == 141 and (tmp_path / "tapirs5_run/report.html").exists()

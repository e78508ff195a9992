"""A reference front that the sweep file names."""

import re
from pathlib import Path

import pytest

from moephylo._errors import MoephyloError
from moephylo._io.text import Source
from moephylo._sweep.given_fronts import read_front
from tests.support import column, contents_of, table, write_alignment


def test_columns_are_found_by_name():
    text = 'b,note, a\n1,"x, y",2e1\n\n-3,,4\n'
    assert read_front(Source("f.csv", text), ["a", "b"]).tolist() == [[20, 1], [4, -3]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a;b\n1;2", "no column for a, b"),
        ("a,b,a\n1,2,3", "more than one column is called a"),
        ("a,b\n", "no scores"),
        (",,\n", "every cell is empty"),
        ("a,b\n1,2\n\n1,nan", "line 4: b is 'nan'"),
        ("a,b\n1,5,2,5", "line 2: the header has 2 cells, and this has 4"),
    ],
)
def test_a_faulty_file_is_refused(text, said):
    with pytest.raises(MoephyloError, match=re.escape(said)):
        read_front(Source("f.csv", text), ["a", "b"])


def test_a_finished_sweep_is_measured_anew_against_given_fronts(cli, no_figure, monkeypatch):
    monkeypatch.setattr("moephylo._sweep.report.figures.pictures.pictures", lambda _: [])  # slow
    write_alignment("a.fasta", 16, 80)
    write_alignment("b.fasta", 16, 80, seed=1)
    settings = "objectives: [least_squares, likelihood]\nseeds: 1\nstop: {evaluations: 200}"
    Path("s.yaml").write_text(f"data: a.fasta\n{settings}")
    cli("sweep", "s.yaml")
    runs_before = contents_of("s_sweep/runs")

    own_run = "reference_front=s_sweep/runs/a/nsga2/seed_1"
    said = cli("sweep", "s.yaml", "--set", own_run, "--set", "indicators=tree_diversity")
    rows = table(Path("s_sweep/results.csv").read_text())
    assert "reference front" not in said.out + said.err
    assert column(rows, "hypervolume_ratio").tolist() == [1]
    assert 0 < column(rows, "tree_diversity")[0] < 1

    Path("poor.csv").write_text("likelihood,least_squares\n-9000,900\n-8000,990\n")
    assert "is beaten" in cli("sweep", "s.yaml", "--set", "reference_front=poor.csv").out
    assert contents_of("s_sweep/runs") == runs_before
    own_file = "reference_front=s_sweep/best-front-a.csv"
    assert "Give a copy" in cli("sweep", "s.yaml", "--set", own_file, status=2).err

    said = cli("sweep", "s.yaml", "--set", own_run, "--set", "data=b.fasta")
    assert "the content of 'data', the model" in " ".join(said.err.split())
    assert "may not compare" in Path("s_sweep/report.html").read_text()

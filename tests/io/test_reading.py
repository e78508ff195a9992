import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moephylo._data.containers import DistanceMatrix
from moephylo._errors import MoephyloError
from moephylo._io.matrices.writing import csv_matrix_text, phylip_matrix_text
from moephylo._io.reading import read_data
from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees
from tests.io.support import damaged
from tests.support import EVERYDAY, LARGE, needs_large_data, random_matrix, tree_of

ALIGNMENTS = sorted(file.name for file in (EVERYDAY / "alignment").iterdir())
MATRICES = sorted(file.name for file in (EVERYDAY / "matrix").iterdir())
REFUSALS = [line.split("\t") for line in (EVERYDAY / "refuse.tsv").read_text().splitlines()[1:]]


@pytest.mark.parametrize("file", ALIGNMENTS)
def test_alignments_hold_the_clean_data(file):
    clean, read = (
        read_data(EVERYDAY / "alignment/clean.fasta"),
        read_data(EVERYDAY / "alignment" / file),
    )
    assert read.names == clean.names
    assert (
        read.patterns[:, read.site_patterns].tolist()
        == clean.patterns[:, clean.site_patterns].tolist()
    )


@pytest.mark.parametrize("file", MATRICES)
def test_matrices_hold_the_clean_data(file):
    clean, read = read_data(EVERYDAY / "matrix/clean.dist"), read_data(EVERYDAY / "matrix" / file)
    assert read.names == clean.names
    assert read.values == pytest.approx(clean.values, abs=1e-6)


@pytest.mark.parametrize("refusal", REFUSALS, ids=lambda refusal: refusal[0])
def test_faulty_files_are_refused_by_name(refusal):
    with pytest.raises(MoephyloError) as error:
        read_data(EVERYDAY / "refuse" / refusal[0])
    assert all(word in str(error.value) for word in refusal)


@needs_large_data
@pytest.mark.parametrize(
    "folder", ["dna", "protein", "binary", "morphology", "distance", "partitioned", "small"]
)
def test_published_data_sets_load(folder):
    others = ("d59_8.nex", "Lartillot_2012.genes")  # partition files
    files = [file for file in (LARGE / folder).iterdir() if file.name not in others]
    kinds = {getattr(getattr(read_data(f), "alphabet", None), "name", "distance") for f in files}
    expected = {"partitioned": {"dna"}, "small": {"dna", "binary", "distance"}}
    assert kinds == expected.get(folder, {folder})


def test_symbols_become_sets(tmp_path):
    (file := tmp_path / "a.fa").write_text(">a\nAR-?\n>b\ncN.T\n>c\nUYGK\n")
    data = read_data(file)
    assert data.state_sets.tolist() == [[1, 5, 15, 15], [2, 15, 15, 8], [8, 10, 4, 12]]
    assert read_data("example:perfect7").alphabet.name == "binary"


@pytest.mark.parametrize("write", [csv_matrix_text, phylip_matrix_text])
def test_written_matrices_read_back(write, tmp_path):
    names = read_data(EVERYDAY / "names.fasta").names
    matrix = DistanceMatrix(names, random_matrix(len(names), np.random.default_rng(0)).values)
    (file := tmp_path / "m").write_text(write(matrix), "utf-8")
    assert read_data(file).names == names
    assert read_data(file).values == pytest.approx(matrix.values, rel=1e-11)
    assert ",=" not in file.read_text("utf-8")


def test_newick_keeps_names_and_lengths():
    tree = tree_of("[&U] ( a_b:1e-3,'O''N, x' [note]: -2 ,\n(A_B,007)95:0.5)root;")
    assert tree.newick() == "(a_b:0.001,'O''N, x':-2,(A_B,007)0.95:0.5);"


@pytest.mark.parametrize(
    "text",
    [
        "(a,b,(c,d)",
        "(a,(b,c);",
        "(a,b,c));",
        "(a,b:x,c);",
        "(a,'b,c);",
        "(a,,c);",
        "(a,a,c);",
        "a;",
    ],
)
def test_bad_newick_is_refused(text):
    with pytest.raises(MoephyloError, match="tree 1"):
        tree_of(text)


@pytest.mark.parametrize(
    "file",
    [
        "alignment/clean.fasta",
        "alignment/interleaved.phy",
        "alignment/sequential_wrapped.phy",
        "alignment/interleaved_with_charsets.nex",
        "alignment/clustal.aln",
        "alignment/mega.meg",
        "matrix/clean.dist",
        "matrix/r_write_csv.csv",
    ],
)
@settings(max_examples=150)
@given(draw=st.data())
def test_a_damaged_file_gives_data_or_our_error(file, draw, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(draw.draw(damaged((EVERYDAY / file).read_text())), "utf-8")
    try:
        assert len(read_data(path).names) >= 3
    except MoephyloError as error:
        assert str(path) in str(error)


@given(damaged("((a:1,'b c':2e-1)90:1,[x]d:1,(e,f));\n(a,b,c);"))
def test_damaged_newick_gives_trees_or_our_error(text):
    try:
        assert all(tree.newick().endswith(";") for tree in parse_trees(Source("file", text)))
    except MoephyloError as error:
        assert str(error).startswith("file")

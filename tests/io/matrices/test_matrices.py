import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moephylo._errors import MoephyloError
from moephylo._io.matrices.formats import MATRIX_READERS, matrix_format_of
from moephylo._io.matrices.writing import csv_matrix_text
from moephylo._io.text import Source, read_source
from tests.support import EVERYDAY, LARGE, needs_large_data, random_matrix

NAMES = ("a_b", "B", "Cé", "d")
VALUES = [[0, 1.5, 2.5, 3.5], [1.5, 0, 4.5, 5.5], [2.5, 4.5, 0, 6.5], [3.5, 5.5, 6.5, 0]]
SQUARE = "a_b 0 1.5 2.5 3.5\nB 1.5 0 4.5 5.5\nCé 2.5 4.5 0 6.5\nd 3.5 5.5 6.5 0\n"
LOWER = "a_b\nB 1.5\nCé 2.5 4.5\nd 3.5 5.5 6.5\n"
LOWER_DIAGONAL = "a_b 0\nB 1.5 0\nCé 2.5 4.5 0\nd 3.5 5.5 6.5 0\n"
UPPER = "a_b 1.5 2.5 3.5\nB 4.5 5.5\nCé 6.5\nd\n"
UPPER_DIAGONAL = "a_b 0 1.5 2.5 3.5\nB 0 4.5 5.5\nCé 0 6.5\nd 0\n"
SHAPES = [SQUARE, LOWER, LOWER_DIAGONAL, UPPER, UPPER_DIAGONAL]
BARE = "0 1.5 2.5 3.5\n1.5 0 4.5 5.5\n2.5 4.5 0 6.5\n3.5 5.5 6.5 0\n"
TOP = "a_b B Cé d\n"
CSV = (" " + TOP + SQUARE).replace(" ", ",")
PAIRS = "a_b B 1.5\na_b Cé 2.5\na_b d 3.5\nB Cé 4.5\nB d 5.5\nCé d 6.5\n"
MEGA = "#MEGA\n!Title x;\n!Format DataType=Distance {};\n[1] #a_b\n#B_{{one}}\n#Cé\n#d\n[1 2]\n{}"


def nexus(settings, matrix):
    return (
        f"#NEXUS\nbegin taxa; dimensions ntax=4; taxlabels {TOP}; end;\n"
        f"begin distances; format {settings};\nmatrix\n{matrix};\nend;"
    )


def numbered(text, first):
    return "".join(f"{n} {row}\n" for n, row in enumerate(text.splitlines(), first))


FILES = [
    *(
        above + shape
        for shape in SHAPES
        for above in ("4\n", "", "Title\n", "Four taxa, 2001\n", "Title\n4\n")
    ),
    *(shape.replace(" ", mark) for shape in (SQUARE, LOWER, LOWER_DIAGONAL) for mark in ",;\t"),
    "4\n" + SQUARE.replace(".", ","),
    SQUARE.replace("5 4.5 ", "5 4.5\n  "),
    CSV,
    "taxon" + CSV,
    "Distances,,,,\n,,,,\n" + CSV,
    "Distances, by hand\n" + CSV,
    "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
    "".join(f",{row}\n" for row in CSV.splitlines()),
    (" " + TOP + LOWER).replace(" ", ","),
    (TOP + SQUARE).replace(" ", "\t"),
    TOP + SQUARE,
    '"a_b" "B" "Cé" "d"\n' + SQUARE,
    (TOP + BARE).replace(" ", ","),
    (" " + TOP + numbered(BARE, 0)).replace(" ", ","),
    ",d,Cé,B,a_b\na_b,3.5,2.5,1.5,0\nB,5.5,4.5,0,1.5\nCé,6.5,0,4.5,2.5\nd,0,6.5,5.5,3.5",
    PAIRS,
    "first second value\nname name km\n" + PAIRS,
    "".join(f"{row[-3:]} {row[:-4]}\n" for row in PAIRS.splitlines()),
    ("from to distance\n" + PAIRS + "d B 5.5\nd d 0\n").replace(" ", ";").replace(".", ","),
    (" Var1 Var2 value\n" + numbered(PAIRS, 1)).replace(" ", ","),
    nexus("triangle=both", SQUARE),
    nexus("", LOWER_DIAGONAL),
    nexus("nodiagonal", LOWER),
    nexus("triangle=upper diagonal=no", UPPER),
    nexus("triangle = UPPER", UPPER_DIAGONAL),
    nexus("triangle=both nolabels", BARE),
    nexus("interleave", "a_b 0\nB 1.5 0\nCé 2.5 4.5\nd 3.5 5.5\n\nCé 0\nd 6.5 0\n"),
    MEGA.format("", "[2] 1.5\n[3] 2.5 4.5\n[4] 3.5 5.5 6.5"),
    MEGA.format("", "1.5 2.5 3.5\n4.5 5.5\n6.5"),
    MEGA.format("DataFormat=UpperRight NTaxa=4", "1.5 2.5 3.5 4.5 5.5 6.5"),
]


def read(source):
    source = Source("file", source) if isinstance(source, str) else source
    return MATRIX_READERS[matrix_format_of(source)](source)


@pytest.mark.parametrize("text", FILES)
def test_every_form_holds_the_same_matrix(text):
    assert (read(text).names, read(text).values.tolist()) == (NAMES, VALUES)


@pytest.mark.parametrize("file", sorted((EVERYDAY / "matrix").iterdir()), ids=lambda f: f.name)
def test_everyday_files(file):
    clean, matrix = read(read_source(EVERYDAY / "matrix/clean.dist")), read(read_source(file))
    assert matrix.names == clean.names
    assert matrix.values == pytest.approx(clean.values, abs=1e-6)


@needs_large_data
@pytest.mark.parametrize(
    ("file", "taxa", "first", "distance"),
    [
        ("Cochlearia.nex", 63, "Caes_0741", 0.0757145),
        ("FitchMargoliash1967.nex", 20, "Man", 13),
        ("Hum_Dist.meg", 15, "Pygmy", 0.0342),
        ("laurasiatherian_ml.csv", 47, "Platypus", 0.205322845661625),
    ],
)
def test_published_matrices(file, taxa, first, distance):
    matrix = read(read_source(LARGE / "distance" / file))
    assert (len(matrix.names), matrix.names[0], matrix.values[0, 2]) == (taxa, first, distance)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("3\nPop 1\nPop 2  1\nPop 3  2 3", ("Pop 1", "Pop 2", "Pop 3")),
        ("3\nE. coli 0 1 2\nH. sapiens s 1 0 3\nx 2 3 0", ("E. coli", "H. sapiens s", "x")),
        ("3\n007\n7 1\n8 2 3", ("007", "7", "8")),
        (",1,2,3\n1,0,1,2\n2,1,0,3\n3,2,3,0", ("1", "2", "3")),
        ("a,b,c\n0,1,2\n1,0,3\n2,3,0", ("a", "b", "c")),
        (",E..coli,X12,c\nE. coli,0,1,2\n12,1,0,3\nc,2,3,0", ("E. coli", "12", "c")),
        ("1,2,1\n1,3,2\n2,3,3", ("1", "2", "3")),
    ],
)
def test_names_stay_whole(text, names):
    assert read(text).names == names
    assert read(text).values.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "taxon,c1,c2,c3\na,0,1,1\nb,1,0,1\nc,1,1,0",
        ",1,2,3\n1,0,1,1\n2,1,0,1\n3,0,1,0",
        "taxon,c1,c2\na,0,1\nb,1,0\nc,1,1\nd,0,0",
        'taxon,c1,c2,c3\na,0,"0,1",2\nb,1,?,1\nc,2,1,0',
        "a,A,C,G\nb,A,C,T\nc,A,A,T",
        "3 4\na 0101\nb 0011\nc 1111",
        ">1\n0101\n>2\n0011\n>3\n1111",
        "#mega\n!Title x;\n#a\n0101\n#b\n0011\n#c\n1111",
        nexus("", LOWER_DIAGONAL) + "begin data; matrix a ACGT; end;",
    ],
)
def test_characters_are_not_matrices(text):
    assert matrix_format_of(Source("file", text)) is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("5\n" + SQUARE, "announces 5"),
        ("3\nA1234567 1.00 0.5 0.5\nB1234567 0.50 1.0 0.5\nC1234567 0.50 0.5 1.0", "diagonal"),
        ("Title\n" + LOWER_DIAGONAL.replace(" 0\n", " 1\n"), "diagonal"),
        (SQUARE.replace("4.5 5.5", "4.5"), "line"),
        (CSV.replace("\nB,", "\nb,"), "'b' .line 3. has no column"),
        (";a;b;c\na;0\nb;1,234;0\nc;987;1,500;0", "1.234 or 1234"),
        (";a;b;c\na;0\nb;1,234;0\nc;0.5;1.5;0", "decimal point"),
        (PAIRS.replace("\n", " note\n"), "three columns"),
        (PAIRS + "a_b B 9", "1.5, then 9 on line 7"),
        (PAIRS.replace("B d 5.5\n", ""), "'B' .* to 'd'"),
        (MEGA.format("", "1.5 2.5 3.5 4.5 5.5 6.5"), "DataFormat"),
        (MEGA.format("DataFormat=LowerLeft", "1.5 2.5 3.5\n4.5 5.5\n6.5"), "DataFormat"),
        (nexus("", UPPER_DIAGONAL), "TRIANGLE"),
    ],
)
def test_faults_and_doubts_are_refused(text, words):
    with pytest.raises(MoephyloError, match=words):
        read(text)


def test_a_large_table_reads_back_exactly():
    """It has more rows and columns than are sampled to tell its format."""
    matrix = random_matrix(300, np.random.default_rng(0))
    text = csv_matrix_text(matrix)
    assert np.array_equal(read(text).values, matrix.values)


@pytest.mark.parametrize("reader", MATRIX_READERS)
@settings(max_examples=400, derandomize=True)
@given(
    text=st.sampled_from(FILES),
    edits=st.lists(
        st.tuples(
            st.integers(0, 200), st.integers(0, 20), st.text("\n\t ,;='\"[]#!0.5e-A²", max_size=3)
        ),
        max_size=3,
    ),
)
def test_a_damaged_file_gives_a_matrix_or_our_error(reader, text, edits):
    for start, length, new in edits:
        start %= len(text) + 1
        text = text[:start] + new + text[start + length :]
    with contextlib.suppress(MoephyloError):
        matrix_format_of(Source("file", text))
    with contextlib.suppress(MoephyloError):
        values = MATRIX_READERS[reader](Source("file", text)).values
        assert np.isfinite(values).all()
        assert (values == values.T).all()

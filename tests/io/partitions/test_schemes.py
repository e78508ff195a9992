import logging

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moephylo._errors import MoephyloError
from moephylo._io.partitions.schemes import partitions_nexus_text
from moephylo._io.reading import read_data
from tests.io.support import damaged
from tests.support import LARGE, needs_large_data

ROWS = ["a ACGTACMKL012", "b ACGTTCMEL1(01)0", "c ACCTAC???221"]
PHYLIP = "\n".join(["3 12", *ROWS, ""])
RAXML = "GTR+G, first = 1-6\\3\nDNA, rest = 2-6\\3, 3-6\\3\nWAGF, my gene = 7-9\nMULTI, m = 10-12\n"
CHARSETS = """#nexus
begin sets;
charset one = 1 - 6\\3; charset two = 2 5; charset three = 3-6 \\ 3;
charset rest = two THREE; charset 'my gene' = 7-9; charset m = 10-.;
%s
end;
"""
IQTREE = CHARSETS % (
    "charpartition x = HKY{2}+F{0.1,0.2,0.3,0.4}+G4{0.5}: one{1.3}, JC: rest{2e-1},"
    "LG+G4: 'my gene', MK: m;"
)
COLUMNS = [[0, 3], [1, 2, 4, 5], [6, 7, 8], [9, 10, 11]]


@pytest.fixture
def read(tmp_path):
    def call(text):
        (tmp_path / "data").write_text(PHYLIP)
        (tmp_path / "parts").write_text(text)
        return read_data(tmp_path / "data", partitions=tmp_path / "parts").partitions

    return call


def described(parts):
    return [(p.name, p.columns.tolist(), p.model, p.rate, p.alignment.alphabet) for p in parts]


@pytest.mark.parametrize(
    ("text", "names", "models"),
    [
        (RAXML, "first|rest|my gene|m", ["GTR+G", None, "WAG+F", None]),
        (IQTREE, "one|rest|my gene|m", ["HKY{2}+F{0.1,0.2,0.3,0.4}+G4{0.5}", "JC", "LG+G4", "MK"]),
        (CHARSETS % "charpartition p = w: 1 4, x: two three, y: 7-9, z: m;", "w|x|y|z", [None] * 4),
        (
            CHARSETS
            % "partition o = 1: all; partition p = 4: one, rest, 7-9, m; set partition = p;",
            "one|rest|part3|m",
            [None] * 4,
        ),
    ],
    ids=["raxml", "iqtree", "paup", "mrbayes"],
)
def test_each_style_reads_and_is_written_back(read, text, names, models):
    parts = read(text)
    assert "|".join(part.name for part in parts) == names
    assert [part.columns.tolist() for part in parts] == COLUMNS
    assert [part.model for part in parts] == models
    assert [p.alignment.alphabet.name for p in parts] == ["dna", "dna", "protein", "morphology"]
    assert described(read(partitions_nexus_text(parts))) == described(parts)


def test_rates_are_read(read):
    assert [part.rate for part in read(IQTREE)] == [1.3, 0.2, None, None]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("DNA, a = 1-4\nDNA, b = 3-6", r"'a' \(line 1\) and 'b' \(line 2\) share 3-4"),
        ("DNA, a = 0-4\nDNA, b = 5-13", r"0-4 is outside.*\n.*5-13 is outside the 12"),
        ("DNA, a = 1-3\nDNA, a = 4-6", "same name"),
        ("DNA, a = 1-9", r"'L' at site 9 of 'a'"),
        ("DNA, a 1-9", "line 1"),
        ("#nexus\nbegin sets; charset a = a; end;", "not a range of sites or a charset"),
        (IQTREE.replace("1.3", "-1"), "positive"),
    ],
)
def test_faulty_partitions_are_refused(read, text, words):
    with pytest.raises(MoephyloError, match=words):
        read(text)


def test_sites_in_no_partition_are_left_out_with_a_warning(read, caplog):
    assert [part.alignment.sites for part in read("DNA, a = 1-6")] == [6]
    assert "6 sites are in no partition, and are left out: 7-12" in caplog.text


@pytest.mark.parametrize(("second", "count"), [("3-4", 2), ("2-4", 0), ("4", 0)])
def test_a_data_file_gives_its_charsets_if_they_cover_it(tmp_path, caplog, second, count):
    caplog.set_level(logging.INFO, "moephylo")
    (file := tmp_path / "data").write_text(
        "#NEXUS\nbegin data; dimensions ntax=3 nchar=4; format datatype=dna;\n"
        "matrix\na ACGT\nb ACGA\nc AC--\n; end;\n"
        f"begin sets; charset x = 1-2; charset y = {second}; end;"
    )
    assert len(read_data(file).partitions) == count
    assert ("not used" in caplog.text) == (not count)
    assert not read_data(file, partitions="none").partitions


@needs_large_data
def test_published_partitions():
    folder = LARGE / "partitioned"
    data = read_data(folder / "d59_8.phy", partitions=folder / "d59_8.nex")
    assert (len(data.partitions), data.sites) == (8, 6951)
    assert (data.partitions[1].name, data.partitions[1].alignment.sites) == ("rbcl1st", 1344)


@pytest.mark.parametrize("text", [RAXML, IQTREE], ids=["raxml", "nexus"])
@settings(max_examples=200)
@given(draw=st.data())
def test_damaged_partitions_give_data_or_our_error(text, draw, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp()
    (folder / "data").write_text(PHYLIP)
    (folder / "parts").write_text(draw.draw(damaged(text)), "utf-8")
    try:
        assert read_data(folder / "data", partitions=folder / "parts").partitions
    except MoephyloError as error:
        assert str(folder) in str(error)

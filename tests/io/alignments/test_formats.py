import logging

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moephylo._data.containers import DistanceMatrix
from moephylo._errors import MoephyloError
from moephylo._io.reading import read_data
from tests.io.support import cells, damaged
from tests.support import LARGE, needs_large_data

MIXED = """#NEXUS
begin data; dimensions ntax=3 nchar=7;
format datatype=mixed(dna:1-4, standard:5-7) interleave gap=~ missing=* matchchar=:;
matrix
'it''s a' AC[note; 'x]G~
b_b       :T{AG}*
B_b       ACGT

'it''s a' 0(1,2)2
b_b       ::~
B_b       ***
;
end;
"""
TWO_BLOCKS = """#NEXUS
begin taxa; dimensions ntax=3; taxlabels a b c; end;
begin characters; title gene; dimensions nchar=3; format datatype=protein;
matrix
a ACG
b ACT
c AC
  A;
end;
begin characters; title skull; dimensions ntax=3 nchar=2; format symbols="0~3";
matrix
c 01
a .2
d 1.;
end;
"""
TABLE = 'taxon,wings,legs,eyes\nA b,0,1/2,NA\n"c, d",1,2.0,-\ne,,(0 1),1\n'
CELLS = [[1, 6, 15], [2, 4, 8], [15, 3, 2]]


def test_the_decision_is_logged(read, caplog):
    caplog.set_level(logging.INFO, "moephylo")
    read(MIXED)
    assert "NEXUS (interleaved), dna and morphology, 3 taxa, 7 sites, 2 partitions" in caplog.text


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("3 4\nHomo sapieACGT\nPan       AC GT\nGorilla g ACGA\n", "Homo sapie|Pan|Gorilla g"),
        ("3 4\nHomo sapiens  ACGT\nPan  ACGT\nGorilla g\tACGA\n", "Homo sapiens|Pan|Gorilla g"),
        ("Apes\n3 4\n1 AC\n2 AC\n3 AC\n\nGT\nGT\nGA\n", "1|2|3"),
        ("3 4\n1 AC\nGT\n2 AC\nGT\n3\nACGA\n", "1|2|3"),
        ("3 4\nx AC\ny AC\nz AC\nx GT\ny GT\nz GA\n", "x|y|z"),
    ],
)
def test_phylip_variants(read, text, names):
    data = read(text)
    assert "|".join(data.names) == names
    assert cells(data) == [[1, 2, 4, 8], [1, 2, 4, 8], [1, 2, 4, 1]]


def test_phylip_that_reads_two_ways_names_the_option(read):
    text = "3 4\nA C\nC GT\nG A\nT TA\nR T\nY CC\n"
    with pytest.raises(MoephyloError, match=r"phylip-sequential or .* phylip-interleaved"):
        read(text)
    assert read(text, input_format="phylip-sequential").names == ("A", "G", "R")


def test_mixed_nexus(read):
    data = read(MIXED)
    dna, shapes = (part.alignment for part in data.partitions)
    assert data.names == ("it's a", "b_b", "B_b")
    assert cells(dna) == [[1, 2, 4, 16], [1, 8, 5, 31], [1, 2, 4, 8]]
    assert cells(shapes) == [[1, 6, 4], [1, 6, 8], [15, 15, 15]]
    with pytest.raises(MoephyloError, match="mixes dna and standard"):
        read(MIXED, partitions="none")


def test_nexus_blocks_stand_side_by_side(read):
    data = read(TWO_BLOCKS)
    gene, skull = data.partitions
    assert data.names == ("a", "b", "c", "d")
    assert (gene.name, gene.alignment.alphabet.name) == ("gene", "protein")
    assert cells(skull.alignment) == [[1, 4], [31, 31], [1, 2], [2, 2]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ntax=3", "ntax=4", "holds 3 taxa"),
        ("ACGT", "ACG", r"'B_b' \(line 7\) has 6"),
        ("5-7", "6-7", "site 5"),
        ("interleave", "transpose", "TRANSPOSE"),
        ("standard", "continuous", "continuous"),
    ],
)
def test_faulty_nexus_is_refused(read, old, new, words):
    with pytest.raises(MoephyloError, match=words):
        read(MIXED.replace(old, new))


@needs_large_data
def test_published_morphology():
    data = read_data(LARGE / "morphology/Sun2018.nex")
    assert (len(data.names), data.sites, data.alphabet.states) == (54, 225, "012345")
    assert data.names[1] == "Cupitheca holocyclata"
    assert cells(data)[1][72] == 0b110


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.split("\n", 1)[1],
        TABLE.replace("taxon,", ""),
        TABLE.replace("A b", '"A\nb"').replace("2.0", "2.00E+00"),
        "".join(f",{row}\n" for row in TABLE.splitlines()),
        TABLE.replace("taxon,wings,legs,eyes", "Beetles\n\n,1,2,3"),
        TABLE.replace(",", ";").replace("c; d", "c, d"),
        TABLE.replace(",", "\t").replace("c\t d", "c, d"),
    ],
)
def test_character_tables(read, text):
    data = read(text)
    assert data.names == ("A b", "c, d", "e")
    assert cells(data) == CELLS


@pytest.mark.parametrize("text", [",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", "a,b,1\na,c,2\nb,c,3\n"])
def test_whole_distances_are_not_characters(read, text):
    assert isinstance(read(text), DistanceMatrix)


def test_numbered_taxa_and_characters_are_not_distances(read):
    assert cells(read(",1,2,3\n1,1,0,1\n2,1,1,0\n3,0,0,1\n")) == [[2, 1, 2], [2, 2, 1], [1, 1, 2]]


def test_a_short_table_row_is_refused(read):
    with pytest.raises(MoephyloError, match=r"'e' \(line 4\) has 2"):
        read(TABLE.replace("e,,", "e,"))


@pytest.mark.parametrize("text", [MIXED, TWO_BLOCKS, TABLE], ids=["mixed", "blocks", "table"])
@settings(max_examples=200)
@given(draw=st.data())
def test_damaged_characters_give_data_or_our_error(text, draw, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(draw.draw(damaged(text)), "utf-8")
    try:
        assert len(read_data(path).names) >= 3
    except MoephyloError as error:
        assert str(path) in str(error)

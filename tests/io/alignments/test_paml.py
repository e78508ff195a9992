"""PAML's genes, and its numbered files."""

import pytest

from moephylo._editions import EDITIONS
from moephylo._io.alignments.phylip import read_phylip
from moephylo._io.text import Source
from tests.io.support import parsed, rows

ROWS = "Aus  ACGTAC\nBus  ACGTAA\nCus  ACCTTA\n"


def genes(text, edition=3):
    characters = read_phylip(Source("f", text, edition=EDITIONS[edition]))
    assert [record.name for record in characters.records] == ["Aus", "Bus", "Cus"]
    return {gene.name: gene.columns.tolist() for gene in characters.partitions}


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("G\nG 2 2 4", {"gene1": [0, 1], "gene2": [2, 3, 4, 5]}),
        ("G\nG 3 1\n2 3", {"gene1": [0], "gene2": [1, 2], "gene3": [3, 4, 5]}),
        ("G\nG 2 1 1", {"gene1": [0, 1, 2], "gene2": [3, 4, 5]}),
        ("G\nG 2\n112\n1 12", {"gene1": [0, 1, 3, 4], "gene2": [2, 5]}),
        ("G\nG 2\n21", {"gene1": [3, 4, 5], "gene2": [0, 1, 2]}),
        ("G\nG 10\n1 10 1\n10 1 1", {"gene1": [0, 2, 4, 5], "gene10": [1, 3]}),
        ("GC", {"position1": [0, 3], "position2": [1, 4], "position3": [2, 5]}),
        ("G\nG 1 6", {}),
    ],
)
def test_genes(head, expected):
    assert genes(f"3 6 {head}\n{ROWS}") == expected
    assert genes(f"3 6 {head}\n{ROWS}", edition=2) == {}


@pytest.mark.parametrize("lines", ["G 2 3 4\n", "G 2\n121213\n", ""])
def test_faulty_genes_get_a_warning(lines, caplog):
    assert not genes(f"3 6 G\n{lines}{ROWS}")
    assert "PAML's genes are not used" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "3 6 I\n\nAus 1\nBus\nCus\n1\nACG\n...\n..C\n4\t\nTAC\n..A\n.TA\n",
        "3 6 GI\nG 2 3 3\nAus 1\nBus\nCus\n1\nACG\n...\n..C\n4\nTAC\n..A\n.TA\n\n// notes\n",
        "3 6 I\nAus 1  ACG 3\nBus  ACG 3\nCus  ACC 3\n\n4 TAC\n4 TAA\n4 TTA\n",
        "3 6\nAus 1\nACG  3\nTAC  6\nBus\nACG  3\nTAA  6\nCus\nACC  3\nTTA  6\n______\nnotes\n",
    ],
)
def test_numbers_among_the_sites(text):
    data = parsed(text)
    assert data.names == ("Aus 1", "Bus", "Cus")
    assert rows(data) == ["ACGTAC", "ACGTAA", "ACCTTA"]


def test_genes_are_the_partitions_unless_none_are_wanted():
    text = f"3 6 G\nG 2 2 4\n{ROWS}"
    assert [part.alignment.sites for part in parsed(text).partitions] == [2, 4]
    assert not parsed(text, use_own=False).partitions

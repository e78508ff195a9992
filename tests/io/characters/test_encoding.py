import logging

import pytest

from moephylo._errors import MoephyloError
from tests.io.support import cells


def fasta(*sequences):
    return "".join(f">t{row}\n{sequence}\n" for row, sequence in enumerate(sequences))


@pytest.mark.parametrize(
    ("sequences", "kind", "states"),
    [
        (("RYKMSW", "BDHVNN", "RYKMAU"), "dna", "ACGT"),
        (("MKLVEF", "MKIVEF", "MRLVQF"), "protein", "ARNDCQEGHILKMFPSTWYV"),
        (("01?", "1-1", "000"), "binary", "01"),
        (("01(12)", "1{1,3}1", "000"), "morphology", "0123"),
        (("222", "2?2", "22-"), "morphology", "02"),
    ],
)
def test_the_data_type_is_told_from_the_symbols(read, sequences, kind, states):
    alphabet = read(fasta(*sequences)).alphabet
    assert (alphabet.name, alphabet.states) == (kind, states)


def test_the_data_type_can_be_chosen(read):
    assert read(fasta("ACG", "ACT", "AAA"), data_type="protein").alphabet.name == "protein"
    assert read(fasta("ab", "bc", "aa"), data_type="morphology").alphabet.states == "ABC"


def test_rare_residues_are_unknown_with_one_warning(read, caplog):
    data = read(fasta("MKLU", "MKIO", "MEL*"))
    assert [row[3] for row in cells(data)] == [data.alphabet.any_state] * 3
    assert [record.levelno for record in caplog.records].count(logging.WARNING) == 1


def test_a_stray_letter_does_not_turn_dna_into_protein(read):
    with pytest.raises(MoephyloError, match=r"'E' at site 2 of 't0' \(line 1\)\n.*'é' at site 1"):
        read(fasta("AEGTACGT", "ACGTACGT", "éCGTACGT"))

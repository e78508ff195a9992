"""TNT's matrices and commands."""

import pytest

from moephylo import MoephyloError
from tests.io.support import parsed, rows

MATRIX = "xread 4 4\na 0012\nb 0111\nc 1020\nd 1102\n;\n"
DNA = "xread 4 4\na AC-T\nb ACGT\nc AGGT\nd AGGA\n;\n"
MEASURED = "&[cont]\na 1.5 0.2-0.4\nb 2 ?\nc 3.1\n0.5\nd 1 1\ne 2 2\n"


@pytest.mark.parametrize(
    ("text", "now", "before"),
    [
        ("nstates_twice.tnt", "dna", "dna"),
        ("nstates_stand.tnt", "morphology", "morphology"),
        ("unmarked_dna.tnt", "dna", "morphology"),
        ("nstates 32;\n" + DNA, "dna", "morphology"),
        ("nstates num;\n" + DNA, "morphology", "morphology"),
        ("nst prot;\n" + DNA, "protein", "morphology"),
        ("xread 4 3\na MKLF\nb MELF\nc MQIF;", "protein", "morphology"),
        ("xread 2 3\na AB\nb BB\nc CA;", "morphology", "morphology"),
    ],
)
def test_data_types(text, now, before):
    assert parsed(text).alphabet.name == now
    assert parsed(text, edition=2).alphabet.name == before


def test_wrapped_blocks():
    data = parsed("wrapped_block.tnt")
    assert (len(data.names), data.sites) == (5, 12)
    assert rows(data.partitions[1].alignment) == ["ACGTAA", "ACGTCA"] * 2 + ["ACGTAA"]
    text = "xread 5 3\n&[num]\nA&B 01\n10\nbb 11\n00\ncc 00\n11\n&[num]\ncc 1\nbb 0\nA&B 1\n;"
    assert rows(parsed(text)) == ["01101", "11000", "00111"]


def test_a_continuous_block_is_left_out_but_keeps_its_numbers(caplog):
    text = f"nstates cont;\nxread 5 5\n{MEASURED}&[num]\na 001\nb 011\nc 100\nd 110\n;\ncc ] 0 3;"
    assert rows(parsed(text)) == ["01", "01", "10", "10"]
    assert "line 3: this block of 2 characters is left out" in caplog.text
    assert "no others: e." in caplog.text
    with pytest.raises(MoephyloError, match="continuous characters cannot be used"):
        parsed(f"xread 2 5\n{MEASURED};")


@pytest.mark.parametrize(
    "end", ["p/;", "proc /\nNotes follow;", "proc-;", "quit;", "zzz;", "mult 10;"]
)
def test_ccode_counts_only_up_to_the_end_or_the_search(end):
    text = f"{MATRIX}mult: tbr; cc ] 3;\n{end}\nccode ] 0.1;"
    assert parsed(text).sites == 3
    assert parsed(text, edition=2).sites == (3 if "Notes" in end else 1)
    assert parsed("ends_early.tnt").sites == 4


def test_inactive_taxa():
    text = MATRIX + "taxcode - 1.2 D + 2 d;"
    assert parsed(text).names == ("a", "c", "d")
    assert parsed(text, edition=2).names == ("a", "b", "c", "d")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("piwe_first.tnt", "`piwe` (line 1; for implied weights, give the objective parsimony_k3)"),
        (MATRIX + "piwe = 12.5;", "parsimony_k12.5"),
        ("gaps_as_state.tnt", "gaps as a state"),
        ("nstates dna;\n" + DNA, "gaps as a state"),
        (MATRIX + "ienum; cc + 0;", "`ccode` (line 7), after the first search"),
        (MATRIX + "force + [a b]; proc more.run;", "--constraint); `procedure`"),
        (MATRIX + "taxcode - nobody;", "`taxcode` (line 7)"),
        (MATRIX + MATRIX, "only the first matrix"),
        ("nstates_twice.tnt", ""),
        ("piwe=;\n" + MATRIX + "piwe-; p/; piwe=;", ""),
    ],
)
def test_what_is_not_applied_is_named(text, words, caplog):
    parsed(text)
    assert words in caplog.text and bool(words) == ("not applied" in caplog.text)

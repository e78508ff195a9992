import re

import moephylo as mp


def inspected(data):
    return re.sub(" +", " ", mp.inspect(data))


def fasta(folder, sequences):
    file = folder / "a.fa"
    file.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items()))
    return file


def test_the_counts(tmp_path):
    text = inspected(fasta(tmp_path, {"a": "AAAAC", "b": "AAACC", "c": "AAC-C", "d": "AACAY"}))
    for line in (
        "Data type DNA", "Taxa 4", "Sites 5", "Patterns 4", "Constant sites 3",
        "Parsimony-informative sites 1", "Gaps and unknown cells 5.00%", "Ambiguous cells 5.00%",
        "Distance GTR",
    ):  # fmt: skip
        assert line in text.splitlines()


def test_sound_data_are_called_so():
    assert "Nothing looks wrong." in inspected("example:additive8")


def test_odd_sequences_are_named(tmp_path):
    even = "ACGT" * 50
    sequences = {"x y": even, "X_y": even, "rich": "G" * 200}
    sequences |= {"head": even[:40] + "-" * 160, "tail": "-" * 160 + even[:40]}
    text = inspected(fasta(tmp_path, sequences))
    for pattern in (
        "Identical.*'X_y' = 'x y'",
        "only in case.*'X_y' and 'x y'",
        "mostly gaps.*'head' 80%; 'tail' 80%",
        "composition.*'rich' has 100.0% G",
        "no known site in common.*'head' and 'tail'",
        "saturated.*rich",
        "distance zero.*'X_y' and 'head'",
    ):
        assert re.search(pattern, text), pattern


def test_odd_distances_are_named(tmp_path):
    file = tmp_path / "m"
    file.write_text("4\na\nb 1\nc 9 1\nd 0 1 9\n")
    text = inspected(file)
    assert "distance zero (1): 'a' and 'd'" in text
    assert "'a' to 'c' is 9, but 2 by way of 'b'" in text


def test_declared_states_that_never_occur(cli, tmp_path):
    head = '#NEXUS\nbegin data; dimensions ntax=3 nchar=2; format symbols="01234"; matrix\n'
    (tmp_path / "m.nex").write_text(head + "a 0(12)\nb 1?\nc 01\n; end;")
    assert "never occur, but count in MK (2): 3; 4" in cli("inspect", "m.nex").out

"""Reversed sequences under --align."""

import math
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._api.arguments import request_of
from moephylo._editions import EDITIONS
from moephylo._io.aligning import aligned
from moephylo._io.aligning.likeness import letter_scores, local_scores
from moephylo._io.aligning.strands import reverse_complement, strands_of
from moephylo._io.text import Source
from tests.support import ROOT, record_of

MISREAD = ROOT / "tests/data/misread"


def random_dna(length, seed):
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), length))


def relatives(count, redrawn_share, length=400, seed=0):
    """Each has some sites drawn anew, and has lost a few."""
    rng = np.random.default_rng([seed, count])
    first = list(random_dna(length, seed))
    sequences = {}
    for number in range(count):
        others = rng.choice(list("ACGT"), length)
        row = np.where(rng.random(length) < redrawn_share, others, first)
        sequences[f"t{number}"] = "".join(row[rng.random(length) > 0.01])
    return sequences


def with_reversed(sequences, names):
    return sequences | {name: reverse_complement(sequences[name]) for name in names}


def fasta(sequences):
    return "".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items())


@pytest.mark.parametrize(
    ("sequence", "other_strand"),
    [("AACGTRYKMBVDHSWN?", "?NWSDHBVKMRYACGTT"), ("aaCgu", "acGuu"), ("AAUT", "AATT")],
)
def test_the_other_strand_keeps_case_codes_and_rna(sequence, other_strand):
    assert reverse_complement(sequence) == other_strand


def test_local_scores_are_those_of_the_textbook_recurrence():
    reference = random_dna(70, 1)
    query = "GGA" + reference[5:25] + reference[28:45] + "TNT" + reference[45:65]
    codes = ["ACGTN".index(letter) for letter in query]
    scores = letter_scores(reference)
    best = np.zeros((len(query) + 1, len(reference) + 1))
    down = np.full_like(best, -math.inf)
    across = down.copy()
    for i, j in np.ndindex(len(query), len(reference)):
        down[i + 1, j + 1] = max(down[i, j + 1], best[i, j + 1] - 4) - 0.7
        across[i + 1, j + 1] = max(across[i + 1, j], best[i + 1, j] - 4) - 0.7
        matched = best[i, j] + scores[codes[i], j]
        best[i + 1, j + 1] = max(0, matched, down[i + 1, j + 1], across[i + 1, j + 1])
    assert best.max() > 35  # which takes both gaps
    assert local_scores(np.array([codes]), scores)[0] == pytest.approx(best.max(), abs=1e-3)


@pytest.mark.parametrize("redrawn_share", [0.02, 0.27])
@pytest.mark.parametrize("names", [[], ["t0"], ["t0", "t1", "t4", "t8"]])
def test_the_reversed_ones_are_found_in_any_order(redrawn_share, names):
    sequences = relatives(9, redrawn_share)
    sequences["t4"] = sequences["t4"][100:330]
    sequences["t1"] = sequences["t1"].replace("GA", "RA").replace("T", "u")
    given = with_reversed(sequences, names)
    assert strands_of(given) == (names, [], False)
    assert strands_of(dict(reversed(given.items()))) == (names, [], False)


def test_fragments_are_linked_through_those_that_overlap():
    tiles = {
        name: sequence[150 * place : 150 * place + 250]
        for place, (name, sequence) in enumerate(relatives(5, 0.1, 900).items())
    }
    assert strands_of(with_reversed(tiles, ["t0", "t4"])) == (["t0", "t4"], [], False)


def test_copies_of_one_sequence_each_have_a_vote():
    first, second, third = relatives(3, 0.05).values()
    sequences = {"a": first, "b": second, "c": third, "d": third, "e": third}
    assert strands_of(with_reversed(sequences, "ab")).reversed_names == ["a", "b"]


def test_what_cannot_be_told_is_not_turned():
    sequences = {name: row + "A" * 40 for name, row in relatives(4, 0.05).items()}
    first = sequences["t0"]
    sequences |= {
        "empty": "NN?",
        "inverted": first[:200] + reverse_complement(first[200:400]),
        "short": "ACGTAC",
        "stranger": "T" * 40 + random_dna(400, 9),
    }
    assert strands_of(sequences) == ([], ["inverted", "short", "stranger"], False)


def test_a_tie_keeps_the_strand_of_the_first_name_and_says_so(caplog):
    text = fasta(with_reversed(relatives(4, 0.05), ["t0", "t2"]))
    assert aligned(Source("raw", text), None, None, False).turned == {"raw": ["t1", "t3"]}
    assert "which half is the right way round cannot be told" in caplog.text


def test_the_vote_is_close_if_the_untold_could_tie_it():
    sequences = with_reversed(relatives(5, 0.05), ["t0", "t2"])
    assert not strands_of(sequences).is_close
    assert strands_of(sequences | {"x": random_dna(400, 9)}) == (["t0", "t2"], ["x"], True)


def test_earlier_editions_turn_nothing():
    sequences = with_reversed(relatives(4, 0.05), ["t2"])
    result = aligned(Source("raw", fasta(sequences), edition=EDITIONS[2]), None, None, False)
    assert result.source.text.replace("-", "") == fasta(sequences)
    assert not result.turned


def test_a_reversed_sequence_no_longer_gives_a_wrong_tree(cli, no_figure):
    options = "--objectives", "parsimony", "--seed", 1, "--generations", 1, "--out", "run"
    log = cli("run", MISREAD / "raw_reverse.fasta", "--align", *options).err
    [name] = record_of("run")["turned_sequences"]["raw_reverse.fasta"]
    assert f"turned round, as reverse complements: '{name}'." in log
    [true_tree] = mp.read_trees(MISREAD / "species.nwk")
    assert mp.load_result("run").recommended._tree.topology == true_tree._tree.topology


def test_each_gene_is_aligned_as_if_none_had_been_reversed(cli, no_figure):
    genes = [relatives(5, 0.05, 150, seed) for seed in range(3)]
    genes[2]["t4"] = random_dna(150, 9)
    for folder, names in {"right": [[], [], []], "mixed": [["t0", "t3"], [], ["t1"]]}.items():
        Path(folder).mkdir()
        for number, gene in enumerate(genes):
            Path(f"{folder}/g{number}.fa").write_text(fasta(with_reversed(gene, names[number])))
        options = "--objectives", "parsimony", "--generations", 1, "--out", f"{folder}_run"
        log = cli("run", folder, "--align", *options).err
    assert "'t0', 't3' in g0.fa; 't1' in g2.fa." in log
    assert "cannot be told, so they stay as they are: 't4' in g2.fa." in log
    assert record_of("mixed_run")["turned_sequences"] == {"g0.fa": ["t0", "t3"], "g2.fa": ["t1"]}
    assert record_of("mixed_run")["unoriented_sequences"] == {"g2.fa": ["t4"]}
    assert "turned_sequences" not in record_of("right_run")
    texts = {Path(f"{name}_run/aligned.fasta").read_text() for name in ("right", "mixed")}
    assert len(texts) == 1


def test_an_object_is_aligned_anew_for_a_run_of_an_earlier_edition():
    sequences = with_reversed(relatives(4, 0.05), ["t2"])
    request = request_of(mp.read_data(sequences, align=True), {})
    assert list(request.inputs.aligned.turned.values()) == [["t2"]]
    assert not request.inputs_under(EDITIONS[2]).aligned.turned

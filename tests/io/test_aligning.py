"""--align."""

import logging
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._io.aligning import aligned
from moephylo._io.text import Source
from moephylo._summary.methods import methods_paragraph
from tests.support import contents_of, record_of, table

QUICK = "--align", "--objectives", "parsimony", "--seed", 1, "--generations", 1
NAMES = ["Homo sapiens (human)", "Müller's frog", "=1+1", "<b>x</b>", "a,b;c:d", "7"]


def true_rows(letters, seed=0):
    """Near relatives, each of which has lost a stretch of its own."""
    rng, rows = np.random.default_rng(seed), {}
    first = rng.choice(list(letters), 240)
    for k, name in enumerate(NAMES):
        row = np.where(rng.random(240) < 0.04, rng.choice(list(letters), 240), first)
        row[:2] = letters[k // 3]  # so that not every tree scores the same
        row[20 + 35 * k : 23 + 36 * k] = "-"
        rows[name] = "".join(row)
    return rows


def raw_fasta(rows):
    return "".join(f">{name}\n{row.replace('-', '')}\n" for name, row in rows.items())


def rows_in(text):
    lines = text.splitlines()
    return {name[1:]: row for name, row in zip(lines[::2], lines[1::2], strict=True)}


@pytest.mark.parametrize("letters", ["ACGT", "acgu", "ACGT" * 9 + "RN?", "ACDEFGHIKLMNPQRSTVWY*X"])
def test_the_true_columns_come_back_with_names_and_letters_unchanged(letters):
    true = true_rows(letters)
    text = aligned(Source("raw", raw_fasta(true)), None, None, False).source.text
    assert raw_fasta(rows_in(text)) == raw_fasta(true)
    found, expected = (np.array([[*row] for row in one.values()]) for one in (rows_in(text), true))
    assert (found == expected).mean() > 0.98
    backwards = Source("raw", raw_fasta(dict(reversed(true.items()))))
    assert rows_in(aligned(backwards, None, None, False, threads=2).source.text) == rows_in(text)


def test_a_run_saves_the_alignment_credits_the_aligner_and_resumes(cli, no_figure):
    Path("raw.fasta").write_text(raw_fasta(true_rows("ACGT")))
    assert "or add --align" in cli("run", "raw.fasta", status=2).err
    cli("run", "raw.fasta", *QUICK, "--out", "run")
    result = mp.load_result("run")
    assert sorted(result.recommended.names) == sorted(NAMES)
    assert "aligned with Kalign 3" in methods_paragraph(result._findings)
    assert (
        mp.score("run/aligned.fasta", result.trees, "parsimony").tolist() == result.scores.tolist()
    )
    assert "Resuming" in cli("run", "run", "--resume", "--generations", 2).err
    result.save("copy")
    assert Path("copy/aligned.fasta").read_text() == Path("run/aligned.fasta").read_text()
    saved = Path("run/aligned.fasta").read_text()
    cli("run", "run/aligned.fasta", *QUICK[1:], "--out", "run", "--force")
    assert Path("run/aligned.fasta").read_text() == saved and "aligner" not in record_of("run")


def test_each_gene_of_a_folder_is_aligned_apart(cli, no_figure):
    Path("genes").mkdir()
    genes = [true_rows("ACGT", 1), true_rows("ACDEFGHIKLMNPQRSTVWY", 2)]
    del genes[1]["7"]
    for number, rows in enumerate(genes):
        Path(f"genes/g{number}.fasta").write_text(raw_fasta(rows))
    cli("run", "genes", *QUICK, "--out", "run")
    assert rows_in(Path("run/aligned.fasta").read_text())["7"].endswith("?" * 240)
    options = "--partitions", "run/aligned_genes.nex", "--objectives", "parsimony"
    scores = table(cli("score", "run/aligned.fasta", "run/front.nwk", *options).out)
    assert scores == table(Path("run/front.csv").read_text())


def test_python_objects_are_aligned_too():
    raw = rows_in(raw_fasta(true_rows("ACGT")))
    data = mp.read_data(raw, align=True)
    runs = [mp.run(data, "parsimony", seed=1), mp.run(raw, "parsimony", seed=1, align=True)]
    assert (
        data.characters.shape == (6, 240) and runs[0].record["config"] == runs[1].record["config"]
    )
    assert runs[0].scores.tolist() == runs[1].scores.tolist()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["example:rodents22"], "no sequences to align"),
        (["example:homoplasy8"], "only DNA and protein"),
        (["raw.fasta", "--partitions", "raw.fasta"], "aligning moves the sites"),
        (["stray.fasta"], "'1' at letter 2 of 'x' (line 13)"),
        (["empty.fasta"], "nothing but gaps"),
        (["raw.fasta", "--out", "mine", "--force"], "would write over this"),
    ],
)
def test_refusals_lose_nothing(cli, arguments, words):
    text = raw_fasta(true_rows("ACGT"))
    Path("mine").mkdir()
    extras = {"raw": "", "stray": ">x\nA1CGT\n", "empty": ">x\n", "mine/aligned": ""}
    for name, extra in extras.items():
        Path(f"{name}.fasta").write_text(text + extra)
    before = contents_of(".")
    assert words in cli("run", *arguments, "--align", status=2).err and contents_of(".") == before


def test_without_the_extra_it_says_what_to_type(cli, monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", absent)
    assert 'pip install ".[align]"' in cli("run", "example:flies8", "--align", status=2).err


def test_an_object_is_aligned_once_whatever_is_done_with_it(caplog):
    raw = rows_in(raw_fasta(true_rows("ACGT")))
    with caplog.at_level(logging.INFO, "moephylo"):
        result = mp.run(raw, "parsimony", seed=1, align=True, ignore_assumptions=True)
        assert caplog.text.count("aligning with") == 1
        data = mp.read_data(raw, align=True)
        assert mp.run(data, "parsimony", seed=1).record["aligner"] == result.record["aligner"]
        own = {"name": "parsimony", "data": data}
        scores = mp.score(data, result.recommended, own)
        assert scores.tolist() == result.scores[:1].tolist()
        mp.TreeProblem(data, ["parsimony"])
        mp.inspect(data)
    assert caplog.text.count("aligning with") == 2


def test_the_saved_alignment_has_each_taxon_under_its_one_name(cli, no_figure):
    rows = {f"Genus_{k}": row for k, row in enumerate(true_rows("ACGT").values())}
    Path("genes").mkdir()
    Path("genes/g1.fasta").write_text(raw_fasta(rows))
    described = {f"{name} single_hit": row for name, row in rows.items()}
    Path("genes/g2.fasta").write_text(raw_fasta(described))
    cli("run", "genes", *QUICK, "--out", "genes")
    saved = rows_in(Path("genes/aligned.fasta").read_text())
    assert raw_fasta(saved) == raw_fasta({name: row * 2 for name, row in rows.items()})
    assert "Resuming" in cli("run", "genes", "--resume", "--generations", 2).err


def test_an_alignment_beside_our_checkpoint_alone_is_known_as_ours(cli, no_figure):
    command = "run", "example:flies8", "--align", "--objectives", "parsimony", "--out", "run"
    cli(*command)
    Path("run/run.json").unlink()
    cli(*command, "--force")
    for name in ("run.json", "checkpoint.npz"):
        Path("run", name).unlink()
    assert "would write over this" in cli(*command, "--force", status=2).err

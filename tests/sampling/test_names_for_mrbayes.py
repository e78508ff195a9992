"""MrBayes's `sumt` reads no quoted name."""

from pathlib import Path

import moephylo as mp
from moephylo._editions import EDITIONS
from moephylo._store.sample_folder import _nexus_names


def test_names_are_quoted_only_if_they_must_be(cli, monkeypatch):
    monkeypatch.setattr("moephylo._report.sample_page.sample_html", lambda _: "")
    data = {"Homo_sapiens": "ACGTA", "2-b.1": "ACGTT", "it's": "AGGTA", "1": "AGGTT"}
    mp.sample(data, model="JC", seed=1, generations=4, out="out")
    text = Path("out/trees.nex").read_text()
    assert "1 1,\n      2 2-b.1,\n      3 Homo_sapiens,\n      4 'it''s';" in text
    assert sorted(mp.read_trees("out/trees.nex")[0].names) == sorted(data)


def test_a_stored_sample_keeps_its_quotes():
    assert _nexus_names(("Homo_sapiens",), EDITIONS[2]) == ["'Homo_sapiens'"]

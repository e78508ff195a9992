"""Merged names and odd file names, through to the files of a run."""

import json
import os
import sys
from pathlib import Path

import pytest

from moephylo._editions import EDITIONS
from moephylo._errors import MoephyloError
from tests.io.genes.support import TAXA, data_in, fasta, gene, write

QUICKLY = ("--fast", "--generations", 1, "--threads", 1)


def test_gene_trees_with_their_loci_in_their_names(tmp_path):
    write(tmp_path, {f"g{n}.tre": f"((a-g{n},b-g{n}),_R_c-g{n},d-g{n});" for n in (1, 2)})
    assert sorted(data_in(tmp_path).names) == list("abcd")
    with pytest.raises(MoephyloError, match="no taxon in common"):
        data_in(tmp_path, EDITIONS[2])


def test_aligning_into_the_folder_of_genes(cli, no_figure):
    pytest.importorskip("kalign")
    genes = {f"g{n}.fa": fasta(gene(n, [f"{taxon}-g{n}" for taxon in TAXA])) for n in (1, 2)}
    write(Path("genes"), genes)
    for more in ([], ["--force"], ["--resume"]):
        cli("run", "genes", "--align", "--out", "genes", *QUICKLY, *more)
        assert "in 2 genes" in json.loads(Path("genes/run.json").read_bytes())["data"]
        joined = Path("genes/aligned.fasta").read_text()
        assert joined.count(">") == 5 and "?" not in joined


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")
def test_a_folder_whose_name_is_not_utf_8(cli):
    odd = os.fsdecode(b"caf\xe9")
    write(Path(odd), {f"{odd}{n}.fa": fasta(gene(n)) for n in (1, 2)})
    cli("run", odd, "--out", "out", "--quiet", *QUICKLY)
    assert Path(json.loads(Path("out/run.json").read_bytes())["config"]["data"]).name == odd
    assert "caf%E9" in Path("out/report.html").read_text("utf-8")
    assert "caf%E91" in Path("out/genes.csv").read_text("utf-8")

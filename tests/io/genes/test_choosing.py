"""Folders as other programs leave them."""

import hashlib
import json
import os
import sys
from dataclasses import replace
from pathlib import Path

import dendropy
import numpy as np
import pytest

from moephylo._editions import EDITIONS
from moephylo._errors import MoephyloError
from moephylo._io.genes.file_names import own_output
from moephylo._io.reading import read_data
from moephylo._store.run_folder import OWN_FILES
from moephylo._store.sample_folder import SAMPLE_FILES
from tests.io.genes.support import CODONS, MISREAD, TAXA, data_in, fasta, gene, opened, taken, write

ONE = gene(1)
PLAIN = "((a:1,b:2):1,c:1,(d:1,e:1):1);\n"
SUPPORTED = "((a:1,b:2)90:1,c:1,(d:1,e:1)80:1);\n"
OTHER = "((a:1,c:2):1,b:1,(d:1,e:1):3);\n"


def trimmed(row):
    return "".join(base for site, base in enumerate(row) if site % 7)


def translated(row):
    return "".join(CODONS[row[start : start + 3]] for start in range(0, len(row), 3))


def chain(trees, title="gen."):
    commands = "".join(f"tree {title}{step} = [&U] {tree}" for step, tree in enumerate(trees))
    return f"#NEXUS\nbegin trees;\n{commands}end;\n"


ALIGNED = fasta(ONE, lambda row: row[:30] + "---" + row[30:])
TRIMMED = fasta(ONE, trimmed)
PROTEIN = fasta(ONE, translated)
RAW = fasta(ONE) + ">extra\nACGT\n"
PHYLIP = "5 180\n" + "".join(f"{name[:9]} {row}\n" for name, row in ONE.items())
CHAIN = chain([PLAIN, OTHER, PLAIN])


@pytest.mark.parametrize(
    ("folder", "genes", "genes_before"),
    [("mrbayes_folder", 3, 123), ("raxml_folder", 5, 10), ("trimmed_beside", 4, 8)],
)
def test_each_gene_counts_once_but_in_older_runs(folder, genes, genes_before, caplog):
    def count(data):
        return len(getattr(data, "trees", None) or data.genes)

    assert count(data_in(MISREAD / folder)) == genes
    assert all(file.name in caplog.text for file in (MISREAD / folder).iterdir())
    assert count(data_in(MISREAD / folder, EDITIONS[2])) == genes_before


def test_ordinary_folders_that_were_refused(caplog):
    assert len(data_in(MISREAD / "contree_folder").trees) == 5
    assert all(tree.support is not None for tree in data_in(MISREAD / "raxml_folder").trees)
    assert len(data_in(MISREAD / "empty_file").genes) == 4
    assert opened(MISREAD / "empty_file").skipped == ("locus5.FNA",)
    macse = data_in(MISREAD / "macse_nt")
    assert (len(macse.names), macse.sites) == (8, 600)
    assert "'!', MACSE's frameshift, is read as unknown in 2 cells" in caplog.text


@pytest.mark.parametrize(("row", "unknown"), [("AC!T", "ACNT"), ("MEF!", "MEFX")])
def test_a_frameshift_is_an_unknown_cell(read, row, unknown):
    data = read(f">a\n{row}\n>b\n{unknown}\n>c\n{unknown}\n")
    assert data.patterns[0].tolist() == data.patterns[1].tolist()


@pytest.mark.parametrize(
    "files",  # the best comes first
    [
        {"g1.fasta-gb": TRIMMED, "g1.fasta": ALIGNED, "g1.fasta-gb.htm": "<html>"},
        {"g1.trimal.fa": TRIMMED, "g1.mafft.fa": ALIGNED, "g1.fa": RAW},
        {"trimmed_g1.fa": TRIMMED, "g1.fa": ALIGNED},
        {"g1.fa.clipkit": TRIMMED, "g1.fa": ALIGNED, "g1.fa.clipkit.complement": fasta(gene(9))},
        {"g1_NT.fasta": ALIGNED, "g1_AA.fasta": PROTEIN, "g1.fasta": RAW},
        {"g1.FNA": ALIGNED, "g1.FAA": PROTEIN, "g1_paralogs_all.fasta": fasta(ONE)},
        {"g1.fasta": ALIGNED, "g1.fasta.gz": ALIGNED, "g1.phy": PHYLIP},
        {"g1.nex.con.tre": SUPPORTED, "g1.nex.run1.t": CHAIN, "g1.nex.ckp": CHAIN},
        {"g1.mcc.tree": SUPPORTED, "g1.trees": chain([PLAIN, OTHER], "STATE_")},
        {"g1.raxml.support": SUPPORTED, "g1.raxml.bestTree": PLAIN, "g1.raxml.mlTrees": PLAIN * 2},
        {"g1.raxml.supportTBE": SUPPORTED, "g1.raxml.bestTree": PLAIN},
        {"g1.fa.treefile": SUPPORTED, "g1.fa.contree": SUPPORTED, "g1.fa.ufboot": PLAIN * 3},
        {"g1.fa.contree": SUPPORTED, "g1.fa.treefile": PLAIN},
        {"g1.phy_phyml_tree.txt": SUPPORTED, "g1.phy_phyml_boot_trees.txt": PLAIN * 3},
        {"g1.fasttree.nwk": SUPPORTED, "RAxML_bestTree.g1": PLAIN},
    ],
    ids=lambda files: next(iter(files)),
)
def test_the_best_file_of_a_gene_is_taken(tmp_path, files):
    best, *others = files
    folder = opened(write(tmp_path, files))
    assert [Path(file.name).name for file in folder.files] == [best]
    assert set(folder.skipped) == set(others)


def test_genes_that_only_look_alike_all_count(tmp_path):
    names = ["COX1.a.fa", "COX1.fa", "gene1.2.fa", "gene1.fa", "rpl2.fa", "rpl20.fa", "rpl2_nt.fa"]
    files = {name: fasta(gene(seed)) for seed, name in enumerate(names)}
    # A close paralog, which differs at one site.
    files["COX1.a.fa"] = fasta(gene(1), lambda row: row[:50] + "CA"[row[50] == "C"] + row[51:])
    assert sorted(taken(write(tmp_path / "a", files))) == sorted(names)
    trees = {name.replace(".fa", ".tre"): PLAIN for name in [*names[:-1], "a_run1.fa", "a_run2.fa"]}
    assert sorted(taken(write(tmp_path / "b", trees))) == sorted(trees)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"g1.fa": ALIGNED, "g1_final.fa": TRIMMED}, "g1.fa and g1_final.fa"),
        ({"g1.fa": ALIGNED, "g1 (1).fa": ALIGNED}, "same sequences"),
        ({"g1.tre": PLAIN, "g1.nwk": "((v,w),x,(y,z));"}, "differ in their taxa"),
        ({"g1.tre": PLAIN, "g1.nwk": PLAIN + OTHER}, "how many trees"),
        ({"1.tre": PLAIN, "2.tre": OTHER, "all.tre": PLAIN + OTHER + SUPPORTED}, "count twice"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, files, words):
    with pytest.raises(MoephyloError, match=words):
        opened(write(tmp_path, files))


def test_protein_is_not_taken_from_the_dna_beside_it(tmp_path):
    with pytest.raises(MoephyloError, match="as DNA and as protein"):
        read_data(write(tmp_path, {"g1.FNA": ALIGNED, "g1.FAA": PROTEIN}), data_type="protein")


def test_a_file_that_joins_the_others_is_skipped(tmp_path):
    joined = {name: ONE[name] + gene(2)[name] for name in TAXA}
    files = {"1.fa": fasta(ONE), "2.fa": fasta(gene(2)), "all.fa": fasta(joined)}
    assert taken(write(tmp_path / "a", files)) == ["1.fa", "2.fa"]
    with pytest.raises(MoephyloError, match=r"all\.fa repeats some genes"):
        opened(write(tmp_path / "a", {"3.fa": fasta(gene(3))}))
    trees = {"1.tre": PLAIN, "2.tre": OTHER, "all.tre": PLAIN + OTHER}
    assert taken(write(tmp_path / "b", trees)) == ["1.tre", "2.tre"]


def test_samples_alone_are_one_gene_as_dendropy_sums_them_up(tmp_path, caplog):
    runs = [MISREAD / "mrbayes_folder" / f"locus1.nex.run{run}.t" for run in (1, 2)]
    (tree,) = data_in(write(tmp_path, {run.name: run.read_text() for run in runs})).trees
    assert "only samples" in caplog.text
    trees = dendropy.TreeList()
    for run in runs:
        trees.read(path=run, schema="nexus", tree_offset=5, preserve_underscores=True)
    ours = dendropy.Tree.get(
        data=tree.newick(),
        schema="newick",
        taxon_namespace=trees.taxon_namespace,
        preserve_underscores=True,
    )
    theirs = trees.consensus(min_freq=0.51)
    assert dendropy.calculate.treecompare.symmetric_difference(ours, theirs) == 0
    assert len(tree.topology) > 2


@pytest.mark.parametrize(
    ("name", "text", "shares"),
    [
        ("g.trees", chain([OTHER, PLAIN, PLAIN, OTHER], "STATE_"), [0.6667, 1]),
        ("g.fa.ufboot", OTHER + PLAIN * 3, [0.75, 1]),
        ("g.nex.con.tre", chain([SUPPORTED, PLAIN], "con_50_majrule ["), [0.8, 0.9]),
    ],
    ids=["chain", "bootstrap", "consensus given twice"],
)
def test_many_trees_of_one_gene(tmp_path, name, text, shares):
    text = text.replace("[0 =", "=").replace("[1 =", "=")
    (tree,) = data_in(write(tmp_path, {name: text})).trees
    assert sorted(tree.support[~np.isnan(tree.support)]) == pytest.approx(shares)


def test_older_runs_keep_their_hash_and_their_rules():
    files = sorted((MISREAD / "trimmed_beside").iterdir())
    hashes = {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
    folder = opened(MISREAD / "trimmed_beside", EDITIONS[2])
    assert folder.sha256 == hashlib.sha256(ascii(hashes).encode()).hexdigest()
    assert {file.edition.number for file in folder.files} == {2}
    assert {file.edition.number for file in replace(folder, edition=EDITIONS[1]).files} == {1}


@pytest.mark.parametrize("written", [OWN_FILES, SAMPLE_FILES])
def test_all_that_we_write_is_known_as_ours(written):
    like_genes = {name for name in written if name.endswith((".nwk", ".nex", ".csv"))}
    assert own_output({*written, "g1.nwk", "aligned.fasta"}) == like_genes


@pytest.mark.parametrize(
    "sign",
    [{"aligned_genes.nex": ""}, {".aligned_genes.nex.partial": ""}, {"run.json": '{"aligner": 1}'}],
)
def test_aligned_fasta_is_a_gene_unless_we_wrote_it(tmp_path, sign):
    write(tmp_path, {"g1.fa": fasta(ONE), "aligned.fasta": fasta(gene(2)), "checkpoint.npz": ""})
    assert taken(tmp_path) == ["aligned.fasta", "g1.fa"]
    assert taken(write(tmp_path, sign)) == ["g1.fa"]


def test_a_run_in_its_own_folder_of_trees(cli, no_figure):
    write(Path("genes"), {"1.tre": PLAIN, "2.tre": OTHER, "3.tre": SUPPORTED})
    for more in ([], ["--force"], ["--resume"]):
        cli("run", "genes", "--out", "genes", "--generations", 1, *more)
        assert json.loads(Path("genes/run.json").read_text())["data"] == "3 gene trees on 5 taxa"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")
def test_file_names_that_are_not_utf_8(tmp_path):
    names = map(os.fsdecode, [b"caf\xe8.fa", b"caf\xe9.fa", b"not\xe9s.log"])
    write(tmp_path, {name: fasta(gene(seed)) for seed, name in enumerate(names)})
    assert [gene.name for gene in data_in(tmp_path).genes] == ["caf%E8", "caf%E9"]
    assert opened(tmp_path).skipped == ("not%E9s.log",)

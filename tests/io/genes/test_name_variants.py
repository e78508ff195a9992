"""One taxon under several names."""

from pathlib import Path

import pytest

from moephylo._editions import EDITIONS
from moephylo._io.genes.name_variants import merged_names
from moephylo._io.genes.taxa import with_merged_names
from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees
from tests.io.genes.support import MISREAD, TAXA, data_in, fasta, gene, write
from tests.io.support import cells

SOURCE = Source("genes", "")
BINOMIALS = tuple(name.replace("_", " ") for name in TAXA)
FLIES = ("Drosophila_yakuba", "Drosophila_erecta", "Drosophila_virilis", "Musca_domestica")


@pytest.mark.parametrize(("folder", "taxa_before"), [("hybpiper", 18), ("reversed", 10)])
def test_variants_are_one_taxon_but_in_older_runs(folder, taxa_before, caplog):
    names = data_in(MISREAD / folder).names
    assert len(names) == 8 and set(TAXA) < set(names)
    assert "as 'Corva_nigra'" in caplog.text
    assert len(data_in(MISREAD / folder, EDITIONS[2]).names) == taxa_before


@pytest.mark.parametrize("file", ["uce-{}.fasta", "tree {}"])
@pytest.mark.parametrize("taxa", [TAXA, BINOMIALS, FLIES], ids=["joined", "spaced", "one genus"])
@pytest.mark.parametrize(
    "form",
    [
        "{taxon}-uce-{gene}",
        "{taxon}|gene{gene}",
        "gene{gene}_{taxon}",
        "uce-{gene}_{taxon} |uce-{gene}",
        "{mark}{taxon}-gene{gene} single_hit",
        "{taxon} len={gene}{row}",
        "{taxon} voucher {gene}{row} partial cds",
        "{taxon}@contig{gene}{row}",
        "{taxon}_multi_hit_stitched_contig_comprising_{gene}_hits",
    ],
)
def test_forms_of_names(form, taxa, file):
    expected = {1: taxa, 2: taxa[:3], 3: taxa[::-1], 12: taxa[1:]}
    written = {
        file.format(number): [
            form.format(taxon=taxon, gene=number, row=row, mark="_R_" * (row == number))
            for row, taxon in enumerate(names)
        ]
        for number, names in expected.items()
    }
    assert list(map(tuple, merged_names(SOURCE, written).values())) == list(expected.values())


@pytest.mark.parametrize(
    "genes",
    [
        ["Homo sapiens,Pan paniscus,Mus minor", "Homo erectus,Pan paniscus,Mus minor"],
        ["Canis lupus,Pan paniscus,Mus minor", "Canis lupus dingo,Pan paniscus,Mus minor"],
        ["Mus_minor A,Mus_minor B,Pan_x A", "Mus_minor A,Pan_x B"],
        ["a,_R_a,b", "a,b,c"],
        ["a_1 x,b_1 y,c_1 z", "a_1 x,b_1 y"],
        ["OG1_1,OG1_2,OG1_3", "OG2_1,OG2_2,OG2_3"],
        ["Mus_major,Mus_minor", "Pan_major,Pan_minor", "Mus_major,Pan_minor"],
        ["Aus sp. 1,Bus sp. 1,Cus cus", "Aus sp. 2,Bus sp. 2,Cus cus"],
    ],
)
def test_distinct_names_stay(genes):
    written = {f"{number}.fa": names.split(",") for number, names in enumerate(genes)}
    assert merged_names(SOURCE, written) == written


def test_merged_rows_keep_their_sequences(tmp_path):
    plain = {f"g{n}.fa": fasta(gene(n, TAXA[::step])) for n, step in ((1, 1), (2, -1))}
    tagged = {name: text.replace(">", f">{name[:2]}_") for name, text in plain.items()}
    expected = data_in(write(tmp_path / "plain", plain))
    data = data_in(write(tmp_path / "tagged", tagged))
    assert (data.names, cells(data)) == (expected.names, cells(expected))


def test_tips_of_gene_trees():
    trees = parse_trees(Source("trees", "((a|x,b|x),c|x,d|x);((_R_a|y,c|y),b|y,d|y);"))
    merged = with_merged_names(SOURCE, dict(zip("12", trees, strict=True)))
    assert [tree.names for tree in merged.values()] == [tuple("abcd"), tuple("acbd")]


def test_inspect_warns_of_genes_that_share_few_taxa(cli):
    files = {"1.fa": fasta(gene(1, "abcdx")), "2.fa": fasta(gene(2, "efghx"))}
    assert "THE GENES SHARE FEW TAXA" in cli("inspect", write(Path("genes"), files)).out
    files["2.fa"] = fasta(gene(2, "abchx"))
    assert "FEW TAXA" not in cli("inspect", write(Path("genes"), files)).out


def test_inspect_names_the_marks_in_one_alignment(cli):
    Path("one.fa").write_text(fasta(gene(1, ["a", "_R_a", "_R_b", "c.main", "c.0"])))
    said = cli("inspect", "one.fa").out
    assert "(1): '_R_a' and 'a'" in said and "may lack (1): '_R_b'" in said
    assert "counts as a taxon (1): 'c.main'" in said

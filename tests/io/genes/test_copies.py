"""Copies of a gene that its files' endings alone do not give away, and their look-alikes."""

import random

import pytest

from moephylo._api.arguments import request_of
from moephylo._editions import EDITIONS
from moephylo._errors import MoephyloError
from moephylo._io.reading import read_data
from tests.io.genes.support import TAXA, data_in, fasta, gene, taken, write

GENES = (1, 2, 3)


def tree(seed, digits=8, label="90"):
    rng = random.Random(seed)
    a, b, c, d, e = (f"{name}:{rng.random():.{digits}f}" for name in TAXA)
    return f"(({a},{b}){label}:0.1,{c},({d},{e}){label}:0.1);\n"


def nexus(title, trees):
    commands = "".join(f"[a note]\ntree {title.format(i)} = {one}" for i, one in enumerate(trees))
    return f"#NEXUS\nbegin trees;\n{commands}end;\n"


def for_each_gene(name, text):
    return {name.format(number): text(number) for number in GENES}


TREES = for_each_gene("g{}.treefile", tree)


@pytest.mark.parametrize("name", ["g{}.tbe.tree", "g{}-BS10.tre", "g{}.treefile.rr", "g{}_x_y.tre"])
def test_an_edited_tree_is_no_further_gene_but_in_older_runs(tmp_path, name):
    write(tmp_path, TREES | for_each_gene(name, lambda seed: tree(seed, digits=6, label="")))
    assert taken(tmp_path) == list(TREES)
    assert len(data_in(tmp_path, EDITIONS[2]).trees) == 6


def test_trees_named_alike_with_other_lengths_each_count(tmp_path, caplog):
    write(tmp_path, TREES | for_each_gene("g{}_flank.tre", lambda seed: tree(-seed - 10)))
    assert len(taken(tmp_path)) == 6
    assert "so each counts: g1.treefile and g1_flank.tre" in caplog.text


@pytest.mark.parametrize(
    ("names", "digits"),
    [(["g1", "g1.1", "g10", "g1_2"], 8), (["trnL", "trnL-trnF", "trnL_intron"], 1)],
)
def test_equal_trees_of_distinct_genes_each_count(tmp_path, names, digits):
    write(tmp_path, {f"{name}.tre": tree(1, digits) for name in names})
    assert len(taken(tmp_path)) == len(names)


@pytest.mark.parametrize("name", ["g{}.annotated.tree", "g{}_burnin10.tre"])
def test_a_summary_under_any_ending_stands_for_its_chain(tmp_path, name):
    chains = for_each_gene("g{}.trees", lambda seed: nexus("STATE_{}", [tree(9)] * 4))
    summaries = for_each_gene(name, tree)
    assert taken(write(tmp_path, chains | summaries)) == list(summaries)


def test_a_species_tree_and_its_edited_input_are_no_genes(tmp_path, caplog):
    collapsed = "".join(tree(seed, label="") for seed in GENES)
    write(tmp_path, TREES | {"all-BS10.tre": collapsed, "astral.tre": tree(7)})
    assert taken(tmp_path) == list(TREES)
    assert "named like a species tree: astral.tre" in caplog.text


def test_genes_may_all_be_named_after_a_species_tree(tmp_path):
    assert len(taken(write(tmp_path, for_each_gene("speciestree_{}.tre", tree)))) == 3


def test_joined_simple_consensus_files_count_each_gene_once(tmp_path):
    files = [nexus("con_50_majrule", [tree(seed), tree(seed, label="")]) for seed in GENES]
    write(tmp_path, {"all.tre": "".join(files)})
    assert len(read_data(tmp_path / "all.tre").trees) == 3
    assert len(data_in(tmp_path / "all.tre", EDITIONS[2]).trees) == 6
    beside = request_of("example:flies8", {"gene_trees": tmp_path / "all.tre"})
    assert len(beside.inputs.gene_trees.trees) == 3


@pytest.mark.parametrize(
    ("text", "titles"),
    [
        ("5 2\n{}{}", ()),
        ("2\n{}{}", ()),
        ("# one\n{}# two\n{}", ("one", "two")),
        ("==> one <==\n{}\n==> two <==\n{}", ("one", "two")),
    ],
)
def test_lines_between_gene_trees(read, text, titles):
    data = read(text.format(tree(1), tree(2)))
    assert (len(data.trees), data.titles) == (2, titles)


def test_two_trimmings_of_each_gene_are_refused(tmp_path):
    loose = for_each_gene("g{}_loose.fa", lambda seed: fasta(gene(seed)))
    strict = for_each_gene("g{}_strict.fa", lambda seed: fasta(gene(seed), lambda row: row[20:]))
    with pytest.raises(MoephyloError, match=r"g1_loose\.fa and g1_strict\.fa"):
        taken(write(tmp_path, loose | strict))


def test_a_supermatrix_in_two_formats_is_skipped(tmp_path):
    genes = for_each_gene("g{}.fa", lambda seed: fasta(gene(seed)))
    rows = {name: "".join(gene(seed)[name] for seed in GENES) for name in TAXA}
    phylip = "5 540\n" + "".join(f"{name}  {row}\n" for name, row in rows.items())
    assert taken(write(tmp_path, genes | {"all.fa": fasta(rows), "big.phy": phylip})) == list(genes)


@pytest.mark.parametrize(
    "form", ["{taxon}/1-{number}", "{taxon}_XP_{number}.1", "MN{number}.1 {taxon} voucher 7"]
)
def test_a_sequence_s_own_number_is_no_part_of_its_taxon(tmp_path, form):
    def numbered(seed):
        names = [form.format(taxon=taxon, number=f"1{seed}00{i}") for i, taxon in enumerate(TAXA)]
        return fasta(gene(seed, names))

    assert data_in(write(tmp_path, for_each_gene("g{}.fa", numbered))).names == TAXA


def test_strains_in_different_genes_stay_apart(tmp_path):
    files = for_each_gene("g{}.fa", lambda seed: fasta(gene(seed, [*TAXA, f"Aus_bus K{seed}"])))
    assert len(data_in(write(tmp_path, files)).names) == 8


def test_a_name_without_a_sequence_is_missing_in_its_gene(tmp_path, caplog):
    data = data_in(
        write(tmp_path, {"a.fa": fasta(gene(1) | {TAXA[0]: ""}), "b.fa": fasta(gene(2))})
    )
    assert [set(data.taxa_in(one)) for one in data.genes] == [set(TAXA[1:]), set(TAXA)]
    assert "no sequence, so missing in this gene: 'Alba_minor'" in caplog.text

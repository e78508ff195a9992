"""Files as other programs and people write them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._editions import EDITIONS
from moephylo._io.reading import parse_data
from moephylo._io.text import Source
from moephylo._models.syntax import parse_model
from tests.support import ROOT, column, record_of, table

REPORTED = ROOT / "tests/data/reported"
DNA = {"Aus": "ACGTAC", "Bus": "ACGTAA", "Cus": "ACCTTA", "Dus": "ACCATA"}
STATES = {"Aus": "0002", "Bus": "0010", "Cus": "1121", "Dus": "1122"}
GAPPED = DNA | {"Aus": "AC--AC", "Cus": "ACCT-A"}
ROWS = "".join(f"{name} {sequence}\n" for name, sequence in DNA.items())
TAXA = "begin taxa; title genes; dimensions ntax=4; taxlabels Aus Bus Cus Dus; end;\n"
SPECIES = "begin taxa; title 'the species'; dimensions ntax=3; taxlabels X Y Z; end;\n"
AB_CD = {frozenset({"Cus", "Dus"})}


def characters(rows=ROWS, form="", more=""):
    head = f"begin characters; {more} dimensions ntax=4 nchar=6; format datatype=dna {form};"
    return f"{head}\nmatrix\n{rows};\nend;\n"


@pytest.fixture(autouse=True)
def among_the_files(cli):
    shutil.copytree(REPORTED, ".", dirs_exist_ok=True)


def file_of(given):
    if "\n" not in given:
        return given
    Path("given").write_text(given)
    return "given"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        *((name, DNA) for name in ("group.meg", "labels_no.nex", "tree_after.phy", "paml_g.phy")),
        *((name, DNA) for name in ("family.sto", "pileup.msf")),
        *((name, STATES) for name in ("header_twice.nex", "comment_first.nex")),
        *((name, STATES) for name in ("two_taxa_blocks.nex", "discrete_and_continuous.nex")),
        ("dot_gaps.fasta", GAPPED),
        (characters(), DNA),
        ("NEXUS\n" + characters(), DNA),
        ("#NEXUS written by Smith's program\n" + characters() + "That's all; thanks.", DNA),
        ("Data of Smith, 1999; see the paper\n#NEXUS\n" + TAXA + "a note\n" + characters(), DNA),
        ("#NEXUS\n" + characters(ROWS.replace("Aus", "A[x]us")), DNA),
        ("#NEXUS\n" + characters(ROWS.replace(" ", "[1]")), DNA),
        (TAXA + characters("ACG\nTAC ACGTAA\nACCTTA\nACCATA", "nolabels"), DNA),
        (
            TAXA + characters("ACG\nACG\nACC\nACC\n\nTAC\nTAA\nTTA\nATA", "no labels interleave"),
            DNA,
        ),
        (TAXA + characters("a AAAA\nb CCCC\nc GGCC\nd TTTA\ne AATT\nf CAAA", "transpose"), DNA),
        (
            TAXA + SPECIES + characters("\n".join(DNA.values()), "labels=no", "link taxa=Genes;"),
            DNA,
        ),
        (
            TAXA
            + SPECIES
            + characters(more="link taxa=genes;")
            + "begin characters; link taxa=the_species; dimensions nchar=1;"
            + "matrix\nX 0\nY 1\nZ 1; end;",
            DNA,
        ),
        (
            TAXA
            + "begin characters; title size; dimensions nchar=1; format datatype=continuous;"
            + "matrix Aus 1.5; end;\n"
            + characters()
            + "begin assumptions; exset * none (characters = size) = 1; end;",
            DNA,
        ),
        ("4 6 GC\n" + ROWS + "\n// a note\nand more\n", DNA),
        ("4 6 G\nG 2\n121\n212\n" + ROWS, DNA),
        ("4 6\n" + ROWS + "((Aus,Bus),\nCus,Dus);\n((Aus,Cus),Bus,Dus);", DNA),
        ("#mega\n" + "".join(f"#{name}_{{far north}} {row}\n" for name, row in DNA.items()), DNA),
        (
            "# STOCKHOLM 1.0\n#=GF ID x\nAus AC.\nBus acg\nCus ACC\nDus ACC\n#=GC SS <<.\n\n"
            "Aus -AC\nBus TAA\nCus T.A\nDus ATA\n//\n",
            GAPPED,
        ),
        (
            "PileUp\n\n x.msf MSF: 6 Type: N Check: 1 ..\n"
            + "".join(f" Name: {name} oo Len: 6\n" for name in DNA)
            + "//\n   1  3\nAus AC~\nBus ACG\nCus ACC\nDus ACC\n  4  6\n"
            + "Aus . AC\nBus T AA\nCus T .A\nDus A TA\n",
            GAPPED,
        ),
    ],
)
def test_an_ordinary_file_gives_its_cells(given, expected):
    partitions = "none" if given.startswith("4 6 G") else None  # they would reorder the sites
    data, plain = mp.read_data(file_of(given), partitions=partitions), mp.read_data(expected)
    assert data.names == plain.names
    assert np.array_equal(data.characters, plain.characters)


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("labels=left no diagonal triangle=lower", "[1] 'a'\n[2] 'b' 1\n[3] 'c' 2 3"),
        ("labels=no diagonal triangle=both", "0 1 2\n1 0 3\n2 3 0"),
        ("no labels diagonal=no triangle=upper", "1 2\n3"),
    ],
)
def test_splitstree_s_distances(form, rows):
    text = "#nexus\nbegin taxa; dimensions ntax=3; taxlabels [1] 'a' [2] 'b' [3] 'c'; end;\n"
    data = mp.read_data(file_of(f"{text}begin distances; format {form}; matrix\n{rows}\n; end;"))
    assert data.names == ("a", "b", "c")
    assert data.distances.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("continuous.nex", "continuous characters"),
        ("two_digit_states.phy", "states such as 10"),
        ("all_missing.nex", "--drop-empty-taxa"),
        ("3 2\na 1.25 0.5\nb 2.5 0.75\nc 3.0 1.5\n", "measurements"),
        (">a\n40 40 38\n>b\n40 12\n>c\n7 40 40 40\n", "one symbol for each character"),
        (">a\nDear colleague, you should\n>b\nknow about\n>c\nour journal!\n", "do not look like"),
        (">P1;a\nThe first one\nMKV*\n>P1;b\nThe second\nMKL*\n>P1;c\nA third\nMRL*\n", "PIR"),
        (("4 6\n" + ROWS) * 2, "second data set"),
        (("# STOCKHOLM 1.0\n" + ROWS + "//\n") * 2, "second alignment"),
        ("# STOCKHOLM 1.0\n" + ROWS, "cut short"),
        ((REPORTED / "pileup.msf").read_text().rstrip()[:-2], "cut short"),
        (characters("ACGTAC\n" * 4, "nolabels"), "TAXLABELS"),
        ("<!DOCTYPE html>\n<p>a, b, c</p>\n", "web page"),
        ("@read1\nACGT\n+\nII,I\n", "FASTQ"),
    ],
)
def test_a_refusal_names_the_real_cause(given, cause):
    with pytest.raises(mp.MoephyloError, match=cause) as refusal:
        mp.read_data(file_of(given))
    assert "MAFFT" not in str(refusal.value)


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("distances dot_gaps_first_full.fasta --distance p", "dots are read as the same state"),
        ("distances total_row.csv", "'Total' is read as a taxon"),
        ("distances discrete_and_continuous.nex", "line 19: this matrix is left out"),
        ("build negative_branch.dist", "-0.8125"),
        ("run tips.fasta --constraint no_split.nwk --generations 0", "constrains nothing"),
    ],
)
def test_what_may_be_a_mistake_gets_a_warning(cli, no_figure, command, warning):
    assert warning in cli(*command.split(), "--quiet").err


def test_negative_lengths_can_be_zero(cli):
    outcome = cli("build", "negative_branch.dist", "--zero-negative-lengths", "--quiet")
    plain = mp.build("negative_branch.dist")[0]
    assert mp.Tree(outcome.out).lengths[:-1] == pytest.approx(plain.lengths[:-1].clip(0))
    assert not outcome.err


def test_logdet_needs_every_base(cli):
    assert "G is absent" in cli("distances", "no_g.fasta", "--distance", "logdet", status=2).err
    Path("one").write_text(">a\nAACCGGTT\n>b\nAACCGGTA\n>c\nAACCAATT\n")
    assert "lack a state" in cli("distances", "one", "--distance", "logdet").err


def test_empty_taxa_can_be_dropped_and_the_run_repeated(cli, no_figure):
    command = "run", "all_missing.nex", "--objectives", "parsimony", "--generations", 0
    assert "no data: Fossil" in cli(*command, "--drop-empty-taxa", "--out", "first").err
    cli("run", "first", "--out", "again")
    assert sorted(mp.load_result("again").recommended.names) == list(DNA)
    data = mp.read_data(DNA | {"Fossil": "??--NN"}, drop_empty_taxa=True)
    assert sorted(mp.run(data, "parsimony", generations=0).recommended.names) == list(DNA)
    with pytest.raises(mp.MoephyloError, match="at least 3 taxa"):
        mp.read_data({"a": "AC", "b": "AG", "c": "??"}, drop_empty_taxa=True)


def test_an_unnamed_row_too_many_is_refused():
    with pytest.raises(mp.MoephyloError, match=r"'Dus' .* has 12 sites"):
        mp.read_data(file_of(TAXA + characters("ACGTAC\n" * 5, "nolabels")))


def test_a_no_break_space_is_a_space():
    assert mp.read_data("nbsp.csv").names == ("Aus bus", "Cus", "Dus")


def test_the_first_release_s_runs_keep_their_names():
    source = Source("group.meg", Path("group.meg").read_text(), edition=EDITIONS[1])
    assert parse_data(source).names[0] == "Aus_{north}"


@pytest.mark.parametrize(
    "text",
    [
        "((Aus:0.125,Bus:1),Cus,Dus)",
        "((Aus:0.125,Bus:1),Cus,Dus)\n((Aus:0.125,Bus:1),Cus,Dus)\n",
        "((Au\ns:0.1\n25,'B\nus':1e\n  0),Cus,\nDus\n);",
        "((A[x]us:0.125[&rate=2],Bus:1),Cus,Dus);",
        "1\n((Aus:0.125,Bus:1),Cus,Dus);",
        TAXA + SPECIES + "begin trees; link taxa=genes; tree t=((1:0.125,2:1),3,4); end;",
        "begin trees; translate 1 A[x]us, 2 Bus; tree t=((1:0.125,2:1),Cus,Dus); end;",
    ],
)
def test_an_ordinary_tree_file_gives_its_trees(text):
    trees = mp.read_trees(file_of(text + "\n"))
    assert trees == [mp.Tree("((Aus:0.125,Bus:1),Cus,Dus);")] * text.count("((")


@pytest.mark.parametrize("ending", ["end;\n", ""])
def test_joined_tree_files_give_every_tree(ending):
    one = "#NEXUS\nbegin trees; translate 1 Aus, 2 {}, 3 {}, 4 Dus; tree t = ((1,2),3,4);\n"
    text = one.format("Bus", "Cus") + ending + one.format("Cus", "Bus") + ending
    splits = [tree.splits for tree in mp.read_trees(file_of(text))]
    assert splits == [AB_CD, {frozenset({"Bus", "Dus"})}]


def test_trees_count_by_their_weights():
    assert mp.consensus("weights.trprobs").newick() == "(Aus,Bus,(Cus,Dus)0.9);"
    assert not mp.consensus("weights.trprobs", distinct=True).splits
    one, other = "((a:1,b:1):{},c:1,d:1){};", "((a:1,c:1):1,b:1,d:1){};"
    fractions = "[&U][&W 1/2]" + one.format(4, "") + "[&W 1/4]" + one.format(8, "")
    expected = "(a:1,b:1,(c:1,d:1)0.75:4);"
    assert mp.consensus(fractions + "[&W 0.25]" + other.format("")).newick() == expected
    phylip = one.format(4, "[0.5000]") + one.format(8, "[0.2500]") + other.format("[0.2500]")
    assert mp.consensus(phylip).newick() == expected
    half = f"[&W 0.1]{one.format(1, '')}[&W 0.2]{one.format(1, '')}[&W 0.3]{other.format('')}"
    assert not mp.consensus(half).splits
    assert not mp.consensus(f"{one.format(1, '')}[&W 0]{other.format('')}", "strict").splits
    with pytest.raises(mp.MoephyloError, match="no weight"):
        mp.read_trees("[&W -1]" + one.format(1, ""))


def test_spaces_and_underscores_match_where_nothing_else_does():
    file = "space_underscore.nex"
    assert mp.score(file, file, "parsimony").tolist() == [[6]]
    assert mp.compare("((a_b,c),d,e);", "(('a b',c),d,e);").tolist() == [[0]]
    assert mp.build(file, outgroup=["Aus_bus"])[0].splits == AB_CD
    assert "Aus bus" in str(mp.changes(file, file))
    with pytest.raises(mp.MoephyloError, match="the taxa differ"):
        mp.compare("((a_b_c,'a b_c'),d,e);", "(('a b c','a_b c'),d,e);")


def test_iqtree_s_braces_are_tree_lengths(cli, no_figure):
    """The values are those of IQ-TREE's own report."""
    given = "--partitions", "iqtree_rates.best_model.nex", "--objectives", "likelihood"
    said = cli("score", "iqtree_rates.fasta", "iqtree_rates.nwk", *given, "--keep-lengths").out
    assert column(table(said), "likelihood") == pytest.approx([-16247.82], abs=0.01)
    cli("run", "iqtree_rates.fasta", *given, "--generations", 0, "--out", "run")
    assert np.nansum(mp.load_result("run").recommended.lengths) == pytest.approx(5.406, abs=0.005)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("HKY{1.000000/5.0}", "HKY{5}"),
        ("HKY{2/10/2/2/10/2}", "HKY{5}"),
        ("TN93{1/4/6}", "TN93{4,6}"),
        ("TIM2{3/4/1/6}", "TIM2{3/4/3/1/6/1}"),
        ("TVM{2/8/3/4/1}", "TVM{2/8/3/4/8/1}"),
        ("GTR{2/4/6/8/10/2}", "GTR{1,2,3,4,5}"),
        ("JC{1}", "JC"),
    ],
)
def test_raxml_ng_s_rates(theirs, ours):
    assert parse_model(theirs).rates == pytest.approx(parse_model(ours).rates)


def test_raxml_ng_s_best_model_holds_each_partition_s_rate():
    line = "HKY{{1/{}}}+FU{{0.3/0.2/0.2/0.3}}+IU{{0.1}}+G4m{{0.7}}+BU{{{}}}, {}\n"
    Path("best").write_text(line.format(5, 0.5, "a = 1-200") + line.format(2, 1.5, "b = 201-400"))
    rest = "+F{0.3,0.2,0.2,0.3}+I{0.1}+G4{0.7}"
    Path("plain").write_text("DNA, a = 1-200\nDNA, b = 201-400\n")
    tree, model = (
        mp.build("tips.fasta", distance="p"),
        f"HKY{{5}}{rest}: a{{0.5}}, HKY{{2}}{rest}: b{{1.5}}",
    )
    theirs, ours = (mp.read_data("tips.fasta", partitions=file) for file in ("best", "plain"))
    expected = mp.score(ours, tree, "likelihood", model=model, keep_lengths=True)
    assert mp.score(theirs, tree, "likelihood", keep_lengths=True) == pytest.approx(expected)


def test_a_model_that_we_lack_matters_only_to_the_likelihood(cli):
    Path("parts").write_text("UNREST+G, a = 1-3\nGTR+H4, b = 4-6\n")
    command = "score", "dna.fasta", "four.nwk", "--partitions", "parts", "--objectives"
    assert cli(*command, "parsimony").out == "tree,parsimony\n1,4\n"
    for needs_one in ("likelihood", "likelihood:each"):
        assert "no model 'UNREST'" in cli(*command, needs_one, status=2).err


def test_partitionfinder_s_scheme_runs(cli, no_figure):
    cli("run", "scheme.fasta", "--partitions", "scheme.nex", "--generations", 0, "--out", "run")
    model = record_of("run")["model"]
    assert model.startswith("TVM{") and ", TNe{" in model


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_results_are_utf_8_whatever_the_terminal(encoding):
    command = [sys.executable, "-m", "moephylo", "build", "accents.fasta", "--distance", "p"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert {"Zoë", "Łódź"} < set(mp.Tree(done.stdout.decode()).names)

"""Support, names and sizes in files of many trees, as other programs write them."""

from dataclasses import replace
from pathlib import Path

import dendropy
import numpy as np
import pytest

import moephylo as mp
from moephylo._editions import CURRENT_EDITION, EDITIONS
from moephylo._io.genes.trees import holds_trees_alone, parse_gene_trees
from moephylo._io.reading import read_data
from moephylo._io.text import Source, read_source
from moephylo._io.trees import size
from moephylo._io.trees.newick import parse_trees
from tests.support import tree_of

MISREAD = Path(__file__).parents[2] / "data/misread"


def newick(*labels):
    """A ladder with a branch for each label."""
    text = "a"
    for number, label in enumerate(labels):
        text = f"({text},t{number}){label}"
    return f"({text},y,z);\n"


def supports(trees):
    return [
        None if tree.support is None else np.round(tree.support[tree.support >= 0], 3).tolist()
        for tree in trees
    ]


def read(*texts, edition=CURRENT_EDITION):
    files = [Source(f"file{row}", text, edition=edition) for row, text in enumerate(texts)]
    return parse_gene_trees(files[0], files if len(files) > 1 else ())


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ([("85.2", "90"), ("0.9", "0")], [[0.852, 0.9], [0.009, 0]]),
        ([("85", "90"), ("0.95", "1"), ("0.9", "1")], [[0.85, 0.9], [0.95, 1], [0.9, 1]]),
        ([("850", "1000"), ("90", "1"), ("120", "7")], [[0.85, 1], [0.09, 0.001], [0.12, 0.007]]),
        ([("80/0.9/95", "0/0.333/1")], [[0.95, 0.01]]),
        ([("80/1", "0/0.333"), ("/0.5", "/0.9")], [[1, 0], [0.25, 0.85]]),
        ([("0.333333", "0.5", "1")], [[0, 0.25, 1]]),
        ([("0.35", "0.5", "1")], [[0.35, 0.5, 1]]),
        ([("80/0.1", "90/0.9")], [[0.1, 0.9]]),
        ([("8", "9", "10", "11")], [None]),
        ([("N1", "N2")], [None]),
        ([("7[&posterior=0.5]", "8[&posterior=1]")], [[0.5, 1]]),
        ([('[&label="80/95"]', "[&!color=#ff0000,label=7]")], [[0.95, 0.07]]),
        ([('[&prob(percent)="95"]', '[&prob(percent)="1"]')], [[0.95, 0.01]]),
        ([("[&rate=0.5,height=2]", "[&prob_stddev=0.1]")], [None]),
        ([(":[&posterior=0.5]0.1", "n1:0.1[&&NHX:B=0.9]")], [[0.5]]),
    ],
)
def test_the_scale_of_a_file(labels, expected):
    assert supports(read("".join(newick(*row) for row in labels)).trees) == expected


def test_a_folder_decides_what_a_file_cannot_tell():
    assert supports(read(newick("85", "90"), newick("1", "0")).trees)[1] == [0.01, 0]
    assert supports(read(newick("85.2", "90"), newick("0.9", "0")).trees)[1] == [0.009, 0]
    mixed = read(newick("85", "90"), newick("0.9", "1.0"))
    assert supports(mixed.trees)[1] == [0.9, 1]
    assert "labels (per cent) in 1, labels (0 to 1) in 1" in mixed.reading


def test_the_second_edition_reads_labels_alone_and_tree_by_tree():
    text = (
        newick("85.2") + newick("0.9") + newick("[&prob=0.5]") + newick(":1[70]") + newick("/0.4")
    )
    assert supports(read(text, edition=EDITIONS[2]).trees) == [[0.852], [0.9], None, [0.7], [0.4]]
    assert supports(read(text).trees) == [[0.852], [0.009], [0.5], [0.7], [0.1]]


def test_python_objects_keep_their_support():
    text = newick("[&posterior=0.5]", "[&posterior=0.75]")
    trees = [*mp.read_trees(text), mp.Tree(dendropy.Tree.get(data=text, schema="newick"))]
    assert supports(tree._tree for tree in trees) == [[0.5, 0.75]] * 2


def test_spaces_match_underscores_unless_a_tree_has_both():
    genes = read_data(MISREAD / "quotes.nwk")
    assert (len(genes.trees), len(genes.names)) == (10, 8)
    assert all("Alba_minor" in tree.names for tree in genes.trees)
    text = "(('a b',c),d,e);((a_b,c),d,e);"
    assert len(read(text).names) == 4
    assert len(read(text, edition=EDITIONS[2]).names) == 5
    assert len(read(text + "((a_b,'a b'),d,e);").names) == 5


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("", "{}\t{}"),
        ("", "{} {}"),
        ("", "{}: {}"),
        ("", "{}:{}"),
        ("", "{} = [&U] {}"),
        ("", ">{}\n{}"),
        ("gene\ttree\n", "{}\t{}"),
        ('"gene","tree"\n', '"{}","{}"'),
    ],
)
def test_a_name_before_each_tree(header, line):
    lines = [line.format(name, newick("90").strip()) for name in ("OG 1", "2")]
    text = header + "\n".join(lines)
    assert holds_trees_alone(Source("file", text))
    genes = read(text)
    assert genes.titles == ("OG 1", "2")
    assert supports(genes.trees) == [[0.9]] * 2


@pytest.mark.parametrize(
    "text",
    [
        ">a (Peru, 1990);\nACGT\n",
        "taxon,wings,legs\nant,(0,1),1\n",
        "Notes on the genes (all, but one).\n",
        "xread 2 3\na 01\nb 10\nc 11\n;\ntread (a (b c));\n",
    ],
)
def test_other_files_are_no_trees(text):
    assert not holds_trees_alone(Source("file", text))


def test_tnts_trees(caplog):
    source = read_source(MISREAD / "saved_trees.tre")
    assert holds_trees_alone(source)
    expected = [
        "(Alba_minor,(Brixa_lenta,(Corva_nigra,(Dulia_rufa,Elmis_parva))));",
        "(Alba_minor,(Brixa_lenta,(Dulia_rufa,(Corva_nigra,Elmis_parva))));",
    ]
    assert [tree.newick() for tree in parse_trees(source)] == expected
    text = "xread 1 4 a 0 b 0 c 1 d 1;\ntread (0 ((1 2)=95 3 ));\ntread 'more' (0 1 (2 3))*;"
    found = [tree.topology for tree in parse_trees(replace(source, text=text))]
    assert found == [tree_of("(0,(1,2),3);").topology, tree_of("(0,1,(2,3));").topology]
    assert "taxname=" in caplog.text


@pytest.mark.parametrize("trees", ["(a (b c)*(a b c);", "(a (b c)));", "(a (b c"])
def test_broken_tnt_trees(trees):
    with pytest.raises(mp.MoephyloError, match=r"line 2: .*`tread`"):
        parse_trees(Source("file", f"tread\n{trees}"))


def test_too_many_trees_are_refused_before_any_is_parsed():
    with pytest.raises(mp.MoephyloError, match="more than 100,000 gene trees"):
        read("((a,b),c,d;\n" * 100_001)


def test_tips_are_counted_outside_comments(monkeypatch):
    monkeypatch.setattr(size, "MOST_TIPS", 8)
    tree = newick("[&prob=1,range={0.9,1}]")
    assert len(read(tree, tree).trees) == 2
    with pytest.raises(mp.MoephyloError, match="more than 8 tips"):
        read(tree, tree, tree)

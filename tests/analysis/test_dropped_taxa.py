"""Inputs that name a taxon which was left out of the data for being empty."""

from pathlib import Path

import dendropy
import numpy as np
import pytest

import moephylo as mp
from moephylo._analysis.plan.outgroup import checked_outgroup
from moephylo._api.arguments import request_of
from moephylo._trees.pruning import pruned
from tests.support import tree_of

ROWS = {"a": "AACCGTAC", "b": "AACCGTTC", "c": "AGCTGTAC", "d": "GGTTGAAC", "e": "GGTTCAAG"}
EMPTY = {"no data": "??--NN??"}
WITH = "((a:.1,(b:.1,no_data:.5):.2):.1,c:.1,(d:.1,e:.1):.3);"
WITHOUT = "((a:.1,b:.3):.1,c:.1,(d:.1,e:.1):.3);"
DROP = "--drop-empty-taxa"


def write_fasta(file, rows):
    Path(file).write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))


@pytest.fixture(autouse=True)
def files(cli):
    write_fasta("data.fasta", ROWS | EMPTY)
    Path("with.nwk").write_text(WITH)
    Path("without.nwk").write_text(WITHOUT)
    Path("stranger.nwk").write_text(WITH.replace("e:", "(e,never):"))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("((a:1,x:1)0.9:2,b:1,(c:1,d:1)0.8:1);", "(a:3,b:1,(c:1,d:1)0.8:1);"),
        ("(((a:1,b:1)0.5:1,x:1)0.9:2,c:1,d:1);", "(c:1,d:1,(a:1,b:1)0.9:3);"),
        ("((x:1,y:1):1,(a:1,(b:1,c:1):1)0.7:5);", "(a:1,(b:1,c:1):1);"),
        ("((a,b,x),(c,y),d);", "(c,d,(a,b));"),
    ],
)
def test_a_node_that_goes_leaves_its_length_and_support(before, after):
    assert pruned(tree_of(before), {"x", "y"}).newick() == after


def test_pruning_keeps_the_path_lengths_that_dendropy_finds():
    def paths(newick):
        tree = dendropy.Tree.get(data=newick, schema="newick")
        matrix = tree.phylogenetic_distance_matrix()
        return {(x.label, y.label): matrix(x, y) for x in matrix for y in matrix}

    rng = np.random.default_rng(0)
    subtrees = [f"t{number}" for number in range(20)]
    while len(subtrees) > 1:
        rng.shuffle(subtrees)
        subtrees.append(f"({subtrees.pop()}:{rng.random()},{subtrees.pop()}:{rng.random()})")
    newick = subtrees[0] + ";"
    found = paths(pruned(tree_of(newick), {f"t{number}" for number in range(11)}).newick())
    expected = paths(newick)
    assert len(found) == 81
    assert found == pytest.approx({pair: expected[pair] for pair in found})


@pytest.mark.parametrize(
    "command",
    [["score", "--keep-lengths", "--objectives", "least_squares", "--distance", "p"], ["changes"]],
)
def test_a_command_gives_what_it_gives_for_the_pruned_tree(cli, command):
    found = cli(*command, "data.fasta", "with.nwk", DROP)
    assert found.out == cli(*command, "data.fasta", "without.nwk", DROP).out
    assert "with.nwk: pruned from 1 tree, as left out of the data: no_data." in found.err
    assert found.err.count("left out, with no data") == 1
    assert "never" in cli(*command, "data.fasta", "stranger.nwk", DROP, status=2).err


@pytest.mark.parametrize("key", ["start_trees", "constraint", "gene_trees"])
def test_a_run_prunes_its_trees_and_refuses_a_name_that_was_never_there(key, caplog):
    def run(file):
        objective = "quartets" if key == "gene_trees" else "parsimony"
        return mp.run("data.fasta", objective, drop_empty_taxa=True, seed=1, **{key: file})

    assert run("with.nwk").scores.tolist() == run("without.nwk").scores.tolist()
    assert "with.nwk: pruned from 1 tree" in caplog.text
    with pytest.raises(mp.MoephyloError, match=r": never\. Names must match"):
        run("stranger.nwk")


def test_a_tree_of_which_nothing_is_left_is_omitted_or_refused():
    Path("genes.nwk").write_text(f"first {WITH}\nsecond (a,no_data);\nthird {WITHOUT}\n")
    inputs = request_of("data.fasta", {"drop_empty_taxa": True, "gene_trees": "genes.nwk"}).inputs
    assert [sorted(tree.names) for tree in inputs.gene_trees.trees] == [list(ROWS)] * 2
    assert inputs.gene_trees.titles == ("first", "third")
    with pytest.raises(mp.MoephyloError, match="tree 2: no tree is left"):
        mp.score(mp.read_data("data.fasta", drop_empty_taxa=True), "genes.nwk", "parsimony")


def test_objects_and_an_objectives_own_data_lose_it_too():
    data = mp.read_data(ROWS | EMPTY, drop_empty_taxa=True)
    own = ROWS | {"no data": "ACGTACGT"}
    expected = mp.score(ROWS, WITHOUT, "parsimony").tolist()
    assert mp.score(data, WITH, {"name": "parsimony", "data": own}).tolist() == expected
    assert mp.score(data, WITH, {"name": "parsimony", "data": data}).tolist() == expected
    distances = mp.distances(own, "p")
    found = mp.score(data, WITH, {"name": "least_squares", "data": distances})
    assert found == pytest.approx(mp.score(ROWS, WITHOUT, "least_squares", distance="p"))


def test_a_folder_drops_only_a_taxon_that_is_empty_in_every_gene():
    Path("genes").mkdir()
    write_fasta("genes/g1.fasta", ROWS | EMPTY)
    rows = ROWS | EMPTY | {"a": "????????"}
    write_fasta("genes/g2.fasta", {f"{name} single_hit": row for name, row in rows.items()})
    found = mp.score("genes", WITH, "parsimony")
    assert found.tolist() == mp.score("genes", WITHOUT, "parsimony").tolist()


def test_the_outgroup_loses_it_unless_none_is_left(caplog):
    def outgroup_of(*names):
        request = request_of("data.fasta", {"drop_empty_taxa": True, "outgroup": list(names)})
        return checked_outgroup(request.settings, tuple(ROWS), request.inputs.dropped.names)

    assert outgroup_of("no_data", "e") == ["e"]
    assert "left out of the outgroup, as of the data: no data." in caplog.text
    with pytest.raises(mp.MoephyloError, match="the whole outgroup was left out"):
        outgroup_of("no data")
    with pytest.raises(mp.MoephyloError, match="'never' is no taxon"):
        outgroup_of("no data", "never")


def test_a_command_roots_on_what_is_left_of_the_outgroup(cli):
    rows = ROWS | EMPTY
    Path("data.fasta").write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))
    build = "build", "data.fasta", DROP, "--distance", "p", "--outgroup"
    assert cli(*build, "no data,e").out == cli(*build, "e").out

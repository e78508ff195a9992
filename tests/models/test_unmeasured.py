"""Distances of pairs with no site in common."""

import numpy as np
import pytest

import moephylo as mp
from moephylo._models.unmeasured import estimated
from tests.support import LARGE, needs_large_data, write_genes

TREE = mp.Tree("(((a:1,b:2):1,c:3):2,((d:1,e:1):3,f:2):1,(g:2,h:4):1);")


def path_lengths():
    matrix = TREE.to_dendropy().phylogenetic_distance_matrix()
    taxa = sorted(matrix.taxon_iter(), key=lambda taxon: taxon.label)
    return np.array([[matrix(one, other) for other in taxa] for one in taxa], float)


def without(distances, pairs):
    wanted = np.zeros(distances.shape, bool)
    for i, j in pairs:
        wanted[i, j] = wanted[j, i] = True
    return np.where(wanted, np.nan, distances), wanted


def test_distances_along_a_tree_are_recovered():
    true = path_lengths()
    assert estimated(*without(true, [(0, 3), (2, 6), (1, 7), (0, 2)])) == pytest.approx(true)


def test_neighbours_are_left_unresolved():
    true = path_lengths()
    assert estimated(*without(true, [(0, 1)]))[0, 1] == true[0, 1] + 2 * 1


def test_a_chain_is_followed_and_an_island_is_left():
    pairs = [(i, j) for i in range(8) for j in range(i) if i - j > 1 or i == 7]
    found = estimated(*without(path_lengths(), pairs))
    assert np.isfinite(found[:7, :7]).all() and np.isnan(found[7, :7]).all()


def test_the_default_for_dna_does_not_follow_the_runs_model(cli, no_figure):
    file = write_genes("genes", ["(((a,b),c),d,(e,f));"], 400) + "/g1.fasta"
    mp.run(file, model="JC", seed=1, generations=0, out="run")
    stored = mp.read_data("run/distances.csv").distances
    assert stored == pytest.approx(mp.distances(file).distances)
    assert stored != pytest.approx(mp.distances(file, "JC69").distances)


@needs_large_data
def test_a_supermatrix(cli):
    file = LARGE / "reported/no_overlap.fasta"
    built = cli("build", file)
    assert mp.Tree(built.out).splits == mp.Tree("((A,B),(C,D),(E,F));").splits
    assert built.err.count("estimated from the other pairs: A and C") == 1
    assert mp.distances(file).distances[0, 2] == pytest.approx(0.2, abs=0.03)

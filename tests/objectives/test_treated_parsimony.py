"""Ordered characters, weights and implied weights, against plain versions and phangorn."""

from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._data.alphabets import morphology
from moephylo._data.containers import Alignment
from moephylo._data.sites import treated
from moephylo._summary.changes import reconstruct
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.topology import canonical, random_tree
from moephylo._trees.tree import Tree
from tests import plain
from tests.support import LARGE, names_for, needs_large_data, needs_r, objective, run_r

CHARACTERS = 14
ORDERED_STEPS = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
WEIGHTS = {"equal": [1], "whole": [1, 2, 5], "halves": [0.5, 1.5], "any": [0.37, 1, 212]}


def characters(taxa, rng, weights="equal", cells=(1, 2, 4, 8, 1, 2, 3, 6, 31, 5, 9)):
    """Draw a matrix, and give it with its plain state sets, ordering and weights.

    A cell has a bit for each of four states, and 31 is a gap. Every other character is ordered.
    """
    sets = rng.choice(cells, (taxa, CHARACTERS)).astype(np.uint32)
    sets[:, 1] = sets[:, 0]  # one column that is counted in two ways
    ordered = np.arange(CHARACTERS) % 2 == 0
    weights = rng.choice(WEIGHTS[weights], CHARACTERS).astype(float)
    whole = Alignment.from_cells(names_for(taxa), morphology("0123"), sets)
    return treated(whole, ordered, weights), (sets & 0b1111, ordered, weights)


def plain_steps(sets, ordered, tree):
    steps = []
    for character, is_ordered in enumerate(ordered):
        costs = ORDERED_STEPS if is_ordered else np.sign(ORDERED_STEPS)
        steps.append(plain.parsimony(sets[:, [character]], np.ones(1), tree, costs))
    return np.array(steps)


@pytest.mark.parametrize("concavity", [None, 3.0])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_scores_and_bounds_on_every_tree(weights, concavity):
    data, (sets, ordered, weights) = characters(6, np.random.default_rng(1), weights)
    trees = np.array([canonical(tree) for tree in plain.all_trees(6)])
    steps = np.array([plain_steps(sets, ordered, tree) for tree in trees])
    extra = steps - steps.min(axis=0)
    expected = (extra / (extra + concavity) if concavity else steps) @ weights
    parsimony = objective("parsimony", data, concavity=concavity)
    assert [*map(parsimony.score, trees)] == pytest.approx(expected)
    assert parsimony.lengths(trees[0]).sum() == pytest.approx(steps[0] @ weights)
    assert (parsimony.bound(np.arange(6), np.arange(0))(trees) <= expected + 1e-9).all()
    quartets = np.array([canonical(tree) for tree in plain.all_trees(4)])
    assert parsimony.bound(np.arange(4), np.array([4, 5]))(quartets).min() <= expected.min() + 1e-9

    history = reconstruct(data, Tree.from_canonical(data.names, trees[0], np.zeros(11)))
    assert history.steps == pytest.approx(steps[0] @ weights)
    assert history.consistency == pytest.approx(steps.min(axis=0) @ weights / history.steps)


@pytest.mark.parametrize("concavity", [None, 3.0])
@pytest.mark.parametrize("weights", ["whole", "any"])
def test_moves_are_estimated_exactly(weights, concavity, rng):
    data, _ = characters(9, rng, weights, cells=(1, 2, 4, 8, 3, 6, 31))
    parsimony = objective("parsimony", data, concavity=concavity)
    tree = random_tree(9, rng)
    around = Neighbourhood.of(tree, 5)
    scores = [
        parsimony.score(around.after(move)[0]) for move in np.arange(len(around.moves))[:, None]
    ]
    assert parsimony.estimate(around) + parsimony.score(tree) == pytest.approx(scores)


def write_matrix(cells, assumptions):
    rows = "\n".join(f"t{taxon} {''.join(map(str, row))}" for taxon, row in enumerate(cells))
    Path("m.nex").write_text(
        f"#NEXUS\nbegin data; dimensions ntax={len(cells)} nchar={len(cells[0])};\n"
        f'format datatype=standard symbols="0123"; matrix\n{rows}\n; end;\n'
        f"begin assumptions; {assumptions} end;"
    )
    return "m.nex"


@pytest.mark.parametrize("name", ["parsimony", "parsimony_k2"])
def test_a_search_reaches_what_exact_proves(cli, name):
    cells = np.random.default_rng(2).integers(4, size=(9, 25))
    file = write_matrix(cells, "typeset * t = ord: 1-12; wtset * w = 0.37: 5-15, 3: 20;")
    proven = mp.run(file, name, algorithm="exact", seed=1)
    searched = mp.run(file, name, algorithm="nsga2", seed=1)
    assert proven.record["proven"]
    assert searched.objectives == (name,)
    assert searched.scores[0] == pytest.approx(proven.scores[0])


def test_one_front_of_equal_weights_implied_weights_and_the_likelihood(cli):
    file = write_matrix(np.random.default_rng(3).integers(4, size=(10, 30)), "options deftype=ord;")
    objectives = "parsimony,parsimony_k3,likelihood"
    cli("run", file, "--objectives", objectives, "--seed", 1, "--generations", 2, "--out", "run")
    result = mp.load_result("run")
    assert result.objectives == tuple(objectives.split(",")) and len(result) > 1
    again = mp.score("run", result.trees)
    assert again[:, :2] == pytest.approx(result.scores[:, :2])


def test_the_bootstrap_and_support_respect_weights(cli):
    cells = np.array([[0, 0, 1, 1, 1]] * 6 + [[0, 1, 0, 1, 1]] * 12 + [[0, 0, 0, 1, 1]] * 9).T
    file = write_matrix(cells, "wtset * w = 10: 1-6;")
    for ignore, pair in ((False, ("t0", "t1")), (True, ("t0", "t2"))):
        result = mp.run(file, "parsimony", bootstrap=30, seed=1, ignore_assumptions=ignore)
        row = result.splits[frozenset(pair)]
        assert row["support_parsimony"] > 0.75 and row["support"] > 0.5


@needs_r
def test_ordered_steps_against_phangorn(cli):
    """R takes seconds to start, so one script scores all the matrices."""
    names = tuple(f"t{taxon}" for taxon in range(10))
    script = "suppressMessages(library(phangorn)); costs <- abs(outer(0:3, 0:3, '-'));"
    our_steps = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        cells = rng.integers(4, size=(10, 40))
        newick = Tree.from_canonical(names, random_tree(10, rng), np.ones(19)).newick()
        file = write_matrix(cells, "options deftype=ord;")
        our_steps.append(mp.score(file, newick, "parsimony")[0, 0])
        script += (
            f"m <- matrix(c({','.join(map(str, cells.flat))}), 10, byrow=TRUE);"
            "rownames(m) <- paste0('t', 0:9); x <- phyDat(m, 'USER', levels=0:3);"
            f"cat(sankoff(read.tree(text='{newick}'), x, costs), '');"
        )
    assert our_steps == [float(steps) for steps in run_r(script).split()]


@needs_large_data
@pytest.mark.parametrize("ending", ["nex", "tnt"])
def test_argue_2009(ending):
    file = LARGE / f"morphology/Argue2009.{ending}"
    assert mp.run(file, "parsimony", seed=1).scores.ravel().tolist() == [234] * 7
    assert mp.run(file, "parsimony", seed=1, ignore_assumptions=True).scores.min() == 230

import math
import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.integrate import quad

import moephylo as mp
from moephylo._data.containers import GeneTrees
from moephylo._io.reading import read_data
from moephylo._objectives.quartets.concordance import ConcordanceCounter, local_posterior
from moephylo._objectives.quartets.scoring import QuartetScorer
from moephylo._trees.moves.neighbourhood import DEPTH, Neighbourhood
from moephylo._trees.topology import canonical, random_tree
from moephylo._trees.tree import Tree
from tests import plain
from tests.support import LARGE, names_for, needs_large_data, objective, tree_of

WORKED = """((A:0.1,B:0.2)0.9:0.05,(C:0.1,D:0.1)0.5:0.1,E:0.3);
((A:0.1,C:0.1)0.6:0.02,B:0.2,(D:0.1,E:0.2)1.0:0.1);
((A:0.2,B:0.1)0.8:0.1,C:0.1,E:0.1);
((A:0.1,B:0.1)0.7:0.1,C:0.2,D:0.1,E:0.1);"""
REFERENCE = LARGE.parent / "reference"


def random_genes(taxa, count, rng):
    """With missing taxa, polytomies, roots of two children, and branches without support."""
    trees = []
    for _ in range(count):
        parts = [*rng.permutation(names_for(taxa))[: rng.integers(3, taxa + 1)]]
        while len(parts) > 1:
            joined = [parts.pop(rng.integers(len(parts))) for _ in range(2)]
            if parts and rng.random() < 0.3:
                joined.append(parts.pop())
            label = f"{rng.random():.2f}" if parts and rng.random() < 0.8 else ""
            children = ",".join(f"{child}:{rng.random():.2f}" for child in joined)
            parts.append(f"({children}){label}")
        trees.append(tree_of(parts[0] + ";"))
    return GeneTrees(names_for(taxa), tuple(trees))


def branches_of(tree):
    """Give each unrooted branch as one side's names, with its length and support."""
    names = sorted(tree.names)
    branches = {}
    for node, split in enumerate(tree.splits[:-1]):
        side = frozenset(name for taxon, name in enumerate(names) if split >> taxon & 1)
        support = 0 if tree.support is None else np.nan_to_num(tree.support[node])
        length, earlier = branches.get(side, (0, 0))
        branches[side] = length + tree.lengths[node], max(support, earlier)
    return branches


def between(branches, pair, other):
    """List the branches that have one pair of taxa on each side."""
    return [side for side in branches if {len(side & pair), len(side & other)} == {0, 2}]


def plain_score(species, genes, is_weighted):
    total = 0
    species_branches = branches_of(species)
    for gene in genes:
        branches = branches_of(gene)
        for four in combinations(gene.names, 4):
            for partner in four[1:]:
                pairs = {four[0], partner}, set(four[1:]) - {partner}
                if between(species_branches, *pairs) and between(branches, *pairs):
                    total += hybrid_weight(branches, pairs) if is_weighted else 1
    return total


def hybrid_weight(branches, pairs):
    """Give the chance that some inner branch is right, times exp(-length within the two pairs)."""
    length_within = 0
    for side, (length, _) in branches.items():
        for pair in pairs:
            if len(side & pair) == 1:
                length_within += length
    doubt = math.prod(1 - branches[side][1] for side in between(branches, *pairs))
    return (1 - doubt) * math.exp(-length_within)


def named(tree, names):
    return Tree.from_canonical(names, tree, np.ones(len(tree)))


@pytest.mark.parametrize(("weights", "score"), [("none", 10), ("hybrid", 4.871007)])
def test_the_worked_example(weights, score):
    scores = mp.score(WORKED, "((A,B),C,(D,E));", {"name": "quartets", "weights": weights})
    assert scores[0, 0] == pytest.approx(score, abs=1e-6)


def test_the_default_weights_against_their_definition(rng):
    genes = [tree for tree in random_genes(8, 12, rng).trees if len(tree.names) > 3]
    genes.append(replace(genes[0], support=None))
    species = named(random_tree(8, rng), names_for(8))
    stand_in = np.nanmean(np.concatenate([g.support for g in genes if g.support is not None]))
    expected = 0
    for gene in genes:
        branches = branches_of(gene)
        distances = [
            sum(length for side, (length, _) in branches.items() if len(side & {*pair}) == 1)
            for pair in combinations(gene.names, 2)
        ]
        scaled = replace(gene, lengths=gene.lengths / np.mean(distances))
        if gene.support is None:
            scaled = replace(scaled, support=np.full(len(gene.parent), stand_in))
        expected += plain_score(species, [scaled], is_weighted=True)
    text = "".join(gene.newick() for gene in genes)
    assert mp.score(text, species.newick())[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_against_a_listing_of_quartets(is_weighted, rng):
    genes = random_genes(11, 6, rng)
    tree = random_tree(11, rng)
    scorer = QuartetScorer(genes.trees, genes.names, is_weighted)
    species = named(tree, genes.names)
    each = [plain_score(species, [gene], is_weighted) for gene in genes.trees]
    assert scorer.by_gene(tree) == pytest.approx(each)
    assert scorer.score(tree) == pytest.approx(sum(each))
    assert scorer.most == pytest.approx(
        sum(plain_score(gene, [gene], is_weighted) for gene in genes.trees)
    )


def test_gains_are_exact_and_owe_nothing_to_earlier_work(rng):
    genes = random_genes(12, 8, rng)
    tree = random_tree(12, rng)
    scorer = QuartetScorer(genes.trees, genes.names, True)
    around = Neighbourhood.of(tree, 12)
    moved = [around.after(np.array([move]))[0] for move in range(len(around.moves))]
    thorough = scorer.gains(around, is_thorough=True)
    quick = scorer.gains(around)
    fresh = QuartetScorer(genes.trees, genes.names, True)
    scores = [fresh.score(neighbour) for neighbour in moved]
    assert scores == [scorer.score(neighbour) for neighbour in moved]
    assert thorough == pytest.approx(np.array(scores) - fresh.score(tree), abs=1e-9)
    is_sure = (around.moves[:, DEPTH] == 1) | (quick > 0)
    assert (quick[is_sure] == thorough[is_sure]).all()


def test_the_climber_and_exact_find_the_best_of_all_trees(rng):
    genes = random_genes(7, 12, rng)
    criterion = objective("quartets", genes)
    best = -min(criterion.score(canonical(tree)) for tree in plain.all_trees(7))
    text = "".join(tree.newick() for tree in genes.trees)
    for algorithm in ("exact", "nsga2"):
        result = mp.run(text, algorithm=algorithm, seed=1, threads=1)
        assert result.scores.max() == pytest.approx(best)


def test_concordance_against_its_definitions(rng):
    genes = random_genes(8, 25, rng)
    tree = random_tree(8, rng)
    species = named(tree, genes.names)
    sets = [
        {name for taxon, name in enumerate(genes.names) if clade >> taxon & 1}
        for clade in species.clades
    ]
    for node, concordance in ConcordanceCounter(genes).of_tree(tree).items():
        a, b = (sets[child] for child in np.flatnonzero(tree == node))
        c = sets[next(child for child in np.flatnonzero(tree == tree[node]) if child != node)]
        votes = np.zeros(3)
        holds = []
        for gene in genes.trees:
            taxa = set(gene.names)
            branches = branches_of(gene)
            fours = list(product(a & taxa, b & taxa, c & taxa, taxa - a - b - c))
            for w, x, y, z in fours:
                ways = [({w, x}, {y, z}), ({w, y}, {x, z}), ({w, z}, {x, y})]
                votes += np.array([bool(between(branches, *way)) for way in ways]) / len(fours)
            if fours:
                sides = {frozenset((a | b) & taxa), frozenset(taxa - a - b)}
                holds.append(bool(sides & branches.keys()))
        shares = votes / votes.sum()
        assert concordance[:4] == pytest.approx(
            [np.mean(holds), shares[0], max(shares[1:]), min(shares[1:])]
        )


@pytest.mark.parametrize("votes", [(5, 3, 1), (10.5, 11, 2.25), (0, 0, 0)])
def test_local_posterior_against_integration(votes):
    def chance(mine):
        def density(t):
            other = math.exp(-t) / 3
            return (1 - 2 * other) ** mine * other ** (sum(votes) - mine) * math.exp(-t)

        return quad(density, 0, 50, epsabs=0)[0]

    expected = chance(votes[0]) / sum(map(chance, votes))
    assert local_posterior(np.array(votes, float)) == pytest.approx(expected)


def test_local_posterior_with_thousands_of_genes():
    assert local_posterior(np.array([9000.0, 0, 500])) == 1
    assert local_posterior(np.array([0.0, 9000, 500])) == 0


@needs_large_data
@pytest.mark.parametrize(
    ("genes", "weights", "tree", "score"),
    [
        ("mammals424", "auto", "astral", 25526915),
        ("plants424", "none", "astral", 339023690),
        ("plants424", "hybrid", "wastral", 72143776.49),
    ],
)
def test_asters_scores(genes, weights, tree, score):
    trees = REFERENCE / f"{genes}.{tree}.nwk"
    chosen = {"name": "quartets", "weights": weights}
    assert mp.score(LARGE / f"genes/{genes}.nwk.gz", trees, chosen) == pytest.approx(
        score, abs=0.01
    )


@needs_large_data
def test_astrals_shares_and_posteriors():
    text = (REFERENCE / "mammals424.astral.nwk").read_text()
    genes = read_data(LARGE / "genes/mammals424.nwk.gz")
    genes = genes.in_order(tuple(sorted(genes.names)))

    def labelled(key):
        tree = tree_of(re.sub(rf"'\[[^']*\b{key}=([^;\]]+)[^']*'", r"\1", text))
        labels = zip(tree.splits, tree.support, strict=True)
        return {split: value for split, value in labels if value >= 0}

    q1, q2, q3, posterior = map(labelled, ("q1", "q2", "q3", "localPP"))
    tree = tree_of(text).to_canonical(genes.names)[0]
    by_node = ConcordanceCounter(genes).of_tree(tree)
    assert len(by_node) == 34
    for node, branch in by_node.items():
        split = named(tree, genes.names).splits[node]
        expected = [q1[split], *sorted([q2[split], q3[split]])[::-1], posterior[split]]
        assert branch[1:5] == pytest.approx(expected, abs=2e-6)

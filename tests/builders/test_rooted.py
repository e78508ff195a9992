import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from moephylo._builders.clustering import clustered
from moephylo._builders.perfect import conflicting, is_perfect
from moephylo._io.reading import read_data
from tests import plain
from tests.support import random_matrix, tree_of


def plain_heights(values, by_size):
    """Return each cluster's height under UPGMA if `by_size`, and under WPGMA if not."""
    d = {(frozenset([i]), frozenset([j])): value for (i, j), value in np.ndenumerate(values)}
    clusters = [frozenset([i]) for i in range(len(values))]
    heights = {}
    while len(clusters) > 1:
        a, b = min(combinations(clusters, 2), key=d.get)
        heights[a | b] = d[a, b] / 2
        share = len(a) / len(a | b) if by_size else 0.5
        clusters = [c for c in clusters if c not in (a, b)]
        for c in clusters:
            d[a | b, c] = d[c, a | b] = share * d[a, c] + (1 - share) * d[b, c]
        clusters.append(a | b)
    return heights


def test_upgma_and_wpgma_against_their_definitions(rng):
    values = random_matrix(9, rng).values
    found = {}
    for method in ("upgma", "wpgma"):
        parent, lengths = clustered(values, method)
        heights = np.zeros(len(parent))
        for node, above in enumerate(parent[:-1]):
            heights[above] = heights[node] + lengths[node]
        found[method] = dict(zip(plain.clades(parent)[9:], heights[9:], strict=True))
        assert found[method] == pytest.approx(plain_heights(values, method == "upgma"))
    assert found["upgma"] != found["wpgma"]


def test_inspect_tells_additive_from_ultrametric(cli):
    Path("clock.csv").write_text(",a,b,c,d\na,0,2,6,6\nb,2,0,6,6\nc,6,6,0,4\nd,6,6,4,0\n")
    assert cli("build", "clock.csv", "--method", "upgma").out == "((a:1,b:1):2,(c:2,d:2):1);\n"
    verdicts = [
        re.findall(r"(?:Additive|Ultrametric) +(\w+)", cli("inspect", data).out)
        for data in ("clock.csv", "example:additive8", "example:atp6_12")
    ]
    assert verdicts == [["yes", "yes"], ["yes", "no"], ["no", "no"]]


def test_the_quick_test_agrees_with_the_pairs(rng):
    matrices = [rng.random((5, 4)) < 0.35 for _ in range(200)]
    sets = [[set(np.flatnonzero(column)) for column in matrix.T] for matrix in matrices]
    expected = [
        all(a <= b or b <= a or not a & b for a, b in combinations(each, 2)) for each in sets
    ]
    assert [is_perfect(matrix) for matrix in matrices] == expected
    assert [not conflicting(matrix).any() for matrix in matrices] == expected
    assert 0 < sum(expected) < 200


def with_length_one_at(newick, character):
    """Read the tree with length 1 on the branch that lists the character, and 0 on other such."""

    def length(comment):
        return ":1" if str(character) in comment[1].split(",") else ":0"

    return tree_of(re.sub(r"\[&characters=\{(.*?)\}\]:\d+", length, newick))


def test_perfect7_with_each_character_on_its_branch(cli):
    newick = cli("build", "example:perfect7", "--method", "perfect").out
    assert set(tree_of(newick).clades) == set(tree_of("(A,B,((E,(F,G)),(C,D)));").clades)
    data = read_data("example:perfect7")
    for character, cells in enumerate(data.patterns[:, data.site_patterns].T, 1):
        tree = with_length_one_at(newick, character)
        marked_clades = [tree.clades[node] for node in np.flatnonzero(tree.lengths == 1)]
        taxa_with_it = sum(1 << taxon for taxon in range(7) if cells[taxon] == 0b10)
        assert marked_clades == [taxa_with_it]


def test_conflicts_are_listed_or_dropped(cli):
    command = ("build", "example:homoplasy8", "--method", "perfect")
    assert "These characters conflict: 1 and" in cli(*command, status=2).err
    assert "in this order: 1, 8, 11\n" in cli(*command, "--drop-conflicts").err
    for data in ("example:flies8", "example:tapirs5"):
        assert "upgma" in cli("build", data, "--method", "perfect", status=2).err

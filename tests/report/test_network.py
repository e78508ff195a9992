"""The split network: which splits it holds, that its drawing is plane, and its file."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from scipy.sparse import csgraph

from moephylo._report.figures.kinds import figure_bytes
from moephylo._report.network_drawing import network_drawing
from moephylo._report.network_layout import laid_out
from moephylo._store.network_file import network_nexus
from moephylo._summary.network import split_network
from moephylo._summary.split_table import smaller_side
from tests.report.samples import sample_findings
from tests.support import needs_r, run_r


def is_an_arc(split, order):
    """Going once round the circle, an arc is entered once and left once."""
    sides = [split >> taxon & 1 for taxon in [*order, order[0]]]
    return sum(side != following for side, following in pairwise(sides)) == 2


def conflict(split, other):
    return split & other not in (0, split, other)


@pytest.mark.parametrize("seed", range(25))
def test_a_split_is_left_out_only_if_no_order_holds_it_with_the_others(seed):
    findings = sample_findings(taxa=7, trees=6, seed=seed)
    trees = findings.front.trees
    network = split_network(findings)
    drawn = [row.split for row in network.drawn]
    assert trees[findings.recommendation.row].topology <= set(drawn)
    all_orders = [(0, *rest) for rest in permutations(range(1, 7))]
    orders = [order for order in all_orders if all(is_an_arc(split, order) for split in drawn)]
    assert tuple(network.order) in orders
    assert not any(is_an_arc(row.split, order) for row in network.left_out for order in orders)
    in_best_trees = {split for row in findings.front.best_rows for split in trees[row].topology}
    assert in_best_trees <= {row.split for row in network.drawn + network.left_out}


def straddles(line, other):
    """Whether the ends of the other line lie on opposite sides of this one."""
    start, end = line
    first_side, second_side = (((point - start) / (end - start)).imag for point in other)
    return first_side * second_side < -1e-9


def cross(line, other):
    return straddles(line, other) and straddles(other, line)


def taxa_parted_by_cutting(layout, split):
    """The bits of the taxa that lose their path to the first taxon without the split's edges."""
    nodes = {}

    def node_at(point):
        return nodes.setdefault((round(point.real, 6), round(point.imag, 6)), len(nodes))

    edges = [
        (edge.split, node_at(edge.points[0]), node_at(edge.points[-1])) for edge in layout.edges
    ]
    tips = {layout.taxa[row]: node_at(complex(x, row)) for row, x in layout.tips.items()}
    is_joined = np.zeros((len(nodes), len(nodes)))
    for edge_split, start, end in edges:
        is_joined[start, end] = edge_split != split
    _, component = csgraph.connected_components(is_joined, directed=False)
    return sum(1 << taxon for taxon, tip in tips.items() if component[tip] != component[tips[0]])


@pytest.mark.parametrize("seed", range(12))
def test_the_drawing_is_plane_and_cutting_a_split_parts_its_taxa(seed):
    findings = sample_findings(taxa=8 + 2 * seed, trees=12, seed=seed)
    network = split_network(findings)
    layout = laid_out(findings, network)
    splits = [row.split for row in network.drawn]
    assert len(layout.boxes) == sum(conflict(*pair) for pair in combinations(splits, 2))
    pieces = [piece for edge in layout.edges for piece in pairwise(edge.points)]
    lines = [(start, end) for start, end in pieces if start != end]
    assert not any(cross(*pair) for pair in combinations(lines, 2))
    for split in splits:
        assert taxa_parted_by_cutting(layout, split) == split


def test_a_front_of_one_tree_is_drawn_as_a_tree():
    drawing = network_drawing(sample_findings(trees=1))
    assert not drawing.boxes and not drawing.left_out and [*drawing.strokes] == ["all criteria"]


def test_the_figure_names_the_criteria_and_what_it_leaves_out():
    findings = sample_findings(trees=30)
    network = split_network(findings)
    svg = figure_bytes([findings], ["run"], "network", "svg").decode()
    assert f"would cross: {len(network.left_out)} splits" in svg
    assert smaller_side(network.left_out[0].split, findings.names)[0] + " + " in svg
    assert all(f">{words}<" in svg for words in ("least squares", "likelihood", *findings.names))


@needs_r
def test_phangorn_reads_the_splits(tmp_path):
    findings = sample_findings(trees=30)
    network = split_network(findings)
    file = tmp_path / "splits.nex"
    file.write_text(network_nexus(findings))
    printed = run_r(
        f"s <- phangorn::read.nexus.splits('{file}'); n <- phangorn::as.networx(s, planar=TRUE);"
        "for (k in seq_along(s)) cat(attr(s, 'weights')[k], attr(s, 'labels')[s[[k]]], '\\n')"
    )
    weights = {}
    for line in printed.replace("'", "").splitlines():
        weight, *side = line.split()
        weights[tuple(side)] = float(weight)
    expected = {(name,): 1 for name in findings.names}
    for row in network.drawn + network.left_out:
        expected[tuple(smaller_side(row.split, findings.names))] = row.share
    assert weights == pytest.approx(expected, abs=1e-6)

"""Figures hold what they should, with nothing overlapping or cut off."""

import struct
import warnings
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

from moephylo._errors import MoephyloError
from moephylo._io.reading import read_data
from moephylo._report.figures.axes import Scale
from moephylo._report.figures.kinds import FORMATS, KINDS, STYLES, drawn_figure, figure_bytes
from moephylo._report.figures.rendering import figure_settings, png_resolution
from moephylo._report.figures.tree_layout import taxon_order, untangled
from moephylo._trees.tree import Tree
from tests.report.samples import sample_findings

NAMES = Path(__file__).parents[2] / "data" / "everyday" / "names.fasta"
TREE_FIGURES = [*(("tree", style) for style in STYLES), ("pair", "phylogram")]


def texts(runs, kind, labels=("run",), **options):
    """Every piece of text in a figure."""
    svg = ElementTree.fromstring(figure_bytes(runs, labels, kind, "svg", **options))
    return [text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")]


def with_tree(findings, tree):
    return replace(findings, front=replace(findings.front, trees=(tree,)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "size",
    [
        {"taxa": 5, "trees": 1, "objectives": 1},
        {"taxa": 13, "trees": 200, "objectives": 2, "shared": True},
        {"taxa": 60, "trees": 5, "objectives": 4, "bootstrap": True},
    ],
)
def test_no_text_overlaps_or_is_cut_off(kind, size):
    with figure_settings(""):
        figure = drawn_figure([sample_findings(**size)], ["run"], kind, "phylogram", ())
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer) for text in figure.findobj(Text)]
    for box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert box.count_overlaps(boxes) == 1


@pytest.mark.parametrize(("kind", "style"), TREE_FIGURES)
def test_names_come_through_unchanged(kind, style):
    names = read_data(NAMES).names
    shown = set(names) & set(texts([sample_findings(names=names)], kind, style=style))
    assert shown == (set() if style == "outline" else set(names))


@pytest.mark.parametrize("image_format", FORMATS)
def test_same_bytes_without_warnings_whatever_the_callers_settings(image_format):
    runs = [sample_findings(names=["果蝇", "मक्खी", r"$\nonsense$", "b", "c"])]
    with warnings.catch_warnings(action="error"):
        first = figure_bytes(runs, ["run"], "tree", image_format)
        with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "red"}):
            assert figure_bytes(runs, ["run"], "tree", image_format) == first
            assert matplotlib.rcParams["text.usetex"]


def test_front_names_its_marks_and_directions():
    findings = sample_findings()
    recommended = f"recommended (tree {findings.recommendation.row + 1})"
    wanted = {"NJ", recommended, "best parsimony", "(higher is better)", "(lower is better)"}
    assert wanted <= set(texts([findings], "front"))


def test_better_is_up_in_parallel_coordinates():
    findings = sample_findings()
    with figure_settings(""):
        figure = drawn_figure([findings], ["run"], "parallel", "phylogram", ())
    heights = np.array(figure.findobj(LineCollection)[0].get_segments())[:, :, 1]
    assert heights.argmax(axis=0).tolist() == findings.front.best_rows


@pytest.mark.parametrize("kind", ["front", "parallel", "convergence"])
def test_overlays(kind):
    runs = [sample_findings(objectives=2, seed=seed) for seed in range(2)]
    shown = texts(runs, kind, ["_a", "$b$"])
    assert {"_a", "$b$"} <= set(shown) and "hypervolume" not in shown
    with pytest.raises(MoephyloError, match=r"and b has .*parsimony"):
        texts([runs[0], sample_findings(objectives=3)], kind, ["a", "b"])


@pytest.mark.parametrize(("kind", "style"), TREE_FIGURES)
@pytest.mark.parametrize("lengths", [[0] * 8, [-1, 2, 0, 1, 3, -2, 1, 0], [np.nan] * 8])
def test_polytomies_and_odd_lengths(kind, style, lengths):
    tree = Tree.from_preorder([-1, 0, 0, 0, 0, 4, 4, 4], " abc def", lengths)
    findings = with_tree(sample_findings(names="abcdef", trees=1), tree)
    shown = set("abcdef") & set(texts([findings], kind, style=style))
    assert shown == (set() if style == "outline" else set("abcdef"))


def test_equal_trees_are_untangled_fully():
    parents = [-1, 0, 1, 1, 0, 4, 4]
    trees = [Tree.from_preorder(parents, names, [1] * 7) for names in ("  ab cd", "  dc ba")]
    left, right = (
        [tree.names[taxon] for taxon in taxon_order(children)]
        for tree, children in zip(trees, untangled(*trees), strict=True)
    )
    assert left == right


def test_pair_counts_shared_branches():
    findings = sample_findings()
    shared = len(findings.front.trees[0].topology & findings.front.trees[1].topology)
    title = f"The two trees share {shared} of 10 inner branches"
    assert title in texts([findings], "pair", rows=[0, 1])


@pytest.mark.parametrize("values", [[3, 4], [-21824.91, -21824.9], [1e-9, 3e-9], [0, 0], [np.nan]])
def test_ticks_are_distinct_and_true(values):
    scale = Scale(values)
    assert scale.ticks
    for place, label in scale.ticks:
        value = float(label.replace("\N{MINUS SIGN}", "-"))
        assert scale.place(value) == pytest.approx(place, abs=1e-6)


@pytest.mark.parametrize("inches", [(7, 1000), (210, 210)])
def test_huge_trees_stay_within_the_limits_of_png(inches):
    assert max(inches) * png_resolution(Figure(inches)) < 2**16


def test_png_is_wide_enough_for_print():
    png = figure_bytes([sample_findings()], ["run"], "tree", "png")
    (pixels_wide,) = struct.unpack(">I", png[16:20])  # the first field of a PNG's header
    assert pixels_wide > 900


def test_bad_requests_name_the_mend():
    run = sample_findings()
    with pytest.raises(MoephyloError, match="Did you mean 'front'"):
        texts([run], "frnot")
    with pytest.raises(MoephyloError, match=r"no tree 6\. Choose from 1 to 5"):
        texts([run], "tree", rows=[5])
    with pytest.raises(MoephyloError, match="only in a: Genus_species_012"):
        texts([run, sample_findings(taxa=12)], "pair", ["a", "b"])

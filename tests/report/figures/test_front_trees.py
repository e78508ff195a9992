"""Chosen trees beside a front."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.text import Text

from moephylo._errors import MoephyloError
from moephylo._report.figures.kinds import drawn_figure
from tests.report.samples import sample_findings


def drawn(run, rows, style="phylogram"):
    return drawn_figure([run], ["run"], "front", style, rows)


def texts_of(figure):
    return [artist for artist in figure.artists if isinstance(artist, Text)]


@pytest.mark.parametrize("objectives", [1, 2, 4])
def test_each_tree_is_joined_to_its_own_point(objectives):
    run = sample_findings(objectives=objectives)
    figure = drawn(run, [3, 0, 3, 4])
    words = [text.get_text() for text in texts_of(figure)]
    assert all(words.count(name) == 3 for name in run.names)

    lines = [artist for artist in figure.artists if isinstance(artist, Line2D)]
    fronts_points = [line.get_xydata() for line in lines if len(line.get_xdata()) == 5][-1]
    collections = [artist for artist in figure.artists if isinstance(artist, LineCollection)]
    segments = [segment for collection in collections for segment in collection.get_segments()]
    for row in (0, 3, 4):
        [title] = [t for t in texts_of(figure) if t.get_text().startswith(f"Tree {row + 1} of")]
        [leader] = [s for s in segments if np.allclose(s[-1], title.get_position(), atol=0.07)]
        assert leader[0] == pytest.approx(fronts_points[row])


def test_differences_are_marked_only_where_there_are_some():
    run = sample_findings(objectives=2)
    label = "branch not in every tree shown"
    assert label in [text.get_text() for text in texts_of(drawn(run, [0, 4]))]
    assert label not in [text.get_text() for text in texts_of(drawn(run, [4]))]


def test_large_trees_have_no_names():
    run = sample_findings(taxa=60, objectives=2)
    assert not {text.get_text() for text in texts_of(drawn(run, [0, 1]))} & set(run.names)


@pytest.mark.parametrize(
    ("rows", "style", "said"),
    [
        (range(13), "phylogram", "room for 12"),
        ([0], "unrooted", "drawn rooted"),
    ],
)
def test_what_cannot_be_drawn_as_asked_is_said(rows, style, said, caplog):
    drawn(sample_findings(trees=13, objectives=2), rows, style)
    assert said in caplog.text


def test_a_tree_that_is_not_there_is_refused():
    with pytest.raises(MoephyloError, match="no tree 14"):
        drawn(sample_findings(trees=13, objectives=2), [0, 13], "phylogram")

"""`plot` and `report` from Python."""

from pathlib import Path

import pytest

import moephylo as mp
from tests.support import ROOT

STORED = ROOT / "tests/data/format_2/flies8"


def test_plot_writes_what_the_command_does(cli):
    cli("plot", STORED, "--kind", "tree", "--trees", "2", "--out", "command.png")
    mp.plot(STORED, "tree", rows=[1], out="python.png")
    assert Path("python.png").read_bytes() == Path("command.png").read_bytes()


def test_plot_takes_results_and_folders_together():
    figure = mp.plot([mp.load_result(STORED), STORED], labels=["in memory", "on disk"])
    texts = {text.get_text() for text in figure.findobj(lambda one: hasattr(one, "get_text"))}
    assert all(any(label in text for text in texts) for label in ("in memory", "on disk"))


@pytest.mark.parametrize(
    ("runs", "arguments", "cause"),
    [
        ([], {}, "no runs"),
        (STORED, {"out": "figure.doc"}, "end the name in"),
        (STORED, {"kind": "tree", "rows": [99]}, "rows must be"),
        (STORED, {"labels": ["a", "b"]}, "a label for each"),
        (3, {}, "a folder is a path"),
    ],
)
def test_plot_names_what_is_wrong(runs, arguments, cause):
    with pytest.raises(mp.MoephyloError, match=cause):
        mp.plot(runs, **arguments)

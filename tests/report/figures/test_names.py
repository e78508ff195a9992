"""Names that are very long, or in scripts that the figures' own font lacks."""

import struct
from dataclasses import replace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager

from moephylo._report.figures import fonts
from moephylo._report.figures.kinds import drawn_figure, figure_bytes
from moephylo._report.figures.names import short_names
from moephylo._report.figures.rendering import figure_settings, text_width
from moephylo._sweep.report.files import comparison_files
from tests.report.figures.test_figures import texts
from tests.report.samples import sample_findings
from tests.sweep.comparison.samples import contest

FILLER = "_voucher" * 300
LONG = [f"Aus{FILLER}_{middle}{FILLER}_{end}" for middle in ("north", "south") for end in "123"]
CJK = ["果蝇", "ショウジョウバエ", "a", "b", "c"]


@pytest.mark.parametrize(
    ("kind", "style"),
    [("tree", "phylogram"), ("tree", "unrooted"), ("pair", "phylogram"), ("network", "phylogram")],
)
def test_long_names_fit_a_page_and_stay_distinct(kind, style):
    runs = [sample_findings(names=LONG)]
    assert max(drawn_figure(runs, ["run"], kind, style, ()).get_size_inches()) < 18
    shown = {text for text in texts(runs, kind, style=style) if text.startswith("Aus")}
    for middle in ("north", "south"):
        for end in "123":
            assert any(middle in text and text.endswith(end) for text in shown)


@pytest.mark.parametrize("kind", ["front", "parallel", "convergence"])
def test_long_objectives_and_labels_fit_a_page(kind):
    run = sample_findings(objectives=2)
    objectives = tuple(f"likelihood_{name}" for name in LONG[:2])
    history = run.history | dict.fromkeys(objectives, run.history["least_squares"])
    run = replace(run, front=replace(run.front, objectives=objectives), history=history)
    assert max(drawn_figure([run, run], LONG[:2], kind, "phylogram", ()).get_size_inches()) < 12


def test_long_contenders_fit_a_page():
    files = comparison_files(contest({name: [1] for name in LONG[:2]}, data=LONG[2]), "t")
    sizes = [struct.unpack(">II", png[16:24]) for name, png in files.items() if ".png" in name]
    assert sizes and max(map(max, sizes)) < 2000


@given(st.sets(st.lists(st.sampled_from(["a", "b", "x" * 70, "木" * 30, "…"])).map("".join)))
def test_shortened_names_are_distinct_and_narrow_and_short_ones_stay(names):
    shown = short_names(names)
    assert len(set(shown.values())) == len(names)
    for name, short_name in shown.items():
        assert text_width(short_name, 9) < 6.5
        assert short_name == name or text_width(name, 9) > 5.5


@pytest.fixture
def installed(monkeypatch):
    """The system's font files, at first none. Matplotlib's kept list will not know of them."""
    files = []
    manager = font_manager.fontManager
    own = [entry for entry in manager.ttflist if "mpl-data" in entry.fname]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    fonts._fonts_with.cache_clear()
    fonts._warn_once.cache_clear()
    yield files
    fonts._fonts_with.cache_clear()


def write_font(file, letters):
    """A font in which each of these letters is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "triangle"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (900, 0), "triangle": (900, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": file.stem, "styleName": "Regular", "psName": file.stem})
    builder.setupOS2()
    builder.setupPost()
    builder.save(file)
    return str(file)


def test_boxes_are_warned_of_once_and_only_where_they_are_drawn(installed, tmp_path, caplog):
    installed.append(write_font(tmp_path / "Chinese.ttf", CJK[0]))
    runs = [sample_findings(names=CJK)]
    drawn_figure(runs, ["run"], "front", "phylogram", ())
    assert not caplog.messages
    for kind in ("tree", "pair"):
        drawn_figure(runs, ["run"], kind, "phylogram", ())
    (message,) = caplog.messages
    assert CJK[1] in message and CJK[0] not in message
    assert "tree files have them right" in message and "Noto Sans CJK" in message


def test_any_installed_font_with_the_letters_is_used(installed, tmp_path, caplog):
    runs = [sample_findings(names=CJK)]
    with_boxes = figure_bytes(runs, ["run"], "tree", "png")
    caplog.clear()
    fonts._fonts_with.cache_clear()
    fonts._warn_once.cache_clear()
    (tmp_path / "damaged.ttf").write_text("no font")
    installed.append(str(tmp_path / "damaged.ttf"))
    installed += [write_font(tmp_path / f"Spare{number}.ttf", CJK[number]) for number in (0, 1)]
    assert figure_bytes(runs, ["run"], "tree", "png") != with_boxes
    assert figure_bytes(runs, ["run"], "tree", "pdf").startswith(b"%PDF")
    assert not caplog.messages
    with figure_settings("".join(CJK)):
        assert {"Spare0", "Spare1"} <= set(font_manager.FontProperties().get_family())


def test_a_sweep_warns_of_boxes_too(installed, caplog):
    comparison_files(contest({CJK[0]: [1], "two\nlines": [2]}), "t")
    (message,) = caplog.messages
    assert CJK[0] in message and "lines" not in message

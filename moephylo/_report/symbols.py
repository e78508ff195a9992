"""The colours and shapes that the figures and the page share. Shapes are matplotlib's markers."""

from typing import Literal, NamedTuple

from moephylo._objectives.registry import MODEL_CRITERION

# Okabe and Ito's colours, which stay distinct with any colour vision.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#666666"
PALE = "#CCCCCC"
SLATE = "#8D99A3"  # for weak branches, and for splits that no criterion's best tree has
_SHAPES = "os^Dvp"  # circle, square, triangle up, diamond, triangle down, pentagon

LineStyle = Literal["", "-", "--", "-.", ":"]  # none, solid, dashed, dash-dotted, dotted


class Pen(NamedTuple):
    """How a series is drawn. Sizes are in points."""

    colour: str = "black"
    shape: str = ""
    size: float = 4.5  # of the shape
    line: LineStyle = ""
    width: float = 1.2  # of the line, and of the outline of a shape that has a `fill`
    fill: str | None = None  # of the shape, where that is not its colour
    alpha: float = 1.0


RECOMMENDED = Pen(shape="o", size=15, line="-", width=1.5, fill="none")
_MARKS = {
    "multi_nj": ("Multi-NJ", Pen(GREY, shape="+", size=6, line=":", width=0.9, fill="none")),
    "bionj": ("BioNJ", Pen(shape="1", size=10, line="-.", fill="none")),
    "nj": ("NJ", Pen(shape="x", size=8, line="--", fill="none")),
    MODEL_CRITERION: ("maximum likelihood", Pen(shape="*", size=10, line=":", fill="none")),
}
_OTHER_MARK = Pen(shape="2", size=10, line=":", fill="none")


def series_pen(index: int) -> Pen:
    """Return one of 36 different pens: the shapes shift on each round of the colours."""
    rounds, colour = divmod(index, len(COLOURS))
    shape = (colour + rounds) % len(_SHAPES)
    return Pen(COLOURS[colour], _SHAPES[shape])


def best_pen(objective: int, shares_lengths: bool) -> Pen:
    """Return the pen that marks an objective's best tree.

    It is grey where branch lengths are shared, since the colours then stand for topologies.
    """
    pen = series_pen(1 + objective)._replace(size=9, fill="none")
    return pen._replace(colour=GREY) if shares_lengths else pen


def mark_symbol(method: str) -> tuple[str, Pen]:
    """Return the name and the pen of a tree from another method, such as neighbour joining."""
    return _MARKS.get(method, (method, _OTHER_MARK))

"""The front as a split network."""

from matplotlib.figure import Figure

from moephylo._errors import counted
from moephylo._report.figures.canvas import Canvas
from moephylo._report.figures.names import short_names, with_short_names
from moephylo._report.figures.rendering import POINT
from moephylo._report.figures.tree import NAME_GAP, name_size
from moephylo._report.network_drawing import BOX_FILL, Line, network_drawing
from moephylo._report.symbols import GREY
from moephylo._summary.findings import Findings

_ROW_EMS = 1.9  # the height of a row, in the names' font
_FONT_OF_FULL_WIDTH = 8  # points: lines have their pens' own width beside names of this size

# The list of splits that were left out.
_MOST_LISTED = 12
_LIST_FONT = 7.5  # points
_LIST_LINE_HEIGHT = 0.15  # inches
_LIST_INDENT = 0.15  # inches


def network_figure(findings: Findings) -> Figure:
    drawing = network_drawing(findings)
    font_size = name_size(findings.front.trees[0])
    row_height = _ROW_EMS * font_size * POINT

    def in_inches(line: Line) -> list[tuple[float, float]]:
        return [(row_height * point.real, -row_height * point.imag) for point in line]

    canvas = Canvas()
    canvas.areas([in_inches(box) for box in drawing.boxes], BOX_FILL)
    for label, (pen, lines) in drawing.strokes.items():
        scaled_pen = pen._replace(width=pen.width * font_size / _FONT_OF_FULL_WIDTH)
        canvas.lines([in_inches(line) for line in lines], scaled_pen, label)
    shown = short_names(findings.names)
    for row, name in enumerate(drawing.names):
        canvas.text(
            row_height * drawing.width + NAME_GAP, -row_height * row, shown[name], font_size
        )
    if drawing.left_out:
        splits = [with_short_names(split, shown) for split in drawing.left_out]
        _list_left_out(canvas, splits, top=-row_height * len(drawing.names))
    return canvas.finish("The front as a network, by whose best tree has each split", drawing.note)


def _list_left_out(canvas: Canvas, splits: list[str], top: float) -> None:
    heading = f"Left out, since lines would cross: {counted(len(splits), 'split')}."
    canvas.text(0, top - _LIST_LINE_HEIGHT, heading, _LIST_FONT, color=GREY)
    entries = splits[:_MOST_LISTED]
    if len(splits) > _MOST_LISTED:
        entries.append(f"and {len(splits) - _MOST_LISTED} more; splits.nex marks all.")
    for line, entry in enumerate(entries, 2):
        canvas.text(_LIST_INDENT, top - _LIST_LINE_HEIGHT * line, entry, _LIST_FONT, color=GREY)

"""The page's split network, as plain values that its template draws. It needs no script."""

from typing import Any, NamedTuple

from moephylo._report.network_drawing import BOX_FILL, Line, network_drawing
from moephylo._report.symbols import Pen
from moephylo._summary.findings import Findings

MOST_TAXA = 1000

_ROW_PIXELS = 21
_LETTER_PIXELS = 8  # the width allowed for each letter of a name
_BASELINE_PIXELS = 4  # how far below its row a name's baseline is
_PIXELS_PER_POINT = 1.4  # of a pen's width
_LEFT_MARGIN_ROWS = 0.5
_TOP_MARGIN_ROWS = 1
_NAME_INDENT_ROWS = 0.8  # the left margin, and a gap after the tips
_DASH_ARRAYS = {"--": "5 4", ":": "1 4", "-.": "6 4 1 4"}


class _Stroke(NamedTuple):
    """All the lines of one entry of the legend, as the attributes of an SVG path."""

    label: str
    colour: str
    width: float
    dash_array: str
    path: str


def network_section(findings: Findings) -> dict[str, Any] | None:
    """Return the values for network.html, or None if all trees have one topology."""
    if len(set(findings.front.topologies)) == 1:
        return None
    if len(findings.names) > MOST_TAXA:
        return {"names": []}  # the template then says where else to find the network
    drawing = network_drawing(findings)
    names_left = round(_ROW_PIXELS * (drawing.width + _NAME_INDENT_ROWS))
    names_width = _LETTER_PIXELS * max(map(len, drawing.names))
    return {
        "names": [
            (name, names_left, _ROW_PIXELS * row + _BASELINE_PIXELS)
            for row, name in enumerate(drawing.names, _TOP_MARGIN_ROWS)
        ],
        "width": names_left + names_width + _ROW_PIXELS,
        "height": _ROW_PIXELS * (len(drawing.names) + _TOP_MARGIN_ROWS),
        "boxes": _svg_path(drawing.boxes),
        "fill": BOX_FILL,
        "strokes": [_stroke(label, pen, lines) for label, (pen, lines) in drawing.strokes.items()],
        "left_out": drawing.left_out,
        "note": drawing.note,
    }


def _stroke(label: str, pen: Pen, lines: list[Line]) -> _Stroke:
    width = round(_PIXELS_PER_POINT * pen.width, 2)
    dash_array = _DASH_ARRAYS.get(pen.line, "none")
    return _Stroke(label, pen.colour, width, dash_array, _svg_path(lines))


def _svg_path(lines: list[Line]) -> str:
    return "".join("M" + " ".join(map(_svg_point, line)) for line in lines)


def _svg_point(point: complex) -> str:
    x = _ROW_PIXELS * (point.real + _LEFT_MARGIN_ROWS)
    y = _ROW_PIXELS * (point.imag + _TOP_MARGIN_ROWS)
    return f"{x:.1f},{y:.1f}"

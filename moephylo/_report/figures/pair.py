"""Two trees face to face (a tanglegram), with the branches that they do not share marked."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from moephylo._report.figures.canvas import Canvas
from moephylo._report.figures.names import short_names
from moephylo._report.figures.rendering import text_width
from moephylo._report.figures.tree import (
    BRANCH_PEN,
    MOST_TAXA_WHEN_SMALL,
    NAME_GAP,
    elbows,
    name_size,
    row_height,
    write_support,
)
from moephylo._report.figures.tree_layout import Children, cladogram_depths, node_rows, untangled
from moephylo._report.symbols import COLOURS, Pen
from moephylo._summary.findings import Findings
from moephylo._trees.rooting import outgroup_rooted
from moephylo._trees.tree import Tree

# The sign of x on each side of the figure.
_LEFT = -1
_RIGHT = 1

# Lengths, in inches.
_HALF_GAP = 0.4  # from the middle to the longest name
_SMALL_TREE_WIDTH = 2.0
_LARGE_TREE_WIDTH = 3.5
_TITLE_ABOVE_TREE = 0.32

_TITLE_FONT = 9.5  # points
_UNSHARED_PEN = Pen(COLOURS[1], width=2.6)
_LINK_PEN = Pen("#999999", width=0.6)
_SECOND_TAXON = 1 << 1  # the split of that taxon's own branch, which every tree has


def most_different_best(findings: Findings, row: int) -> int:
    """Return the row of the criterion's best tree that shares fewest splits with the given one."""
    trees = findings.front.trees

    def difference(best_row: int) -> tuple[int, bool]:
        unshared = trees[best_row].topology ^ trees[row].topology
        return len(unshared), best_row != row

    return max(findings.front.best_rows, key=difference)


def pair_figure(runs: Sequence[Findings], rows: Sequence[int], titles: Sequence[str]) -> Figure:
    """Draw two trees. Each argument has an item for the left tree and one for the right."""
    left, right = (run.pictured(row) for run, row in zip(runs, rows, strict=True))
    shared = left.topology & right.topology
    outgroup = _common_outgroup(left, shared)
    left = outgroup_rooted(left, outgroup)
    right = outgroup_rooted(right, outgroup)
    left_children, right_children = untangled(left, right)

    canvas = Canvas()
    font_size = name_size(left)
    widths = {name: text_width(shown, font_size) for name, shown in short_names(left.names).items()}
    longest_name = max(widths.values())
    tips_x = _HALF_GAP + 2 * NAME_GAP + longest_name
    left_ys = _draw_tree(canvas, left, left_children, shared, _LEFT, tips_x)
    canvas.text(-_HALF_GAP, _TITLE_ABOVE_TREE, titles[0], _TITLE_FONT, "right")
    right_ys = _draw_tree(canvas, right, right_children, shared, _RIGHT, tips_x)
    canvas.text(_HALF_GAP, _TITLE_ABOVE_TREE, titles[1], _TITLE_FONT, "left")
    _draw_links(canvas, left_ys, right_ys, tips_x, widths)

    branches = max(len(left.topology), len(right.topology))
    title = f"The two trees share {len(shared)} of {branches} inner branches"
    return canvas.finish(title, _note(runs))


def _common_outgroup(left: Tree, shared: frozenset[int]) -> list[str]:
    """Choose taxa to root both trees on, since different roots would tangle even equal trees.

    The left tree's root is kept if both have its branch. Otherwise the most even shared split is
    taken.
    """
    names = sorted(left.names)

    def unevenness(split: int) -> tuple[int, int]:
        return abs(2 * split.bit_count() - len(names)), split

    children_of_root = left.children()[-1]
    root_split = left.splits[children_of_root[0]]
    if root_split in left.topology and root_split not in shared:
        root_split = min(shared, key=unevenness, default=_SECOND_TAXON)
    return [name for taxon, name in enumerate(names) if root_split >> taxon & 1]


def _draw_tree(
    canvas: Canvas, tree: Tree, children: Children, shared: frozenset[int], side: int, tips_x: float
) -> dict[str, float]:
    """Draw a cladogram with its tips toward the middle, and return the y of each name."""
    width = _SMALL_TREE_WIDTH if len(tree.names) <= MOST_TAXA_WHEN_SMALL else _LARGE_TREE_WIDTH
    x = side * (tips_x + width * (1 - cladogram_depths(children)))
    y = -row_height(tree) * node_rows(children)
    branches = elbows(tree, x, y)
    canvas.lines(list(branches), BRANCH_PEN)

    unshared = tree.topology - shared
    level_parts = branches[:, 1:]
    marked = [level_parts[node] for node, split in enumerate(tree.splits) if split in unshared]
    canvas.lines(marked, _UNSHARED_PEN, "branch that the other tree lacks")

    name_ys = dict(zip(tree.names, y.tolist(), strict=False))  # the taxa are the first nodes
    align = "left" if side == _LEFT else "right"
    shown = short_names(tree.names)
    for name, name_y in name_ys.items():
        canvas.text(side * (tips_x - NAME_GAP), name_y, shown[name], name_size(tree), align)
    write_support(canvas, tree, x, y, on_right=side == _LEFT)
    return name_ys


def _draw_links(
    canvas: Canvas,
    left_ys: Mapping[str, float],
    right_ys: Mapping[str, float],
    tips_x: float,
    name_widths: Mapping[str, float],
) -> None:
    """Join each name on the left to the same name on the right."""
    links = []
    for name, left_y in left_ys.items():
        right_y = right_ys[name]
        end = tips_x - 2 * NAME_GAP - name_widths[name]
        points = [(-end, left_y), (-_HALF_GAP, left_y), (_HALF_GAP, right_y), (end, right_y)]
        links.append(np.array(points))
    canvas.lines(links, _LINK_PEN)


def _note(runs: Sequence[Findings]) -> str:
    meanings = dict.fromkeys(run.label_meaning for run in runs if run.label_meaning)
    if meanings:
        return f"Numbers (%): {'; '.join(meanings)}. Branches are not to scale."
    return "Branches are not to scale."

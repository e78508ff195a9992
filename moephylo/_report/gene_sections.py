"""The page's parts on many genes, as plain values that its template draws. They need no script."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moephylo._summary.findings import Findings
from moephylo._summary.genes.disputes import Dispute, Region
from moephylo._summary.genes.findings import GeneFindings
from moephylo._summary.genes.wording import dispute_in_words, possessive, uneven_in_words
from moephylo._summary.labels import taxa_in_words
from moephylo._summary.roles import Roles
from moephylo._summary.split_table import smaller_side

# In pixels
_ROW = 20  # from one tip of a cladogram to the next
_STEP = 14  # from one of its nodes to the next
_MARGIN = 4
_LETTER = 7  # the width of one, at most
_LINE = 14  # of text
_TO_BASELINE = 4  # from the middle of a line of text
_LABEL_GAP = 5  # from a tip to its name
_PLOT_GAP = 6  # from the plot's axis or bars to a label
_PLOT_LEFT = 50
_PLOT_WIDTH = 500
_PLOT_TOP = 24
_PLOT_HEIGHT = 160
_LOWEST_BAR = 0.5
_LEAST_TICK_SPACING = 12
_NARROWEST_SPACED_BAR = 3  # narrower ones touch

_SPACED_BAR_SHARE = 0.85  # of the width that a gene has
_LEAST_RANGE = 0.01  # log units, that the plot shows each way
_LONGEST_LABEL = 48  # letters


class Label(NamedTuple):
    x: float
    y: float
    text: str
    title: str = ""
    anchor: str = "start"


def gene_sections(findings: Findings) -> dict[str, Any] | None:
    genes = findings.genes
    if not genes:
        return None
    return {
        "leader": findings.roles.leader,
        "disputes": [
            _dispute(dispute, genes.table["gene"], findings.roles) for dispute in genes.disputes
        ],
        "uneven": uneven_in_words(findings),
        "branches": _branch_rows(findings, genes),
        "skipped": findings.record["genes"]["skipped"],
    }


def _dispute(dispute: Dispute, genes: Sequence[str], roles: Roles) -> dict[str, Any]:
    sides = ["both criteria's", "its rival"]
    if dispute.ends_differ:
        sides = [possessive(role) for role in roles.disputants]
    return {
        "paragraphs": dispute_in_words(dispute, genes, roles),
        "sides": sides,
        "recommended": dispute.recommended,
        "trees": [_cladogram(dispute.region, resolution) for resolution in range(2)],
        "plot": _pull_plot(dispute, genes),
    }


def _branch_rows(findings: Findings, genes: GeneFindings) -> list[tuple[Any, ...]]:
    """For the recommended tree, the weakest first: clade, taxa, values, and whether uneven."""

    def strength(split: int) -> tuple[float, float, int]:
        return genes.branches[split].local_posterior, genes.branches[split].q1, split

    names = findings.names
    uneven = genes.uneven(findings.recommended_splits)
    rows = []
    for split in sorted(findings.recommended_splits, key=strength):
        taxa = smaller_side(split, names)
        rows.append((taxa_in_words(taxa), taxa, findings.concordance_of(split), split in uneven))
    return rows


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "\u2026"


def _cladogram(region: Region, resolution: int) -> dict[str, Any]:
    """A small tree of the subtrees around the region, with the rest of the tree last."""
    rest = len(region.groups) - 1
    joins = region.joins(resolution)
    all_but_the_rest = joins[-1][0] + joins[-1][1]
    joins.append((all_but_the_rest, [rest]))
    top_down = [*all_but_the_rest, rest]

    tips_x = _MARGIN + _STEP * len(joins)
    places = {
        frozenset([group]): (tips_x, _ROW * (row + 0.6)) for row, group in enumerate(top_down)
    }
    labels = []
    for group, taxa in enumerate(region.groups):
        _, y = places[frozenset([group])]
        text = _shortened(taxa_in_words(taxa))
        labels.append(Label(tips_x + _LABEL_GAP, y + _TO_BASELINE, text, ", ".join(taxa)))

    path = ""
    for upper, lower in joins:
        upper_x, upper_y = places[frozenset(upper)]
        lower_x, lower_y = places[frozenset(lower)]
        x = min(upper_x, lower_x) - _STEP
        places[frozenset(upper + lower)] = (x, (upper_y + lower_y) / 2)
        path += f"M{upper_x} {upper_y:g}H{x}V{lower_y:g}H{lower_x}"
    width = tips_x + 2 * _LABEL_GAP + _LETTER * max(len(label.text) for label in labels)
    height = _ROW * len(top_down) + _MARGIN
    return {"path": path, "labels": labels, "width": width, "height": height}


def _pull_plot(dispute: Dispute, genes: Sequence[str]) -> dict[str, Any]:
    """A bar for each gene, from the strongest for A to the strongest for B."""
    pulls = dispute.pulls
    highest = max(pulls.max(), _LEAST_RANGE)
    lowest = min(pulls.min(), -_LEAST_RANGE)
    pixels_a_unit = _PLOT_HEIGHT / (highest - lowest)
    zero_y = _PLOT_TOP + highest * pixels_a_unit
    gene_width = _PLOT_WIDTH / len(pulls)
    bars = [
        {
            "x": round(_PLOT_LEFT + place * gene_width, 2),
            "y": round(zero_y - max(pulls[gene], 0) * pixels_a_unit, 2),
            "height": round(max(abs(pulls[gene]) * pixels_a_unit, _LOWEST_BAR), 2),
            "side": "b" if pulls[gene] < 0 else "a",
            "title": f"{genes[gene]}: {pulls[gene]:+.2f}",
        }
        for place, gene in enumerate(np.argsort(-pulls, kind="stable").tolist())
    ]
    bar_width = gene_width
    if gene_width > _NARROWEST_SPACED_BAR:
        bar_width *= _SPACED_BAR_SHARE
    zero_line = f"M{_PLOT_LEFT} {zero_y:.1f}h{_PLOT_WIDTH}"
    upright = f"M{_PLOT_LEFT - 2} {_PLOT_TOP}v{_PLOT_HEIGHT}"
    return {
        "bars": bars,
        "bar_width": round(bar_width, 2),
        "axis": zero_line + upright,
        "labels": _ticks(highest, lowest, zero_y) + _named_genes(dispute, genes, gene_width),
        "box": f"0 0 {_PLOT_LEFT + _PLOT_WIDTH + _MARGIN} {2 * _PLOT_TOP + _PLOT_HEIGHT}",
        "counts": (int((pulls > 0).sum()), int((pulls < 0).sum())),
    }


def _ticks(highest: float, lowest: float, zero_y: float) -> list[Label]:
    texts = {zero_y: "0"}
    for value, y in ((highest, _PLOT_TOP), (lowest, _PLOT_TOP + _PLOT_HEIGHT)):
        if abs(y - zero_y) > _LEAST_TICK_SPACING:
            texts[y] = f"{value:+.3g}"
    return [
        Label(_PLOT_LEFT - _PLOT_GAP, round(y + _TO_BASELINE, 1), text, anchor="end")
        for y, text in texts.items()
    ]


def _named_genes(dispute: Dispute, genes: Sequence[str], gene_width: float) -> list[Label]:
    """The genes that stand out, beside their bars at one end of the plot."""
    named = dispute.opposing_genes or dispute.deciding_genes
    past_their_bars = len(named) * gene_width + _PLOT_GAP
    labels = []
    for line, gene in enumerate(named):
        text = _shortened(f"{dispute.pulls[gene]:+.1f} {genes[gene]}")
        if dispute.pulls[named[0]] > 0:  # downward from the top left
            y = _PLOT_TOP - _PLOT_GAP + _LINE * line
            labels.append(Label(_PLOT_LEFT + past_their_bars, y, text))
        else:  # upward from the bottom right
            x = _PLOT_LEFT + (_PLOT_WIDTH - past_their_bars)
            y = _PLOT_TOP + _PLOT_HEIGHT + _LINE * (1 - line)
            labels.append(Label(x, y, text, anchor="end"))
    return labels

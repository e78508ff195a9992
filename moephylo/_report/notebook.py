"""A run as Jupyter shows it: the answers, a short table and the front."""

import base64

from moephylo._report.figures.kinds import figure_bytes
from moephylo._report.templating import template
from moephylo._summary.findings import Findings
from moephylo._summary.wording import answers

_MOST_ROWS = 12  # of a larger front, only the recommended and the best trees are listed


def notebook_html(findings: Findings) -> str:
    front = findings.front
    roles: dict[int, list[str]] = {findings.recommendation.row: ["recommended"]}
    for objective, row in zip(front.objectives, front.best_rows, strict=True):
        roles.setdefault(row, []).append(f"best {objective}")
    rows = range(len(front.trees)) if len(front.trees) <= _MOST_ROWS else sorted(roles)
    png = figure_bytes([findings], ["run"], "front", "png")
    return template("notebook.html").render(
        front=front,
        p_au=findings.tests.get("p_au"),
        rows=[(row, ", ".join(roles.get(row, ()))) for row in rows],
        answers=answers(findings),
        image=base64.b64encode(png).decode(),
    )

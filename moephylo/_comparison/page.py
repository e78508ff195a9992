"""A sweep's report.html: one file that works offline, without scripts."""

import base64
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from moephylo._comparison.blocks import Block
from moephylo._comparison.sections import Section
from moephylo._report.templating import policy_hash, template, template_text

_PACKAGE = "moephylo._comparison"


def report_html(
    title: str,
    verdicts: Sequence[tuple[str, str]],
    sections: Sequence[Section],
    figures: Mapping[Block, Mapping[str, str]],  # captions by file name
    images: Mapping[str, bytes],
) -> str:
    style = template_text("page.css", _PACKAGE)
    return template("page.html", _PACKAGE).render(
        title=title,
        verdicts=verdicts,
        sections=sections,
        figures=figures,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        links=_links,
        style=style,
        style_hash=policy_hash(style),
    )


def _links(block: Block) -> dict[str, list[tuple[int, str]]]:
    """For each contender, the seed and the address of each finished run's own page."""
    links: dict[str, list[tuple[int, str]]] = {}
    for trial in block.trials:
        if trial.outcome is not None:
            address = quote(f"{trial.folder}/report.html")
            links.setdefault(trial.contender, []).append((trial.seed, address))
    return links

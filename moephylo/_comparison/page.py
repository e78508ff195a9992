"""A sweep's report.html: one file that works offline, without scripts."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from urllib.parse import quote

import jinja2

from moephylo._comparison.blocks import Block
from moephylo._comparison.sections import Section


def report_html(
    title: str,
    verdicts: Sequence[tuple[str, str]],
    sections: Sequence[Section],
    figures: Mapping[Block, Mapping[str, str]],  # captions by file name
    images: Mapping[str, bytes],
) -> str:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    style = _source("page.css")
    return environment.from_string(_source("page.html")).render(
        title=title,
        verdicts=verdicts,
        sections=sections,
        figures=figures,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        links=_links,
        style=style,
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )


def _links(block: Block) -> dict[str, list[tuple[int, str]]]:
    """For each contender, the seed and the address of each finished run's own page."""
    links: dict[str, list[tuple[int, str]]] = {}
    for trial in block.trials:
        if trial.outcome is not None:
            address = quote(f"{trial.folder}/report.html")
            links.setdefault(trial.contender, []).append((trial.seed, address))
    return links


def _source(name: str) -> str:
    return (files("moephylo._comparison") / "templates" / name).read_text(encoding="utf-8")

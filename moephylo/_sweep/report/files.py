"""Everything that a sweep writes about its runs taken together."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from moephylo._sweep.comparison.blocks import Block, compared
from moephylo._sweep.comparison.indicators import measured
from moephylo._sweep.comparison.trials import Trial
from moephylo._sweep.comparison.verdicts import all_verdicts
from moephylo._sweep.report.latex import summary_latex
from moephylo._sweep.report.markdown import summary_markdown
from moephylo._sweep.report.page import report_html
from moephylo._sweep.report.results import reference_front_csv, runs_csv
from moephylo._sweep.report.sections import sections

_LONGEST_STEM = 80  # letters of a label that go into a file's name


def results_csv(trials: Sequence[Trial]) -> str:
    return runs_csv(trials, measured(trials))


def comparison_files(trials: Sequence[Trial], title: str) -> dict[str, bytes]:
    """Compare the trials, and return the content of each file by its name."""
    comparison = compared(trials)
    images, captions = _figure_files(comparison.blocks)
    verdicts = all_verdicts(comparison)
    all_sections = sections(comparison)
    texts = {
        "results.csv": runs_csv(trials, comparison.data_sets),
        "summary.md": summary_markdown(title, verdicts, all_sections, captions),
        "summary.tex": summary_latex(title, verdicts, all_sections),
        "report.html": report_html(title, verdicts, all_sections, captions, images),
    }
    data_labels = dict.fromkeys(trial.data for trial in trials)
    for data, stem in zip(data_labels, _stems(data_labels), strict=True):
        if data in comparison.data_sets:
            reference = comparison.data_sets[data].reference
            texts[f"reference-front-{stem}.csv"] = reference_front_csv(reference)
    return {name: text.encode(errors="replace") for name, text in texts.items()} | images


def _figure_files(blocks: Sequence[Block]) -> tuple[dict[str, bytes], dict[Block, dict[str, str]]]:
    """Draw every block's figures. Return the images, and each block's captions, by file name."""
    from moephylo._sweep.report.figures.pictures import pictures  # matplotlib is slow to import

    images = {}
    captions: dict[Block, dict[str, str]] = {block: {} for block in blocks}
    stems = _stems(block.title for block in blocks)
    for block, stem in zip(blocks, stems, strict=True):
        for picture in pictures(block):
            name = f"{picture.kind}-{stem}.png"
            images[name] = picture.png
            captions[block][name] = picture.caption
    return images, captions


def _stems(labels: Iterable[str]) -> list[str]:
    """Make parts of file names that are safe anywhere, and distinct even where case is ignored."""
    stems: list[str] = []
    for plain in map(_plain_stem, labels):
        stem = plain
        number = 1
        while stem in stems:
            number += 1
            stem = f"{plain}-{number}"
        stems.append(stem)
    return stems


def _plain_stem(label: str) -> str:
    unaccented = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    hyphenated = re.sub(r"[^a-z0-9_]+", "-", unaccented.lower())
    return hyphenated[:_LONGEST_STEM].strip("-") or "data"

"""Everything that a sweep writes about its runs taken together."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from moephylo._sweep.comparison.blocks import Block, Comparison, Ranking, compared
from moephylo._sweep.comparison.indicators import DEFAULT_TERMS, Terms, measured
from moephylo._sweep.comparison.trials import Trial
from moephylo._sweep.comparison.verdicts import all_verdicts
from moephylo._sweep.report.latex import summary_latex
from moephylo._sweep.report.markdown import summary_markdown
from moephylo._sweep.report.page import report_html
from moephylo._sweep.report.results import front_csv, runs_csv
from moephylo._sweep.report.sections import Captions, sections

_LONGEST_STEM = 80  # letters of a label that go into a file's name


def results_csv(trials: Sequence[Trial], terms: Terms = DEFAULT_TERMS) -> str:
    return runs_csv(trials, measured(trials, terms), terms.indicators)


def comparison_files(
    trials: Sequence[Trial], title: str, terms: Terms = DEFAULT_TERMS
) -> dict[str, bytes]:
    """Compare the trials, and return the content of each file by its name."""
    comparison = compared(trials, terms)
    images, captions = _figure_files(comparison)
    verdicts = all_verdicts(comparison)
    all_sections = sections(comparison)
    pngs = {name: image for name, image in images.items() if name.endswith(".png")}
    texts = {
        "results.csv": runs_csv(trials, comparison.data_sets, terms.indicators),
        "summary.md": summary_markdown(title, verdicts, all_sections, captions),
        "summary.tex": summary_latex(title, verdicts, all_sections),
        "report.html": report_html(title, verdicts, all_sections, captions, pngs),
    }
    data_labels = dict.fromkeys(trial.data for trial in trials)
    for data, stem in zip(data_labels, _stems(data_labels), strict=True):
        if data in comparison.data_sets:
            reference = comparison.data_sets[data].reference
            texts[f"reference-front-{stem}.csv"] = front_csv(reference.front, reference)
            if reference.given is not None:
                texts[f"best-front-{stem}.csv"] = front_csv(reference.best_known, reference)
    return {name: text.encode(errors="replace") for name, text in texts.items()} | images


def _figure_files(comparison: Comparison) -> tuple[dict[str, bytes], Captions]:
    """Draw every figure. Return the images by file name, and the captions of the PNG files."""
    # Matplotlib is slow to import.
    from moephylo._sweep.report.figures.pictures import pictures, ranking_pictures

    subjects: list[Block | Ranking] = [*comparison.blocks, *comparison.rankings]
    images: dict[str, bytes] = {}
    captions: dict[Block | Ranking | None, dict[str, str]] = {subject: {} for subject in subjects}
    for subject, stem in zip(subjects, _stems(one.title for one in subjects), strict=True):
        drawn = pictures(subject) if isinstance(subject, Block) else ranking_pictures(subject)
        for picture in drawn:
            name = f"{picture.kind}-{stem}"
            images |= {f"{name}.{ending}": image for ending, image in picture.images.items()}
            captions[subject][f"{name}.png"] = picture.caption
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

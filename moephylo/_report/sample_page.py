"""A Bayesian sample's report.html: one file that works offline."""

import base64
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from moephylo._report.figures.rendering import encoded, figure_settings
from moephylo._report.figures.sample import agreement_figure, consensus_figure, traces_figure
from moephylo._report.templating import page_frame, template
from moephylo._sampling.findings import SampleFindings
from moephylo._sampling.posterior import LEAST_EFFECTIVE_SIZE, Posterior
from moephylo._summary.findings import MIN_SUPPORT, labelled, rounded_down
from moephylo._summary.labels import taxa_in_words
from moephylo._summary.split_table import smaller_side
from moephylo._trees.rooting import midpoint_rooted

_ALWAYS_TRACED = ("LnL", "TL")
_FIRST_MODEL_COLUMN = 3  # after the log-likelihood, the log prior and the tree's length
_MOST_MODEL_TRACES = 6
_LEAST_LISTED_PROBABILITY = 0.05  # of a clade in doubt; sample.html states it too
_INTERVAL_QUANTILES = (0.025, 0.975)  # the ends of a 95% credible interval
_PAGE_PIXELS_PER_INCH = 105


def sample_html(findings: SampleFindings) -> str:
    """Return the whole page of a Bayesian sample."""
    posterior = findings.posterior
    draws = posterior.trace.reshape(-1, len(posterior.columns))  # of both runs together
    means = draws.mean(axis=0)
    lows, highs = np.quantile(draws, _INTERVAL_QUANTILES, axis=0)
    effective_sizes = posterior.effective_sizes.values()
    return template("sample.html").render(
        record=findings.record,
        answers=findings.answers,
        trees=len(draws),
        images=_images(findings),
        values=list(zip(posterior.columns, means, lows, highs, effective_sizes, strict=True)),
        least_size=LEAST_EFFECTIVE_SIZE,
        doubtful=_doubtful_clades(posterior),
        **page_frame(findings.methods),
    )


def _images(findings: SampleFindings) -> dict[str, dict[str, Any]]:
    posterior = findings.posterior
    if "outgroup" in findings.record["config"]:
        tree = findings.consensus
        rooting = "on the outgroup"
    else:
        tree = midpoint_rooted(findings.consensus)
        rooting = "at the midpoint"
    probabilities = {row.split: rounded_down(row.probability) for row in posterior.splits}
    with figure_settings("".join(posterior.names)):
        return {
            "consensus": _image(consensus_figure(labelled(tree, probabilities), rooting)),
            "agreement": _image(agreement_figure(posterior)),
            "traces": _image(traces_figure(posterior, _traced_columns(posterior))),
        }


def _traced_columns(posterior: Posterior) -> list[str]:
    """Choose the traces to draw. Of the model's values, those that mix worst are shown."""
    model_columns = posterior.columns[_FIRST_MODEL_COLUMN:]
    slowest_first = sorted(model_columns, key=lambda column: posterior.effective_sizes[column])
    return [*_ALWAYS_TRACED, *slowest_first[:_MOST_MODEL_TRACES]]


def _image(figure: Figure) -> dict[str, Any]:
    source = "data:image/png;base64," + base64.b64encode(encoded(figure, "png")).decode()
    inches_wide = figure.get_size_inches()[0]
    return {"source": source, "width": round(_PAGE_PIXELS_PER_INCH * inches_wide)}


def _doubtful_clades(posterior: Posterior) -> list[tuple[str, list[str], object]]:
    """Return a short name, the taxa and the split's row for each clade that is in doubt."""
    clades: list[tuple[str, list[str], object]] = []
    for row in posterior.splits:
        if _LEAST_LISTED_PROBABILITY <= row.probability < MIN_SUPPORT:
            taxa = smaller_side(row.split, posterior.names)
            clades.append((taxa_in_words(taxa), taxa, row))
    return clades

"""How a sweep's runs were compared, in words for a paper."""

from moephylo._sweep.comparison import statistics
from moephylo._sweep.comparison.blocks import Comparison
from moephylo._sweep.comparison.measures import DEFAULT_INDICATORS, INDICATORS, REFERENCE_POINT
from moephylo._sweep.comparison.verdicts import listed
from moephylo._version import VERSION


def methods(comparison: Comparison) -> list[str]:
    """Return a paragraph on the indicators, and one on the tests."""
    definitions = [INDICATORS[name].definition for name in comparison.indicators]
    on_indicators = [
        f"Runs were compared with moephylo {VERSION}.",
        _on_reference_fronts(comparison),
        (
            "Each objective was scaled from 0 at its best to 1 at its worst on that front, or at "
            "its worst on any final front where the reference front is constant. Hypervolume "
            f"(reference point {REFERENCE_POINT}; higher is better), IGD+ and additive epsilon "
            "(lower is better) were computed with moocore."
        ),
        *filter(None, definitions),
    ]
    return [" ".join(on_indicators), _on_tests(comparison)]


def _on_reference_fronts(comparison: Comparison) -> str:
    pooling = (
        "the final fronts of all runs were pooled, and their non-dominated points taken as the "
        "reference front."
    )
    given = [name for name, data_set in comparison.data_sets.items() if data_set.reference.given]
    if not given:
        return f"For each data set, {pooling}"
    sentence = f"For {listed(given)}, the reference front was given beforehand."
    if len(given) < len(comparison.data_sets):
        sentence += f" For each other data set, {pooling}"
    return sentence


def _on_tests(comparison: Comparison) -> str:
    nouns = [INDICATORS[name].noun for name in comparison.indicators]
    family = "all pairs" if len(nouns) == 1 else "all pairs and indicators together"
    is_default = tuple(comparison.indicators) == DEFAULT_INDICATORS
    advantage = "higher hypervolume" if is_default else "better value"
    return (
        "Medians over seeds have distribution-free 95% intervals. Within each data set and "
        f"stopping rule, every two contenders were compared on {listed(nouns)} by a two-sided "
        f"Mann-Whitney test (exact for up to {statistics.MOST_RUNS_EXACTLY} runs in the two "
        f"together) at the 5% level, with Holm's correction over {family}. A12 is Vargha and "
        f"Delaney's effect size: the chance that a run of the first has the {advantage}, with a "
        "tie counted as half. Contenders that cannot be told apart are not thereby shown to be "
        "equally good."
    )

"""The algorithms by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from moephylo._search.algorithms import genetic
from moephylo._search.algorithms.annealing import Annealing
from moephylo._search.algorithms.exact import Exact
from moephylo._search.algorithms.multistart import Multistart
from moephylo._search.algorithms.omni_ainet import OmniAiNet
from moephylo._search.algorithms.options import (
    AlgorithmOptions,
    AnnealingOptions,
    ExactOptions,
    GeneticOptions,
    ImmuneOptions,
    MethodOptions,
    MultistartOptions,
    TabuOptions,
)
from moephylo._search.algorithms.tabu import Tabu
from moephylo._search.encodings.base import RowSampling, SameRow
from moephylo._search.problem import EncodedProblem


class Method(NamedTuple):
    """With `MethodOptions` it builds a searcher from a ledger, the options and a generator.

    With others it builds a pymoo algorithm from a problem and the options.
    """

    build: Callable[..., Any]
    options: type[AlgorithmOptions | MethodOptions]
    fewest_objectives: int = 1


def _omni_ainet(problem: EncodedProblem, options: ImmuneOptions) -> OmniAiNet:
    assert options.population and options.clones
    encoding = problem.encoding
    return OmniAiNet(
        options.population,
        clones=options.clones,
        delta=options.delta,
        duplication_tries=options.duplication_tries or 0,
        suppression_interval=options.suppression_interval,
        threshold=options.threshold,
        newcomers=options.newcomers,
        sampling=RowSampling(encoding.first_rows),
        newcomer_sampling=RowSampling(encoding.random_rows),
        hypermutation=encoding.hypermutate,
        distances=encoding.distances,
        eliminate_duplicates=SameRow(),
    )


def _genetic(build: Callable[[EncodedProblem, int], Any], fewest_objectives: int = 1) -> Method:
    return Method(
        lambda problem, options: build(problem, options.population),
        GeneticOptions,
        fewest_objectives,
    )


ALGORITHMS = {
    "nsga2": _genetic(genetic.nsga2),
    "omni_ainet": Method(_omni_ainet, ImmuneOptions),
    "nsga3": _genetic(genetic.nsga3, fewest_objectives=2),
    "spea2": _genetic(genetic.spea2),
    "moead": _genetic(genetic.moead, fewest_objectives=2),
    "sms_emoa": _genetic(genetic.sms_emoa, fewest_objectives=2),
    "annealing": Method(Annealing, AnnealingOptions),
    "tabu": Method(Tabu, TabuOptions),
    "multistart": Method(Multistart, MultistartOptions),
    "exact": Method(Exact, ExactOptions),
}

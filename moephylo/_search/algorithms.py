"""The algorithms by name, with their settings."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field
from pymoo.algorithms.moo.nsga2 import NSGA2

from moephylo._errors import nearest_hint
from moephylo._objectives.base import Options
from moephylo._search.operators import (
    CROSSOVERS,
    MUTATIONS,
    SameTopology,
    TreeCrossover,
    TreeMutation,
    TreeSampling,
)
from moephylo._search.problem import TopologyProblem

_MATING_TRIES = 4  # pymoo's 100 are spent in vain whenever few topologies exist


def _shares_of(operators: Mapping[str, object]) -> AfterValidator:
    def check(shares: dict[str, float]) -> dict[str, float]:
        for name in shares.keys() - operators.keys():
            raise ValueError(f"there is no operator '{name}'. {nearest_hint(name, operators)}")
        return shares

    return AfterValidator(check)


Shares = Annotated[
    dict[str, Annotated[float, Field(ge=0)]],
    BeforeValidator(lambda value: {value: 1.0} if isinstance(value, str) else value),
]


class GeneticOptions(Options):
    encoding: Literal["tree"] = "tree"
    population: int = Field(24, ge=2, le=100_000)
    crossover: Annotated[Shares, _shares_of(CROSSOVERS)] = {
        "parent_vector": 0.5,
        "prune_graft": 0.5,
    }
    mutation: Annotated[Shares, _shares_of(MUTATIONS)] = {
        "spr": 0.4,
        "nni": 0.3,
        "subtree_swap": 0.2,
        "tbr": 0.1,
    }
    local_search: bool = True


def _nsga2(problem: TopologyProblem, options: GeneticOptions) -> Any:
    algorithm = NSGA2(
        pop_size=options.population,
        sampling=TreeSampling(),
        crossover=TreeCrossover(options.crossover),
        mutation=TreeMutation(options.mutation),
        eliminate_duplicates=SameTopology(),
    )
    algorithm.mating.n_max_iterations = _MATING_TRIES
    return algorithm


class Method(NamedTuple):
    build: Callable[[TopologyProblem, Any], Any]
    options: type[GeneticOptions]


ALGORITHMS = {"nsga2": Method(_nsga2, GeneticOptions)}

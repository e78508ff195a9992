"""The algorithms' settings."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from moephylo._errors import nearest_hint
from moephylo._objectives.base import Options
from moephylo._search.encodings.tree import CROSSOVERS, MUTATIONS
from moephylo._search.local_search import CLIMBS
from moephylo._search.starts import STARTS


def _named_in(valid: Any, kind: str) -> AfterValidator:
    def check(names: Any) -> Any:
        for name in names if isinstance(names, list | dict) else ():
            if name not in valid:
                raise ValueError(f"there is no {kind} '{name}'. {nearest_hint(name, valid)}")
        return names

    return AfterValidator(check)


Shares = Annotated[
    dict[str, Annotated[float, Field(ge=0)]] | None,
    BeforeValidator(lambda value: {value: 1.0} if isinstance(value, str) else value),
]
Starts = Annotated[
    Annotated[list[str], Field(min_length=1)] | None,
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    _named_in(STARTS, "source of start trees"),
]

Climbs = Annotated[
    bool | list[str],
    BeforeValidator(lambda value: [value] if value in CLIMBS else value),
    _named_in(CLIMBS, "kind of local search"),
]


class MethodOptions(Options):
    """Of a method with its own moves, which works on trees and fitted lengths alone."""

    encoding: Literal["tree", "matrix"] = "tree"
    starts: Starts = ["nj"]

    @model_validator(mode="after")
    def _refuse_the_matrix(self) -> Any:
        if self.encoding != "tree":
            raise ValueError(
                "this method rearranges trees. For the matrix encoding use nsga2 or omni_ainet."
            )
        return self


class WalkOptions(MethodOptions):
    walks: int = Field(default=8, ge=1, le=1000)
    weights: list[Annotated[float, Field(ge=0)]] | None = None

    def default_stall(self, objectives: int) -> int | None:
        return 2


class AnnealingOptions(WalkOptions):
    cooling: float = Field(default=0.85, gt=0, lt=1)
    block: int = Field(default=150, ge=1)
    patience: int = Field(default=4, ge=1)


class TabuOptions(WalkOptions):
    tenure: int = Field(default=7, ge=1)
    patience: int = Field(default=30, ge=1)


class MultistartOptions(MethodOptions):
    population: int = Field(default=20, ge=2, le=10_000)

    def default_stall(self, objectives: int) -> int | None:
        return 12


class ExactOptions(MethodOptions):
    def default_stall(self, objectives: int) -> int | None:
        return None


class AlgorithmOptions(Options):
    """A setting left at None takes its value from `defaults`, or has no use with the encoding."""

    encoding: Literal["tree", "matrix"] = "tree"
    population: int | None = Field(default=None, ge=2, le=10_000)
    mutation: Annotated[Shares, _named_in(MUTATIONS, "operator")] = None
    starts: Starts = None
    local_search: Climbs = True

    def defaults(self) -> dict[str, Any]:
        if self.encoding == "matrix":
            return {"population": 40}
        return {
            "population": 24,
            "mutation": {"spr": 0.4, "nni": 0.3, "subtree_swap": 0.2, "tbr": 0.1},
            "starts": ["nj", "bionj", "randomised"],
        }

    def default_stall(self, objectives: int) -> int | None:
        if not self.local_search:
            return 100
        return 10 if objectives > 1 else 20

    def refusals(self) -> Mapping[str, str]:
        """Why each setting that has no default makes no sense with this encoding."""
        moves = (
            "rearranges trees, and the matrix encoding varies distances with real-valued operators"
        )
        starts = "lists trees, and the matrix encoding starts from the given distances"
        return {"mutation": moves, "crossover": moves, "starts": starts}

    @model_validator(mode="after")
    def _fill_in(self) -> Any:
        defaults = self.defaults()
        for key, reason in self.refusals().items():
            if key not in defaults and getattr(self, key, None) is not None:
                raise ValueError(f"'{key}' {reason}. Remove it, or change 'encoding'.")
        self.__dict__.update(
            {key: value for key, value in defaults.items() if getattr(self, key) is None}
        )
        return self


class GeneticOptions(AlgorithmOptions):
    crossover: Annotated[Shares, _named_in(CROSSOVERS, "operator")] = None

    def defaults(self) -> dict[str, Any]:
        shares = {"crossover": {"parent_vector": 0.5, "prune_graft": 0.5}}
        return super().defaults() | (shares if self.encoding == "tree" else {})


class ImmuneOptions(AlgorithmOptions):
    clones: int | None = Field(default=None, ge=1, le=100)
    delta: float = Field(default=0.0, ge=0, lt=1)
    duplication_tries: int | None = Field(default=None, ge=0)
    suppression_interval: int = Field(default=10, ge=0)
    threshold: float = Field(default=0.01, ge=0, lt=1)
    newcomers: float = Field(default=0.3, ge=0, le=1)

    def defaults(self) -> dict[str, Any]:
        if self.encoding == "matrix":
            return super().defaults() | {"clones": 5, "duplication_tries": 2}
        return super().defaults() | {"population": 12, "clones": 2}

    def refusals(self) -> Mapping[str, str]:
        return {
            **super().refusals(),
            "duplication_tries": "copies one number over another, which has no meaning in a tree",
        }

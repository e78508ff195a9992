"""The keys of an experiment file, and their checks."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

from moephylo._builders.multi_nj import MultiNJOptions
from moephylo._errors import MoephyloError, nearest_hint
from moephylo._io.reading import DATA_TYPES, FORMATS
from moephylo._models.assignment import parse_models
from moephylo._models.distances import parse_distance
from moephylo._objectives.base import Options
from moephylo._objectives.registry import OBJECTIVES
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._search.stopping import Stop
from moephylo._summary.recommendation import RecommendOptions

MARKS = ("nj", "bionj", "multi_nj", "likelihood")


def known_name(word: object, valid: Iterable[str], kind: str) -> str:
    """The valid name that `word` spells, in any case and with any separators: NSGA-II is nsga2."""

    def bare(name: str) -> str:
        return (
            re.sub(r"[\s_-]", "", name.lower())
            .replace("iii", "3")
            .replace("ii", "2")
            .replace("/", "")
        )

    names = {bare(name): name for name in valid}
    if bare(str(word)) not in names:
        raise MoephyloError(
            f"there is no {kind} '{word}'. {nearest_hint(str(word), names.values())}"
        )
    return names[bare(str(word))]


def _reporting(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Let pydantic collect our errors with its own, each with its place."""

    def validator(value: Any) -> Any:
        try:
            return check(value)
        except MoephyloError as error:
            raise ValueError(str(error)) from None

    return validator


def _one_of(valid: Iterable[str], kind: str) -> BeforeValidator:
    return BeforeValidator(_reporting(lambda word: known_name(word, valid, kind)))


def _parsed_by(parse: Callable[[str], object]) -> AfterValidator:
    return AfterValidator(_reporting(lambda text: parse(text) and text))


@dataclass(frozen=True)
class Choice:
    """An objective or an algorithm, with its own settings."""

    name: str
    options: Any


def _choice_from(
    registry: Mapping[str, Any], kind: str, default: str | None = None
) -> PlainValidator:
    def choose(value: object) -> Choice:
        if isinstance(value, Choice):
            return value
        settings = dict(value) if isinstance(value, Mapping) else {"name": value}
        if isinstance(value, str) and ":" in value and kind == "objective":
            settings["name"], settings["partition"] = value.split(":", 1)
        if settings.setdefault("name", default) is None:
            raise MoephyloError(f"the {kind} needs a name: one of {', '.join(registry)}.")
        name = known_name(settings.pop("name"), registry, kind)
        return Choice(name, registry[name].options.model_validate(settings))

    return PlainValidator(_reporting(choose))


def _as_list(value: object) -> object:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",")]
    return [value] if isinstance(value, Mapping) else value


def _distinct(objectives: list[Choice]) -> list[Choice]:
    for index, objective in enumerate(objectives):
        if objective in objectives[:index]:
            raise ValueError(f"{objective.name} is given twice with the same settings. Keep one.")
    return objectives


_WRITTEN = PlainSerializer(
    lambda choice: {"name": choice.name, **choice.options.model_dump(exclude_none=True)}
)
ObjectiveChoice = Annotated[Choice, _choice_from(OBJECTIVES, "objective"), _WRITTEN]
AlgorithmChoice = Annotated[Choice, _choice_from(ALGORITHMS, "algorithm", "nsga2"), _WRITTEN]
Objectives = Annotated[
    list[ObjectiveChoice], Field(min_length=1), BeforeValidator(_as_list), AfterValidator(_distinct)
]


class Experiment(Options):
    """None stands for a default that depends on the data or the machine."""

    data: str
    input_format: Annotated[str, _one_of(FORMATS, "format")] | None = None
    data_type: Annotated[str, _one_of(DATA_TYPES, "data type")] | None = None
    partitions: str | None = None
    objectives: Objectives | None = None
    model: Annotated[str, _parsed_by(parse_models)] | None = None
    distance: Annotated[str, _parsed_by(parse_distance)] | None = None
    branch_lengths: Literal["fitted", "shared"] = "fitted"
    shortest: float = Field(0.5, ge=0, lt=1)
    algorithm: AlgorithmChoice = Field("nsga2", validate_default=True)
    islands: int = Field(1, ge=1, le=10_000)
    start_trees: str | None = None
    constraint: str | None = None
    stop: Stop = Stop()
    multi_nj: MultiNJOptions = MultiNJOptions()
    mark: Annotated[
        list[Annotated[str, _one_of(MARKS, "tree to mark")]], BeforeValidator(_as_list)
    ] = ["nj"]
    outgroup: Annotated[list[str], BeforeValidator(_as_list)] | None = None
    midpoint: bool = False
    bootstrap: int = Field(0, ge=0, le=100_000)
    recommend: RecommendOptions = RecommendOptions()
    front_size: int = Field(100, ge=10, le=5000)
    seed: int | None = Field(None, ge=0)
    threads: int | None = Field(None, ge=1, le=1024)
    scheduler: str | None = None
    out: str | None = None

    def recorded(self) -> dict[str, Any]:
        """As run.json holds them: without those that say only where the work is done."""
        return self.model_dump(exclude={"out", "threads", "scheduler"}, exclude_none=True)

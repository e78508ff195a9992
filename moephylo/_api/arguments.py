"""A function's arguments as an experiment's settings and inputs."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from moephylo._analysis.analysis import Analysis, prepared
from moephylo._analysis.inputs import Inputs, read_inputs
from moephylo._analysis.objective_data import expanded, labels_of
from moephylo._api.reading import is_path, is_tree_text, read_data, read_trees
from moephylo._clock import Clock
from moephylo._data import containers
from moephylo._data.containers import describe
from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._errors import MoephyloError
from moephylo._io.reading import parse_data
from moephylo._io.text import Source, made_up_source
from moephylo._settings.experiment import Experiment
from moephylo._settings.loading import load_experiment
from moephylo._views.data import Data

_READING_KEYS = ("input_format", "data_type", "partitions", "drop_empty_taxa", "align")


@dataclass(eq=False)
class Request:
    """Checked settings, with any inputs that came as objects.

    The command line makes one of its options, and passes it to a public function as the data.
    """

    settings: Experiment
    clock: Clock
    known: Mapping[str, Source] = field(default_factory=dict)
    parsed: Mapping[str, containers.Data] = field(default_factory=dict)

    @cached_property
    def inputs(self) -> Inputs:
        return self.inputs_under(CURRENT_EDITION)

    def inputs_under(self, edition: Edition) -> Inputs:
        return read_inputs(self.settings, self.known, self.parsed, edition)

    @property
    def labels(self) -> tuple[str, ...]:
        """Those of the objectives' columns."""
        return labels_of(expanded(self.settings.objectives, self.inputs))

    def prepared(self, only_scores: bool = False) -> AbstractContextManager[Analysis]:
        """For the commands that do not search, to which `fast` means nothing."""
        settings = self.settings.model_copy(update={"fast": False})
        return prepared(settings, self.clock, self.inputs, only_scores=only_scores)


def request_of(data: Any, given: Mapping[str, Any], is_search: bool = True) -> Request:
    """`given` has dotted keys. Those that are None keep their defaults."""
    if isinstance(data, Request):
        return data
    clock, parsed = Clock(), dict[str, containers.Data]()
    options = {key: value for key, value in given.items() if value is not None}
    known: dict[str, Source] = {}
    if not is_path(data) or is_tree_text(data):
        reading = {key: options.pop(key) for key in _READING_KEYS if key in options}
        if reading and isinstance(data, Data):
            raise MoephyloError(
                f"give {', '.join(reading)} to read_data, which has read these data."
            )
        view = data if isinstance(data, Data) else read_data(data, **reading)
        options |= _held(view, known)
        data = options.pop("data")
        parsed = {} if "genes" in options else {data: view._data}
    for key in ("start_trees", "constraint", "gene_trees"):
        if key in options and (is_tree_text(options[key]) or not is_path(options[key])):
            text = "".join(tree.newick() + "\n" for tree in read_trees(options[key]))
            source = made_up_source(text, key, "nwk")
            options[key], known[source.name] = source.name, source
    if isinstance(objectives := options.get("objectives"), list | tuple | Mapping):
        listed = [objectives] if isinstance(objectives, Mapping) else objectives
        options["objectives"] = [_with_own_data_held(one, known) for one in listed]
    options = {key: os.fspath(one) if is_path(one) else one for key, one in options.items()}
    settings = load_experiment(
        os.fspath(data), options, origin="the arguments", is_search=is_search
    )
    return Request(settings, clock, known, parsed)


def _held(data: Data, known: dict[str, Source]) -> Mapping[str, str | None]:
    if data._origin is None:
        raise MoephyloError("the data that an objective is given cannot start another run.")
    origin = data._origin()
    known.update(origin.sources)
    return origin.settings


def _with_own_data_held(objective: Any, known: dict[str, Source]) -> Any:
    own = objective.get("data") if isinstance(objective, Mapping) else None
    if own is None:
        return objective
    if is_path(own):
        return {**objective, "data": os.fspath(own)}
    data = own if isinstance(own, Data) else read_data(own)
    location = str(_held(data, known)["data"])
    if (told := describe(parse_data(known[location]))) != describe(data._data):
        raise MoephyloError(
            f"an objective's own data are told from their content, which gives {told} and not "
            f"{describe(data._data)}. Make them a partition of the run's data instead."
        )
    return {**objective, "data": location}

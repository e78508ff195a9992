"""A function's arguments as an experiment's settings and inputs."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from inspect import signature
from typing import Any

from moephylo._analysis.analysis import Analysis
from moephylo._analysis.inputs import Inputs, Parsed, read_inputs
from moephylo._analysis.plan.plan import Plan, Purpose
from moephylo._analysis.plan.planning import make_plan
from moephylo._analysis.preparing import prepared
from moephylo._api.reading import is_path, is_tree_text, name_of_trees, read_data, read_trees
from moephylo._clock import Clock
from moephylo._data.containers import describe
from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._errors import MoephyloError
from moephylo._io.genes.folder import Folder
from moephylo._io.reading import parse_data
from moephylo._io.text import Source, made_up_source
from moephylo._settings.data_settings import DataSettings
from moephylo._settings.experiment import Experiment
from moephylo._settings.loading import load_experiment
from moephylo._trees.tree import Tree
from moephylo._views.data import Data, Origin

# The settings that `read_data` takes too.
_READING_KEYS = [key for key in signature(read_data).parameters if key in DataSettings.model_fields]
_TREE_KEYS = ("start_trees", "constraint", "gene_trees")


@dataclass(eq=False)
class Request:
    """Checked settings, with any inputs that came as objects.

    The command line makes one of its options, and passes it to a public function as the data.
    """

    settings: Experiment
    clock: Clock
    known: Mapping[str, Source] = field(default_factory=dict)
    parsed: Mapping[Edition, Parsed] = field(default_factory=dict)
    _given_trees: Sequence[Tree] = ()
    _plans: dict[Purpose, Plan] = field(default_factory=dict)

    @cached_property
    def inputs(self) -> Inputs:
        return self.inputs_under(CURRENT_EDITION)

    def inputs_under(self, edition: Edition) -> Inputs:
        return read_inputs(self.settings, self.known, self.parsed, edition, self._given_trees)

    def trees_on_the_data(self, trees: Any) -> list[Tree]:
        """Read a command's trees and then the inputs, and prune the taxa that those dropped."""
        self._given_trees = [view._tree for view in read_trees(trees)]
        file = name_of_trees(trees)
        return self.inputs.dropped.out_of_trees(self._given_trees, file, may_omit=False)

    def plan_for(self, purpose: Purpose) -> Plan:
        """It is made once, so that the command line reads the plan that its function worked by."""
        if purpose not in self._plans:
            self._plans[purpose] = make_plan(self.settings, self.inputs, purpose)
        return self._plans[purpose]

    def prepared(self, purpose: Purpose) -> AbstractContextManager[Analysis]:
        """For the commands that keep no folder."""
        return prepared(self.plan_for(purpose), self.inputs, self.clock)


def request_of(data: Any, arguments: Mapping[str, Any], is_search: bool = True) -> Request:
    """`arguments` have dotted keys. Those that are None keep their defaults."""
    if isinstance(data, Request):
        return data
    clock = Clock()
    options = {key: value for key, value in arguments.items() if value is not None}
    # An object gets a made-up file name, under which its text and its data are kept here.
    known: dict[str, Source] = {}
    parsed: dict[Edition, Parsed] = {}
    if _is_an_object(data):
        view = _as_data(data, options)
        origin = _origin_of(view)
        known.update(origin.sources)
        options |= origin.settings
        data = options.pop("data")
        # Genes are marked out only on parsing the text again.
        usable_data = None if "genes" in options else view._data
        parsed[CURRENT_EDITION] = Parsed(usable_data, origin.aligned)
    for key in _TREE_KEYS:
        if key in options and _is_an_object(options[key]):
            options[key] = _held_trees(options[key], key, known)
    objectives = options.get("objectives")
    if isinstance(objectives, Mapping):
        objectives = [objectives]
    if isinstance(objectives, list | tuple):
        options["objectives"] = [_with_own_data_held(objective, known) for objective in objectives]

    options = {key: os.fspath(value) if is_path(value) else value for key, value in options.items()}
    settings = load_experiment(
        os.fspath(data), options, origin="the arguments", is_search=is_search
    )
    return Request(settings, clock, known, parsed)


def _is_an_object(value: object) -> bool:
    """Whether it is the thing itself, and not the name of a file."""
    return not is_path(value) or is_tree_text(value)


def _as_data(data: Any, options: dict[str, Any]) -> Data:
    """Reads the object, and takes the options for reading out of `options`."""
    reading = {key: options.pop(key) for key in _READING_KEYS if key in options}
    if not isinstance(data, Data):
        return read_data(data, **reading)
    if reading:
        raise MoephyloError(f"give {', '.join(reading)} to read_data, which has read these data.")
    return data


def _origin_of(data: Data) -> Origin:
    if data._origin is None:
        raise MoephyloError("the data that an objective is given cannot start another run.")
    return data._origin()


def _held_trees(trees: Any, key: str, known: dict[str, Source]) -> str:
    """Adds the trees' text to `known`, and gives its made-up name."""
    text = "".join(tree.newick() + "\n" for tree in read_trees(trees))
    source = made_up_source(text, key, "nwk")
    known[source.name] = source
    return source.name


def _with_own_data_held(objective: Any, known: dict[str, Source]) -> Any:
    own_data = objective.get("data") if isinstance(objective, Mapping) else None
    if own_data is None:
        return objective
    if is_path(own_data):
        return {**objective, "data": os.fspath(own_data)}
    data = own_data if isinstance(own_data, Data) else read_data(own_data)
    origin = _origin_of(data)
    location = str(origin.settings["data"])
    source = origin.sources[location]
    if origin.aligned and not isinstance(source, Folder):  # a run aligns only its main data
        source = made_up_source(origin.aligned.source.text, "data", "fasta")
        location = source.name
    known[location] = source
    drops_empty_taxa = "drop_empty_taxa" in origin.settings
    as_given = describe(data._data)
    as_read_again = describe(parse_data(replace(source, drops_empty_taxa=drops_empty_taxa)))
    if as_read_again != as_given:
        raise MoephyloError(
            f"an objective's own data are told from their content, which gives {as_read_again} and "
            f"not {as_given}. Make them a partition of the run's data instead."
        )
    return {**objective, "data": location}

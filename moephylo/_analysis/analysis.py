"""Settings and data brought together, with every default filled in and everything checked."""

import logging
import math
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from moephylo._analysis.fast import needs_distances, with_fast_defaults
from moephylo._analysis.gene_trees import infer_gene_trees, parsed_gene_trees
from moephylo._analysis.inputs import OWN_DATA, Inputs, files_of, read_inputs
from moephylo._analysis.memory import check_memory, threads_that_fit
from moephylo._analysis.model_choice.choosing import choose_models
from moephylo._analysis.objective_data import expanded, labels_of
from moephylo._analysis.quick_fits import fit_distance_model
from moephylo._clock import Clock
from moephylo._data.containers import Alignment, GeneTrees
from moephylo._effort import SEARCH_EFFORT, Effort, effort_alone, effort_for_genes, fast_effort
from moephylo._engines.limits import usable_cores
from moephylo._engines.workers import Workers
from moephylo._errors import MoephyloError, about, listed
from moephylo._jit import watching_compiler
from moephylo._models.distances import check_distance
from moephylo._objectives.base import Context, Objective
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.registry import OBJECTIVES
from moephylo._search.evaluation.constraints import TopologyConstraints
from moephylo._search.evaluation.scorer import Scorer
from moephylo._settings.experiment import Experiment
from moephylo._settings.paths import absolute
from moephylo._trees.constraints import Constraint
from moephylo._trees.rooting import check_outgroup
from moephylo._trees.tree import require_same_taxa, respelt_names

_log = logging.getLogger(__name__)
_MOST_DEFAULT_THREADS = 8  # a generation has about this many long tasks


@dataclass
class Analysis:
    """Resolved settings with their data, threads and clock: what a command computes on."""

    settings: Experiment  # resolved
    inputs: Inputs
    dataset: Dataset
    workers: Workers
    clock: Clock
    context: Context
    has_distances: bool = True  # if not, nothing may ask for them

    def seed(self, *purpose: int) -> np.random.SeedSequence:
        """A stream of its own for each purpose, apart from the search's."""
        return np.random.SeedSequence([self.settings.seed or 0, 1], spawn_key=purpose)

    @cached_property
    def scorer(self) -> Scorer:
        """Builds the objectives, which for most commands is the last check of the input."""
        choices = self.settings.objectives or ()
        check_memory(self.dataset.data, self.criteria, self.workers.threads, self.has_distances)
        rules = self._rules()
        with about(self.settings.data):
            for gene in dict.fromkeys(choice.options.partition for choice in choices):
                if gene and self.has_distances:
                    fit_distance_model(
                        self.dataset.partition(gene),
                        self.clock,
                        replace(self.context, workers=Workers()),
                    )
        return Scorer(self.objectives_on(self.dataset), self.clock, rules, self.context.effort)

    @property
    def lacks_gene_trees(self) -> bool:
        """Whether an objective needs them, and they are yet to be inferred."""
        choices = self.settings.objectives or ()
        is_needed = any(one.name == "quartets" and not one.options.data for one in choices)
        return is_needed and self.dataset.gene_trees is None

    def add_gene_trees(self, **how: Any) -> None:
        """Infer them if they are lacking. The keywords are those of `infer_gene_trees`."""
        if self.scorer and self.lacks_gene_trees:  # the objectives' own checks come first
            with about(self.settings.data):
                found = infer_gene_trees(self.dataset, self.workers, self.clock, **how)
            if found:
                self.inputs = replace(self.inputs, inferred=found)
                self.dataset.gene_trees = parsed_gene_trees(found, self.dataset.names)

    def objectives_on(self, dataset: Dataset) -> list[Objective]:
        objectives = []
        for choice in self.settings.objectives or ():
            gene, file = choice.options.partition, choice.options.data
            source = self._other_data[file] if file else dataset
            context = self.context
            if gene or dataset is not self.dataset:
                context = replace(context, workers=Workers())
            if file:
                context = Context(edition=context.edition)
            with about(file or self.settings.data):
                objectives.append(
                    choice.entry.build(
                        source.partition(gene) if gene else source, choice.options, context
                    )
                )
        return objectives

    @property
    def criteria(self) -> list[str]:
        """The distinct criteria. One's objectives on single partitions take the memory of one."""
        return list(dict.fromkeys(choice.name for choice in self.settings.objectives or ()))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return labels_of(self.settings.objectives or ())

    @cached_property
    def _other_data(self) -> dict[str, Dataset]:
        """The files that objectives name for themselves, each with its own kind's defaults."""
        others = {
            file: Dataset(data, distance_rules=self.inputs.edition.distances)
            for file, data in self.inputs.other_data.items()
        }
        for file, other in others.items():
            require_same_taxa(other.names, self.dataset.names, file, self.settings.data)
            fit_distance_model(other, self.clock, Context(edition=self.inputs.edition))
        return others

    def constraints_from(self, key: str) -> list[Constraint]:
        """From the trees of the file that this setting names, if it is set."""
        with about(getattr(self.settings, key)):
            return [Constraint(tree, self.dataset.names) for tree in self.inputs.trees.get(key, ())]

    def _rules(self) -> TopologyConstraints:
        file, data = self.settings.constraint, self.dataset.data
        constraints = self.constraints_from("constraint")
        if len(constraints) > 1:
            raise MoephyloError(
                f"{file}: holds {len(constraints)} trees, and a constraint is one. Keep one."
            )
        if constraints and not constraints[0].characters.size:
            _log.warning(
                "%s: this tree constrains nothing, since trees are unrooted and none of its "
                "branches has two taxa on each side. To ask for a clade, list the other taxa "
                "outside it: ((A,B),C,D,E);",
                file,
            )
        has_other_data = self._other_data or self.inputs.gene_trees
        alike = (
            data.identical_groups() if isinstance(data, Alignment) and not has_other_data else []
        )
        return TopologyConstraints(next(iter(constraints), None), alike)


def prepare(
    settings: Experiment, inputs: Inputs, workers: Workers, clock: Clock, only_scores: bool = False
) -> Analysis:
    settings = with_fast_defaults(settings, inputs)
    has_distances = needs_distances(settings, only_scores)
    with about(settings.data):
        check_memory(inputs.data, [], 1, has_distances)
        dataset = Dataset(
            inputs.data,
            settings.model,
            settings.distance,
            inputs.edition.distances,
        )
        context = Context(_effort(settings, inputs, only_scores), inputs.edition, workers)
        if (
            settings.distance
            and isinstance(dataset.data, Alignment)
            and inputs.edition.distances.refuses_undefined_formula
        ):
            check_distance(dataset.data, settings.distance)
        choose_models(dataset, context, clock)
        if has_distances:
            fit_distance_model(dataset, clock, context)
    if inputs.gene_trees:
        dataset.gene_trees = _on_the_same_taxa(inputs.gene_trees, dataset, settings)
    elif inputs.inferred:
        dataset.gene_trees = parsed_gene_trees(inputs.inferred, dataset.names)
    return Analysis(
        resolved(settings, inputs, dataset, context.effort),
        inputs,
        dataset,
        workers,
        clock,
        context,
        has_distances,
    )


def _default_threads(settings: Experiment, inputs: Inputs) -> int:
    settings, most = (
        with_fast_defaults(settings, inputs),
        min(usable_cores(), _MOST_DEFAULT_THREADS),
    )
    criteria = list({choice.name for choice in expanded(settings.objectives, inputs)})
    return threads_that_fit(inputs.data, criteria, most, needs_distances(settings)) or 1


def _effort(settings: Experiment, inputs: Inputs, only_scores: bool) -> Effort:
    data, choices = inputs.data, expanded(settings.objectives, inputs)
    cells = data.patterns.size if isinstance(data, Alignment) else 0
    if any(choice.name == "quartets" for choice in choices):
        effort = effort_for_genes(cells)
        return effort if only_scores else effort.in_single_precision()
    if only_scores:
        return Effort()
    if settings.fast:
        return fast_effort(cells)
    first, *others = choices
    # With costs, or a user's objective, the moves' estimates are poor and climbs need more tries.
    if not others and first.name in OBJECTIVES and not getattr(first.options, "costs", None):
        return effort_alone(first.name == "likelihood", len(data.names))
    return SEARCH_EFFORT


def _on_the_same_taxa(given: GeneTrees, dataset: Dataset, settings: Experiment) -> GeneTrees:
    if dataset.gene_trees:
        raise MoephyloError(
            f"{settings.data}: these are gene trees already. Leave out --gene-trees."
        )
    trees = tuple(tree.spelt_as(dataset.names) for tree in given.trees)
    given = GeneTrees(tuple({name: None for tree in trees for name in tree.names}), trees)
    if strangers := sorted(set(given.names) - set(dataset.names)):
        raise MoephyloError(
            f"{settings.gene_trees}: taxa that {settings.data} lacks: {listed(strangers)}. "
            "Names must match letter for letter."
        )
    if lacking := sorted(set(dataset.names) - set(given.names)):
        _log.warning("in no gene tree, so quartets cannot place them: %s.", listed(lacking))
    return given.in_order(dataset.names)


@contextmanager
def prepared(
    settings: Experiment,
    clock: Clock,
    inputs: Inputs | None = None,
    untimed_loading: bool = False,
    only_scores: bool = False,
) -> Iterator[Analysis]:
    """While it lasts, BLAS has one thread, and compiling is announced and not timed."""
    announced = untimed_loading

    def compiling() -> None:
        nonlocal announced
        clock.pause()
        if not announced:
            _log.info("Compiling kernels for this machine. This takes up to a minute, once.")
        announced = True

    inputs = inputs or read_inputs(settings)
    workers = Workers(settings.threads or _default_threads(settings, inputs))
    with threadpool_limits(1), watching_compiler(compiling, clock.resume, untimed_loading):
        try:
            yield prepare(settings, inputs, workers, clock, only_scores)
        finally:
            clock.deadline = 0  # after an error, running tasks end at their next poll
            workers.close()


def resolved(settings: Experiment, inputs: Inputs, dataset: Dataset, effort: Effort) -> Experiment:
    settings = with_fast_defaults(settings, inputs)
    objectives = expanded(settings.objectives, inputs)
    files = {key: file for key, file in files_of(settings).items() if not key.startswith(OWN_DATA)}
    options = settings.algorithm.options
    stall = options.default_stall(len(objectives))
    stall_share = effort.patience.stall_share if getattr(options, "local_search", False) else 1
    return settings.model_copy(
        update={
            **{key: absolute(file, inputs.held) for key, file in files.items()},
            "objectives": objectives,
            "model": dataset.parts[0].model if len(dataset.parts) == 1 else settings.model,
            # Partitions of different kinds each keep their own default.
            "distance": dataset.distance_name if len(dataset.parts) < 2 else settings.distance,
            "outgroup": _outgroup(settings, dataset.names),
            "stop": settings.stop.resolved(stall and math.ceil(stall * stall_share)),
            "seed": secrets.randbelow(10**9) if settings.seed is None else settings.seed,
        }
    )


def _outgroup(settings: Experiment, names: tuple[str, ...]) -> list[str] | None:
    """Checked. A name with a comma in it arrives from the command line in pieces."""
    if not settings.outgroup:
        return None
    if settings.midpoint:
        raise MoephyloError("outgroup and midpoint both say where the root goes. Keep one.")
    by_pieces = {tuple(piece.strip() for piece in name.split(",")): name for name in names}
    pieces, outgroup = tuple(settings.outgroup), []
    while pieces:
        count = next(
            (count for count in range(len(pieces), 1, -1) if pieces[:count] in by_pieces), 1
        )
        outgroup.append(by_pieces.get(pieces[:count], pieces[0]))
        pieces = pieces[count:]
    outgroup = list(respelt_names(outgroup, names))
    with about(settings.data):
        check_outgroup(names, outgroup)
    return outgroup

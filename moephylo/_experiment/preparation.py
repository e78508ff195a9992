"""Settings and data brought together, with every default filled in and everything checked."""

import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from moephylo._clock import Clock
from moephylo._data.datasets import Alignment
from moephylo._engines.processes import usable_cores
from moephylo._errors import MoephyloError
from moephylo._experiment.choices import objective_choice
from moephylo._experiment.inputs import OWN_DATA, Inputs, files_of, read_inputs
from moephylo._experiment.memory import check_memory
from moephylo._experiment.model_fitting import choose_models, fit_distance_model
from moephylo._experiment.settings import Experiment
from moephylo._experiment.sources import absolute, expanded, labels_of
from moephylo._jit import watching_compiler
from moephylo._objectives.base import Objective
from moephylo._objectives.evidence import Evidence
from moephylo._objectives.registry import default_objectives
from moephylo._search.rules import Rules
from moephylo._search.scoring import Scorer
from moephylo._search.workers import Workers
from moephylo._trees.constraints import Constraint
from moephylo._trees.rooting import check_outgroup
from moephylo._trees.tree import require_same_taxa

_log = logging.getLogger(__name__)
_MOST_DEFAULT_THREADS = 8  # a generation has about this many long tasks


@dataclass(frozen=True)
class Prepared:
    settings: Experiment  # resolved
    inputs: Inputs
    evidence: Evidence
    workers: Workers
    clock: Clock

    def seed(self, *purpose: int) -> np.random.SeedSequence:
        """A stream of its own for each purpose, apart from the search's."""
        return np.random.SeedSequence([self.settings.seed or 0, 1], spawn_key=purpose)

    @cached_property
    def scorer(self) -> Scorer:
        """Builds the objectives, which for most commands is the last check of the input."""
        choices = self.settings.objectives or ()
        check_memory(self.evidence.data, self.criteria, self.workers.threads)
        rules = self._rules()
        with about(self.settings.data):
            for gene in dict.fromkeys(choice.options.partition for choice in choices):
                if gene:
                    fit_distance_model(self.evidence.gene(gene), self.clock)
        return Scorer(self.objectives_on(self.evidence), self.clock, rules)

    def objectives_on(self, evidence: Evidence) -> list[Objective]:
        objectives = []
        for choice in self.settings.objectives or ():
            gene, file = choice.options.partition, choice.options.data
            source = self._other_data[file] if file else evidence
            with about(file or self.settings.data):
                objectives.append(
                    choice.entry.build(source.gene(gene) if gene else source, choice.options)
                )
        return objectives

    @property
    def criteria(self) -> list[str]:
        """Each once: its objectives on single genes together take about as much memory as one."""
        return list(dict.fromkeys(choice.name for choice in self.settings.objectives or ()))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return labels_of(self.settings.objectives or ())

    @cached_property
    def _other_data(self) -> dict[str, Evidence]:
        """The files that objectives name for themselves, each with its own kind's defaults."""
        others = {file: Evidence(data) for file, data in self.inputs.other_data.items()}
        for file, other in others.items():
            require_same_taxa(other.names, self.evidence.names, file, self.settings.data)
            fit_distance_model(other, self.clock)
        return others

    def constraints_from(self, key: str) -> list[Constraint]:
        """From the trees of the file that this setting names, if it is set."""
        with about(getattr(self.settings, key)):
            return [
                Constraint(tree, self.evidence.names) for tree in self.inputs.trees.get(key, ())
            ]

    def _rules(self) -> Rules:
        file, data = self.settings.constraint, self.evidence.data
        constraints = self.constraints_from("constraint")
        if len(constraints) > 1:
            raise MoephyloError(
                f"{file}: holds {len(constraints)} trees, and a constraint is one. Keep one."
            )
        alike = (
            data.identical_groups() if isinstance(data, Alignment) and not self._other_data else []
        )
        return Rules(next(iter(constraints), None), alike)


def prepare(settings: Experiment, inputs: Inputs, workers: Workers, clock: Clock) -> Prepared:
    with about(settings.data):
        check_memory(inputs.data, [], 1)
        evidence = Evidence(inputs.data, settings.model, settings.distance)
        choose_models(evidence, workers, clock)
        fit_distance_model(evidence, clock)
    return Prepared(resolved(settings, inputs, evidence), inputs, evidence, workers, clock)


@contextmanager
def prepared(
    settings: Experiment, clock: Clock, inputs: Inputs | None = None, untimed_loading: bool = False
) -> Iterator[Prepared]:
    """While it lasts, BLAS has one thread, and compiling is announced and not timed."""
    announced = untimed_loading

    def compiling() -> None:
        nonlocal announced
        clock.pause()
        if not announced:
            _log.info("Compiling kernels for this machine. This takes up to a minute, once.")
        announced = True

    inputs = inputs or read_inputs(settings)
    workers = Workers(settings.threads or min(usable_cores(), _MOST_DEFAULT_THREADS))
    with threadpool_limits(1), watching_compiler(compiling, clock.resume, untimed_loading):
        try:
            yield prepare(settings, inputs, workers, clock)
        finally:
            clock.deadline = 0  # after an error, running tasks end at their next poll
            workers.close()


@contextmanager
def about(file: str) -> Iterator[None]:
    try:
        yield
    except MoephyloError as error:
        raise MoephyloError(f"{file}: {error}") from None


def resolved(settings: Experiment, inputs: Inputs, evidence: Evidence) -> Experiment:
    defaults = [objective_choice(name) for name in default_objectives(evidence.data)]
    objectives = expanded(settings.objectives or defaults, evidence, inputs.held)
    files = {key: file for key, file in files_of(settings).items() if not key.startswith(OWN_DATA)}
    return settings.model_copy(
        update={
            **{key: absolute(file, inputs.held) for key, file in files.items()},
            "objectives": objectives,
            "model": evidence.parts[0].model if len(evidence.parts) == 1 else settings.model,
            # Partitions of different kinds each keep their own default.
            "distance": evidence.distance_name if len(evidence.parts) < 2 else settings.distance,
            "outgroup": _outgroup(settings, evidence.names),
            "stop": settings.stop.resolved(
                settings.algorithm.options.default_stall(len(objectives))
            ),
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
    with about(settings.data):
        check_outgroup(names, outgroup)
    return outgroup

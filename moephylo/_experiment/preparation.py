"""Settings and data brought together, with every default filled in and everything checked."""

import logging
import os
import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from threadpoolctl import threadpool_limits

from moephylo._clock import Clock
from moephylo._data.datasets import Alignment, Data
from moephylo._errors import MoephyloError
from moephylo._experiment.settings import Choice, Experiment
from moephylo._io.reading import read_data
from moephylo._io.text import EXAMPLE_PREFIX
from moephylo._jit import watching_compiler
from moephylo._objectives.base import Objective
from moephylo._objectives.evidence import Evidence
from moephylo._objectives.registry import OBJECTIVES, default_objectives, gather_evidence
from moephylo._search.scoring import Scorer
from moephylo._search.workers import Workers
from moephylo._trees.rooting import check_outgroup

_log = logging.getLogger(__name__)
_MOST_DEFAULT_THREADS = 8  # a generation has about this many long tasks


@dataclass(frozen=True)
class Prepared:
    settings: Experiment  # resolved
    evidence: Evidence
    workers: Workers
    clock: Clock

    @cached_property
    def scorer(self) -> Scorer:
        with about(self.settings.data):
            return Scorer(self.objectives_on(self.evidence), self.clock)

    def objectives_on(self, evidence: Evidence) -> list[Objective]:
        choices = self.settings.objectives or ()
        return [OBJECTIVES[choice.name].build(evidence, choice.options) for choice in choices]

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The objectives' names. A second use of one gets `_2`, and so on."""
        uses: Counter[str] = Counter()
        labels = []
        for choice in self.settings.objectives or ():
            uses[choice.name] += 1
            labels.append(choice.name + (f"_{uses[choice.name]}" if uses[choice.name] > 1 else ""))
        return tuple(labels)


@contextmanager
def prepared(settings: Experiment, clock: Clock) -> Iterator[Prepared]:
    """While it lasts, BLAS has one thread, and compiling is announced and not timed."""
    announced = False

    def compiling() -> None:
        nonlocal announced
        clock.pause()
        if not announced:
            _log.info("Compiling kernels for this machine. This takes up to a minute, once.")
        announced = True

    data = read_data(
        settings.data, input_format=settings.input_format, data_type=settings.data_type
    )
    workers = Workers(settings.threads or min(_usable_cores(), _MOST_DEFAULT_THREADS))
    with threadpool_limits(1), watching_compiler(compiling, clock.resume):
        try:
            with about(settings.data):
                evidence = gather_evidence(data, settings.model, settings.distance, clock)
            yield Prepared(_resolved(settings, evidence), evidence, workers, clock)
        finally:
            clock.deadline = 0  # after an error or Ctrl-C, running tasks end at their next poll
            workers.close()


def describe(data: Data) -> str:
    if isinstance(data, Alignment):
        kind = "DNA" if data.alphabet.name == "dna" else data.alphabet.name
        return f"{len(data.names)} taxa, {data.sites} {kind} sites"
    return f"distances among {len(data.names)} taxa"


@contextmanager
def about(file: str) -> Iterator[None]:
    try:
        yield
    except MoephyloError as error:
        raise MoephyloError(f"{file}: {error}") from None


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _resolved(settings: Experiment, evidence: Evidence) -> Experiment:
    defaults = [
        Choice(name, OBJECTIVES[name].options()) for name in default_objectives(evidence.data)
    ]
    is_example = settings.data.startswith(EXAMPLE_PREFIX)
    return settings.model_copy(
        update={
            "data": settings.data if is_example else str(Path(settings.data).resolve()),
            "objectives": settings.objectives or defaults,
            "model": evidence.model_name,
            "distance": evidence.distance_name,
            "outgroup": _outgroup(settings, evidence.names),
            "stop": settings.stop.resolved(
                len(settings.objectives or defaults), settings.algorithm.options.local_search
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

"""One search, from prepared settings to a result."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from moephylo._data.datasets import DistanceMatrix
from moephylo._experiment.preparation import Prepared
from moephylo._experiment.settings import Experiment
from moephylo._io.text import read_bytes
from moephylo._models.syntax import model_text
from moephylo._search.algorithms import ALGORITHMS
from moephylo._search.driver import Generation, Search
from moephylo._search.front import Front
from moephylo._search.problem import TopologyProblem


@dataclass(frozen=True, eq=False)
class Result:
    front: Front
    history: list[Generation]
    distances: DistanceMatrix
    settings: Experiment
    data_sha256: str
    model: str | None
    stop_reason: str
    seconds: float
    evaluations: int


def run_search(job: Prepared, report: Callable[[Generation], None]) -> Result:
    settings, choice = job.settings, job.settings.algorithm
    assert settings.seed is not None
    digest = hashlib.sha256(read_bytes(settings.data)).hexdigest()
    if settings.stop.seconds is not None:
        job.clock.deadline = _seconds_to_search(settings.stop.seconds, len(job.evidence.names))
    problem = TopologyProblem(job.evidence, job.scorer, job.workers, settings.front_size)
    algorithm = ALGORITHMS[choice.name].build(problem, choice.options)
    search = Search(problem, algorithm, choice.options.local_search, settings.stop, settings.seed)
    stop_reason = search.run(report)
    return Result(
        front=Front.of(problem, job.labels),
        history=search.history,
        distances=job.evidence.distances,
        settings=settings,
        data_sha256=digest,
        model=model_text(job.evidence.model) if job.scorer.iterative else None,
        stop_reason=stop_reason,
        seconds=job.clock.seconds,
        evaluations=problem.evaluations,
    )


def _seconds_to_search(limit: float, taxa: int) -> float:
    """The limit, less what writing the run folder takes: the figure, and the distances."""
    return max(0.8 * limit, limit - 0.7) - 8e-7 * taxa**2

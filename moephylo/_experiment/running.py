"""One search, from prepared settings to a result."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._builders.registry import BUILDERS, Built, Materials, nj_tree
from moephylo._data.datasets import DistanceMatrix
from moephylo._errors import MoephyloError
from moephylo._experiment.preparation import Prepared, about
from moephylo._experiment.settings import Experiment
from moephylo._io.text import read_bytes
from moephylo._models.syntax import model_text
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._search.assembly import assemble
from moephylo._search.driver import Generation, Search
from moephylo._search.fitted_ledger import FittedLedger
from moephylo._search.front import Front, Mark
from moephylo._search.ledger import Candidate, Ledger
from moephylo._search.starts import start_trees
from moephylo._trees.tree import Tree


@dataclass(frozen=True, eq=False)
class Result:
    front: Front
    marks: list[Mark]
    history: list[Generation]
    distances: DistanceMatrix
    settings: Experiment
    data_sha256: str
    model: str | None
    stop_reason: str
    seconds: float
    evaluations: int


def run_search(job: Prepared, report: Callable[[Generation], None]) -> Result:
    settings = job.settings
    _check(job)
    digest = hashlib.sha256(read_bytes(settings.data)).hexdigest()
    if settings.stop.seconds is not None:
        job.clock.deadline = _seconds_to_search(settings.stop.seconds, len(job.evidence.names))
    marked = {method: _built_by(method, job) for method in settings.mark}
    ledger, history, stop_reason = _search(job, report)
    return Result(
        front=Front.of(ledger, job.labels),
        marks=[_mark(method, *tree, ledger) for method, trees in marked.items() for tree in trees],
        history=history,
        distances=job.evidence.distances,
        settings=settings,
        data_sha256=digest,
        model=model_text(job.evidence.model) if job.scorer.iterative else None,
        stop_reason=stop_reason,
        seconds=job.clock.seconds,
        evaluations=ledger.evaluations,
    )


def _check(job: Prepared) -> None:
    name = job.settings.algorithm.name
    if len(job.labels) < ALGORITHMS[name].fewest_objectives:
        fitting = ", ".join(
            other for other, method in ALGORITHMS.items() if method.fewest_objectives == 1
        )
        raise MoephyloError(
            f"{name} spreads its population over the trade-offs between objectives, and there is "
            f"only one. Add an objective, or use one of: {fitting}."
        )
    if "likelihood" in job.settings.mark:
        with about(job.settings.data):
            job.evidence.alignment_for("marking the maximum-likelihood tree")


def _search(
    job: Prepared, report: Callable[[Generation], None]
) -> tuple[Ledger, list[Generation], str]:
    settings, options = job.settings, job.settings.algorithm.options
    rng = np.random.default_rng(settings.seed)
    fitted = FittedLedger(job.evidence, job.scorer, job.workers, settings.front_size)
    shortest = settings.shortest if settings.branch_lengths == "shared" else None
    problem, local_search = assemble(fitted, options, shortest)
    if options.starts:
        trees = start_trees(options.starts, fitted, Materials(job.evidence, settings.multi_nj, rng))
        starts = [Candidate(tree) for tree in trees]
    else:  # the given matrix's tree, made feasible so that there is always a front
        tree, lengths = nj_tree(job.evidence)
        starts = [Candidate(tree, np.maximum(lengths, 0))]
    if shortest is not None:
        fitted.assess(starts)
    algorithm = ALGORITHMS[settings.algorithm.name].build(problem, options)
    search = Search(problem, algorithm, local_search, settings.stop, rng)
    stop_reason = search.run(starts, report)
    return problem.ledger, search.history, stop_reason


def _built_by(method: str, job: Prepared) -> Built:
    settings = job.settings
    if method in BUILDERS:
        return BUILDERS[method](
            Materials(job.evidence, settings.multi_nj, np.random.default_rng(settings.seed))
        )
    alone = Experiment.model_validate(
        {"data": settings.data, "objectives": method, "seed": settings.seed}
    )
    alone = alone.model_copy(update={"stop": alone.stop.resolved(1, local_search=True)})
    deadline = job.clock.deadline
    job.clock.deadline = deadline / 3
    ledger = _search(replace(job, settings=alone), lambda _: None)[0]
    job.clock.deadline = deadline
    best = ledger.archive.best_under(0)
    return [(best.tree, ledger.scorer.written_lengths(best))]


def _mark(method: str, tree: Parents, lengths: Floats, ledger: Ledger) -> Mark:
    scorer = ledger.scorer
    if ledger.shares_lengths:
        lengths = np.maximum(lengths, 0) if scorer.iterative else lengths
        scores = scorer.score_with(tree, lengths).scores
    else:
        scores = scorer.refined(scorer.score(tree, ledger.archive.nearest(tree)), final=True).scores
    signs = [objective.sign for objective in scorer.objectives]
    return Mark(method, scores * signs, Tree.from_canonical(ledger.evidence.names, tree, lengths))


def _seconds_to_search(limit: float, taxa: int) -> float:
    """The limit, less what writing the run folder takes: the figure, and the distances."""
    return max(0.8 * limit, limit - 0.7) - 8e-7 * taxa**2

"""One run, from prepared settings to its findings."""

import hashlib
import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError
from moephylo._experiment.marks import build_marked_trees, scored_marks
from moephylo._experiment.preparation import Prepared, about, describe
from moephylo._experiment.run_files import FORMAT_VERSION
from moephylo._experiment.searching import search
from moephylo._io.text import read_bytes
from moephylo._models.syntax import model_text
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._search.driver import Generation
from moephylo._search.front import Front
from moephylo._summary.bootstrap import bootstrap_support
from moephylo._summary.findings import Findings, rooted_as_asked
from moephylo._summary.topology_tests import topology_tests
from moephylo._trees.rooting import outgroup_is_clade
from moephylo._version import VERSION

_log = logging.getLogger(__name__)


def run_experiment(job: Prepared, report: Callable[[Generation], None]) -> Findings:
    settings = job.settings
    _check(job)
    digest = hashlib.sha256(read_bytes(settings.data)).hexdigest()
    if settings.stop.seconds is not None:
        job.clock.deadline = _seconds_to_search(settings.stop.seconds, len(job.evidence.names))
    marked = build_marked_trees(job)
    ledger, history, stop_reason = search(job, report)
    front, marks = Front.of(ledger, job.labels), scored_marks(marked, ledger)

    job.clock.deadline = math.inf  # the limit is the search's; the bootstrap comes on top
    for_tests, for_bootstrap = np.random.default_rng([settings.seed or 0, 1]).spawn(2)
    tests, support = _tests(job, front, for_tests), {}
    if settings.bootstrap:
        shares = bootstrap_support(ledger, job.objectives_on, settings.bootstrap, for_bootstrap)
        support = dict(zip(job.labels, shares, strict=True))
    record = {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "config": settings.model_dump(exclude={"out", "threads"}, exclude_none=True),
        "objectives": list(job.labels),
        "data": describe(job.evidence.data),
        "data_sha256": digest,
        "model": model_text(job.evidence.model) if job.scorer.iterative else None,
        "stop_reason": stop_reason,
        "seconds": round(job.clock.seconds, 3),
        "evaluations": ledger.evaluations,
    }
    return Findings(_rooted(front, job), marks, _columns(history, front), record, tests, support)


def _check(job: Prepared) -> None:
    """What can be known to fail is refused before the search."""
    settings, name = job.settings, job.settings.algorithm.name
    if len(job.labels) < ALGORITHMS[name].fewest_objectives:
        fitting = [other for other, method in ALGORITHMS.items() if method.fewest_objectives == 1]
        raise MoephyloError(
            f"{name} spreads its population over the trade-offs between objectives, and there is "
            f"only one. Add an objective, or use one of: {', '.join(fitting)}."
        )
    settings.recommend.check(job.labels)
    with about(settings.data):
        if "likelihood" in settings.mark:
            job.evidence.alignment_for("marking the maximum-likelihood tree")
        if settings.bootstrap:
            job.evidence.alignment_for("the bootstrap resamples sites, so it")


def _seconds_to_search(limit: float, taxa: int) -> float:
    """The limit, less what writing the run folder takes: figures, trees and distances."""
    return max(0.7 * limit, limit - 1.2 - 0.005 * taxa) - 8e-7 * taxa**2


def _tests(job: Prepared, front: Front, rng: np.random.Generator) -> dict[str, Floats]:
    for objective in job.scorer.objectives:
        if isinstance(objective, Likelihood):
            trees = [tree.to_canonical(job.evidence.names) for tree in front.trees]
            site_logs = job.workers.map(lambda tree, of=objective: of.pattern_logs(*tree), trees)  # type: ignore[misc]
            return topology_tests(np.array(site_logs), objective.pattern_weights, rng)
    return {}


def _rooted(front: Front, job: Prepared) -> Front:
    outgroup = job.settings.outgroup
    broken = sum(not outgroup_is_clade(tree, outgroup) for tree in front.trees) if outgroup else 0
    if broken:
        _log.warning(
            "the outgroup forms no clade in %d of the %d trees. "
            "Those are rooted on the split nearest to it.",
            broken,
            len(front.trees),
        )
    return replace(
        front,
        trees=tuple(rooted_as_asked(tree, outgroup, job.settings.midpoint) for tree in front.trees),
    )


def _columns(history: list[Generation], front: Front) -> dict[str, Floats]:
    names = ["generation", "seconds", "evaluations", "hypervolume", "population", "front_size"]
    rows = [
        [
            now.number,
            round(now.seconds, 3),
            now.evaluations,
            now.hypervolume,
            now.population,
            now.front_size,
            *now.best * front.signs,
        ]
        for now in history
    ]
    return dict(zip([*names, *front.objectives], np.array(rows).T, strict=True))

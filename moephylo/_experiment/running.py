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
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._search.driver import Generation
from moephylo._search.front import Front, final_members
from moephylo._search.solution import Solution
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
    members = final_members(ledger)
    front, marks = Front.of(members, ledger, job.labels), scored_marks(marked, ledger)

    job.clock.deadline = math.inf  # the limit is the search's; the bootstrap comes on top
    for_tests, for_bootstrap = np.random.default_rng([settings.seed or 0, 1]).spawn(2)
    tests, support = _tests(job, members, for_tests), {}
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
        "model": _fitted_model(job),
        "models": {
            job.labels[k]: objective.model_text for k, objective in job.scorer.iterative.items()
        },
        "stop_reason": stop_reason,
        "proven": stop_reason == "proven",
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
    if settings.bootstrap and any(choice.options.data for choice in settings.objectives or ()):
        raise MoephyloError(
            "the bootstrap resamples the run's own sites, and an objective has data of its own. "
            "Join the data as partitions, or drop --bootstrap."
        )
    with about(settings.data):
        if "likelihood" in settings.mark:
            job.evidence.alignment_for("marking the maximum-likelihood tree")
        if settings.bootstrap:
            job.evidence.alignment_for("the bootstrap resamples sites, so it")


def _seconds_to_search(limit: float, taxa: int) -> float:
    """The limit, less what writing the run folder takes: figures, trees and distances."""
    return max(0.7 * limit, limit - 1.2 - 0.005 * taxa) - 8e-7 * taxa**2


def _leading_likelihoods(job: Prepared) -> dict[int, Likelihood]:
    """The likelihood of all the run's data or, without one, those of its partitions."""
    choices = job.settings.objectives or []
    found = {
        k: one
        for k, one in job.scorer.iterative.items()
        if isinstance(one, Likelihood) and not choices[k].options.data
    }
    return {k: one for k, one in found.items() if not choices[k].options.partition} or found


def _fitted_model(job: Prepared) -> str | None:
    genes = [choice.options.partition for choice in job.settings.objectives or []]
    texts = [
        one.model_text + f": {genes[k]}" * bool(genes[k])
        for k, one in _leading_likelihoods(job).items()
    ]
    return ", ".join(texts) or None


def _tests(job: Prepared, members: list[Solution], rng: np.random.Generator) -> dict[str, Floats]:
    likelihoods = _leading_likelihoods(job)
    if not likelihoods:
        return {}

    def pattern_logs(member: Solution) -> Floats:
        return np.concatenate(
            [
                one.pattern_logs(
                    member.tree,
                    member.fits[k].lengths if member.lengths is None else member.lengths,
                )
                for k, one in likelihoods.items()
            ]
        )

    weights = np.concatenate([one.pattern_weights for one in likelihoods.values()])
    return topology_tests(np.array(job.workers.map(pattern_logs, members)), weights, rng)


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

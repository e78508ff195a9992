"""From a search's archive and history to the findings that are written and shown."""

import logging
from dataclasses import replace

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Floats
from moephylo._data.containers import DistanceMatrix
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._run.input_files import input_record
from moephylo._search.driver import HISTORY_COLUMNS, Generation, Search
from moephylo._search.front import Front, final_members
from moephylo._search.solution import Solution
from moephylo._store.versions import FORMAT_VERSION
from moephylo._summary.findings import Findings, rooted_as_asked
from moephylo._summary.topology_tests import topology_tests
from moephylo._trees.rooting import outgroup_is_clade
from moephylo._version import VERSION

_log = logging.getLogger(__name__)


def findings_of(analysis: Analysis, search: Search, stop_reason: str) -> Findings:
    """The front, history and record. The runner adds marks, tests and support."""
    evaluator, settings = search.evaluator, analysis.settings
    front = Front.of(final_members(evaluator), evaluator, analysis.labels)
    if settings.outgroup and stop_reason != "running":
        _warn_of_broken_outgroup(front, settings.outgroup)
    trees = tuple(rooted_as_asked(one, settings.outgroup, settings.midpoint) for one in front.trees)
    record = {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "config": settings.recorded(),
        "objectives": list(analysis.labels),
        "higher_is_better": [bool(sign < 0) for sign in front.signs],
        **input_record(analysis.inputs),
        "model": _fitted_model(analysis),
        "models": {
            analysis.labels[k]: objective.model_text
            for k, objective in analysis.scorer.iterative.items()
        },
        "labels": "share" if isinstance(analysis.dataset.data, DistanceMatrix) else None,
        "stop_reason": stop_reason,
        "proven": stop_reason == "proven",
        "seconds": round(analysis.clock.seconds, 3),
        "evaluations": evaluator.evaluations,
    }
    past_fronts = {number: scores * front.signs for number, scores in search.past_fronts.items()}
    history = _columns(search.history, front)
    return Findings(replace(front, trees=trees), [], history, record, {}, {}, past_fronts)


def _leading_likelihoods(analysis: Analysis) -> dict[int, Likelihood]:
    """The likelihood of all the run's data or, without one, those of its partitions."""
    choices = analysis.settings.objectives or []
    found = {
        k: one
        for k, one in analysis.scorer.iterative.items()
        if isinstance(one, Likelihood) and not choices[k].options.data
    }
    return {k: one for k, one in found.items() if not choices[k].options.partition} or found


def _fitted_model(analysis: Analysis) -> str | None:
    genes = [choice.options.partition for choice in analysis.settings.objectives or []]
    texts = [
        one.model_text + f": {genes[k]}" * bool(genes[k])
        for k, one in _leading_likelihoods(analysis).items()
    ]
    return ", ".join(texts) or None


def tree_tests(analysis: Analysis, search: Search) -> dict[str, Floats]:
    likelihoods = _leading_likelihoods(analysis)
    if not likelihoods:
        return {}

    def pattern_scores(member: Solution) -> Floats:
        return np.concatenate(
            [
                one.pattern_scores(
                    member.tree,
                    member.fits[k].lengths if member.lengths is None else member.lengths,
                )
                for k, one in likelihoods.items()
            ]
        )

    weights = np.concatenate([one.pattern_weights for one in likelihoods.values()])
    logs = np.array(analysis.workers.map(pattern_scores, final_members(search.evaluator)))
    return topology_tests(logs, weights, np.random.default_rng(analysis.seed(0)))


def _warn_of_broken_outgroup(front: Front, outgroup: list[str]) -> None:
    if broken := sum(not outgroup_is_clade(tree, outgroup) for tree in front.trees):
        _log.warning(
            "the outgroup forms no clade in %d of the %d trees. "
            "Those are rooted on the split nearest to it.",
            broken,
            len(front.trees),
        )


def _columns(history: list[Generation], front: Front) -> dict[str, Floats]:
    rows = [
        [
            now.number,
            round(now.seconds, 3),
            now.evaluations,
            now.hypervolume,
            now.population,
            now.front_size,
            *front.signs * now.best,
        ]
        for now in history
    ]
    return dict(zip([*HISTORY_COLUMNS, *front.objectives], np.array(rows).T, strict=True))

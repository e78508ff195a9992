"""What can be known to fail is refused before the search."""

import math

from moephylo._errors import MoephyloError
from moephylo._experiment.preparation import Prepared, about
from moephylo._experiment.searching import SearchParts
from moephylo._plugins.objective import Adopted
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._search.ledger import Ledger


def check_run(job: Prepared) -> None:
    settings, name = job.settings, job.settings.algorithm.name
    if len(job.labels) < settings.algorithm.entry.fewest_objectives:
        fitting = [other for other, method in ALGORITHMS.items() if method.fewest_objectives == 1]
        raise MoephyloError(
            f"{name} spreads its population over the trade-offs between objectives, and there is "
            f"only one. Add an objective, or use one of: {', '.join(fitting)}."
        )
    if SearchParts(job).searcher.proves and settings.islands > 1:
        raise MoephyloError(f"{name} goes through the trees once, and has no use for islands.")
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


def check_same_scores(job: Prepared, restored: Ledger) -> None:
    """A checkpoint cannot tell what a user's own objective computed, but its front can."""
    for index, objective in enumerate(job.scorer.objectives):
        for member in restored.archive.members if isinstance(objective, Adopted) else ():
            if not math.isclose(objective.score(member.tree), member.scores[index], abs_tol=1e-12):
                raise MoephyloError(
                    f"the run cannot be resumed: its objective '{objective.name}' now gives other "
                    "scores. Use the earlier one, or start anew."
                )

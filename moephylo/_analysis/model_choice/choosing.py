"""Each partition's model by BIC on one quick tree, with the table that led to it."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from moephylo._analysis.model_choice.candidates import trials_on
from moephylo._analysis.model_choice.first_edition import first_edition_trials
from moephylo._analysis.model_choice.trials import Bench, Trial
from moephylo._analysis.quick_fits import quick_fit
from moephylo._clock import Clock
from moephylo._data.containers import Partition
from moephylo._engines.workers import Workers
from moephylo._errors import counted
from moephylo._models.assignment import is_auto
from moephylo._objectives.base import Context
from moephylo._objectives.dataset import Dataset

_log = logging.getLogger(__name__)
_MOST_ROWS, _MOST_TABLES = 12, 10
_SECONDS_A_PARTITION, _SECONDS_A_CELL_AND_STATE = 0.5, 1.5e-5
_LONG = 60.0  # seconds


def choose_models(dataset: Dataset, context: Context, clock: Clock) -> None:
    """Replace each `auto`."""
    workers = context.workers
    waiting = [part for part in dataset.parts if is_auto(part.model)]
    if not waiting:
        return
    _announce_if_long(waiting, workers.threads)
    quick, is_linked = quick_fit(dataset, context, clock, climb=True), len(dataset.parts) > 1
    edition, tie = context.edition, context.edition.bic_tie
    search = (
        trials_on if edition.tries_all_model_families else partial(first_edition_trials, edition)
    )
    # The threads go to the partitions, or else to the one's candidates.
    outer, inner = (workers, Workers()) if len(waiting) > 1 else (Workers(), workers)
    found = outer.each(
        lambda part: search(Bench(part.alignment, quick, is_linked, clock), inner), waiting
    )
    chosen = {}
    for part, trials in zip(waiting, found, strict=True):
        tied = [one for one in trials if one.bic < trials[0].bic + tie]
        chosen[part] = min(tied, key=lambda one: one.parameters).name
        if len(waiting) <= _MOST_TABLES:
            _log.info("Models for sites '%s', by BIC:\n%s", part.name, _table(trials))
            _log.info("Chosen: %s, the simplest within %g of the least BIC.", chosen[part], tie)
        else:
            _log.info(
                "Model %d of %d, for '%s': %s", len(chosen), len(waiting), part.name, chosen[part]
            )
    dataset.set_parts([replace(part, model=chosen.get(part, part.model)) for part in dataset.parts])


def _announce_if_long(parts: Sequence[Partition], threads: int) -> None:
    work = sum(part.alignment.patterns.size * part.alignment.alphabet.size for part in parts)
    seconds = (_SECONDS_A_PARTITION * len(parts) + _SECONDS_A_CELL_AND_STATE * work) / threads
    if seconds > _LONG:
        _log.warning(
            "choosing a model for %s may take about %d minutes. "
            "Without --model auto, the search starts at once.",
            counted(len(parts), "partition"),
            max(2, round(seconds / 60)),
        )


def _table(trials: Sequence[Trial]) -> str:
    lines = [f"  {'model':<20}{'log-likelihood':>16}{'parameters':>12}{'BIC':>14}"]
    lines += [
        f"  {one.name:<20}{-one.fit.score:>16.2f}{one.parameters:>12}{one.bic:>14.2f}"
        for one in trials[:_MOST_ROWS]
    ]
    more = len(trials) - _MOST_ROWS
    return "\n".join(lines + [f"  and {more} more that were fitted"] * (more > 0))

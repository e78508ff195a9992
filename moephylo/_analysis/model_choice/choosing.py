"""Each partition's model by BIC on one quick tree, with the table that led to it."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from moephylo._analysis.model_choice.candidates import trials_on
from moephylo._analysis.model_choice.short_list import short_list_trials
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
_MOST_ROWS = 12  # of one table
_MOST_TABLES = 10  # with more partitions, each gets one line
# A guess at the time on one thread, which is announced if it is long.
_SECONDS_A_PARTITION = 0.5
_SECONDS_A_CELL_AND_STATE = 1.5e-5
_LONG_SECONDS = 60.0


def choose_models(dataset: Dataset, context: Context, clock: Clock) -> None:
    """Replace each partition's `auto` by the model that fits it best."""
    waiting = [part for part in dataset.parts if is_auto(part.model)]
    if not waiting:
        return
    _announce_if_long(waiting, context.workers.threads)
    quick_tree = quick_fit(dataset, context, clock, climb=True)
    shares_lengths = len(dataset.parts) > 1
    # The threads go to the partitions or, with one, to its candidates.
    if len(waiting) > 1:
        over_partitions, over_candidates = context.workers, Workers()
    else:
        over_partitions, over_candidates = Workers(), context.workers

    def trials_of(part: Partition) -> list[Trial]:
        bench = Bench(part.alignment, quick_tree, shares_lengths, clock)
        if context.edition.tries_all_model_families:
            return trials_on(bench, over_candidates)
        return short_list_trials(bench, over_candidates, context.edition)

    tie = context.edition.bic_tie
    chosen = {}
    for part, trials in zip(waiting, over_partitions.each(trials_of, waiting), strict=True):
        as_good = [trial for trial in trials if trial.bic < trials[0].bic + tie]
        chosen[part] = min(as_good, key=lambda trial: trial.parameters).name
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
    if seconds > _LONG_SECONDS:
        _log.warning(
            "choosing a model for %s may take about %d minutes. "
            "Without --model auto, the search starts at once.",
            counted(len(parts), "partition"),
            max(2, round(seconds / 60)),
        )


def _table(trials: Sequence[Trial]) -> str:
    lines = [f"  {'model':<20}{'log-likelihood':>16}{'parameters':>12}{'BIC':>14}"]
    for trial in trials[:_MOST_ROWS]:
        lines.append(
            f"  {trial.name:<20}{-trial.fit.score:>16.2f}{trial.parameters:>12}{trial.bic:>14.2f}"
        )
    if len(trials) > _MOST_ROWS:
        lines.append(f"  and {len(trials) - _MOST_ROWS} more that were fitted")
    return "\n".join(lines)

"""Parsimony that is weighted to resemble the likelihood, to rank the moves that it tries."""

import numpy as np

from moephylo._arrays import Floats
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.parsimony.by_character import column_steps
from moephylo._objectives.parsimony.characters import Characters
from moephylo._trees.moves.neighbourhood import Neighbourhood

_LOG_UNITS_PER_STEP = 3.0  # about what one more change costs, at a site of the usual rate
# A site is repeated as often as its weight, so these two bound the time.
_USUAL_WEIGHT = 2.5
_MOST_WEIGHT = 8
_LEAST_HOMOPLASY = 1e-9  # steps, so that data without any still have a weighted mean


class Guide:
    """A change is likelier at a quick site, and so counts for less there."""

    def __init__(self, dataset: Dataset) -> None:
        alignment = dataset.alignment_for("likelihood")
        sets = alignment.state_sets
        tree = dataset.characters.stepwise_tree(np.random.default_rng(0))
        steps = column_steps(sets, tree[np.newaxis])[0].clip(1)
        known_taxa = (sets != alignment.alphabet.any_state).sum(axis=0)
        surprise = np.log1p(known_taxa / steps) ** 2

        homoplasy = (steps - 1 + _LEAST_HOMOPLASY) * alignment.weights
        usual_surprise = np.average(surprise, weights=homoplasy)
        if usual_surprise == 0:
            usual_surprise = 1.0
        weights = np.rint(_USUAL_WEIGHT * surprise / usual_surprise)
        repeats = weights.clip(1, _MOST_WEIGHT).astype(np.int64)
        self._characters = Characters(sets, alignment.weights * repeats, alignment.alphabet.size)

    def losses(self, neighbourhood: Neighbourhood) -> Floats:
        """Guess what each move loses, in log-likelihood units."""
        return _LOG_UNITS_PER_STEP / _USUAL_WEIGHT * self._characters.move_changes(neighbourhood)

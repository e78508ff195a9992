"""Which parts of the front still repay work: each end, and the middle, on its own evidence."""

import numpy as np

from moephylo._arrays import Flags, Floats
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.state import State
from moephylo._search.stopping import has_new_point, hypervolume, least_end_gains

_LONGEST_REST = 10  # generations; a run that lasts longer was asked to, so then all parts work
_RUGGED_FOR = 5  # generations after a new peak


class Pacing:
    """A part rests once it has gained nothing for its patience, and wakes if it gains by chance.

    The parts are the ends in the objectives' order, and last the middle.
    """

    def __init__(self, scorer: Scorer, taxa: int) -> None:
        self._scorer, effort, count = scorer, scorer.effort, len(scorer.objectives)
        self._patience = np.full(
            count + 1, round(np.interp(taxa, effort.patience.taxa, effort.patience.other_end))
        )
        self._patience[list(scorer.iterative)] = round(
            np.interp(taxa, effort.patience.taxa, effort.patience.likelihood_end)
        )
        self._patience[[not one.offers.move_estimates for one in scorer.objectives] + [False]] = (
            _LONGEST_REST
        )
        self._idle = np.zeros(count + 1, np.int64)  # generations since a gain
        self._gained = np.zeros(count + 1)  # since then, too little so far to count
        self._since_peak = np.full(count, _RUGGED_FOR)  # generations
        self._all_resting = 0 if count > 1 else _LONGEST_REST

    def working(self, front_size: int) -> Flags:
        effort, patience = self._scorer.effort, self._patience.copy()
        patience[-1] = (
            _LONGEST_REST if front_size <= effort.patience.small_front else effort.patience.middle
        )
        working: Flags = (self._idle < patience) | (self._all_resting >= _LONGEST_REST)
        working[:-1] |= self.rugged
        return working

    @property
    def rugged(self) -> Flags:
        """The ends whose climbs have lately found a new peak near the best: more may be unseen."""
        return self._since_peak < _RUGGED_FOR

    def note_peaks(self, are_new: Flags) -> None:
        self._since_peak = np.where(are_new, 0, self._since_peak + 1)

    def note(self, before: Floats, after: Floats) -> None:
        """From the fronts around one generation, whose scores are under one model."""
        if self._all_resting >= _LONGEST_REST:
            return
        effort, best = self._scorer.effort, before.min(axis=0)
        self._all_resting = 0 if self.working(len(after)).any() else self._all_resting + 1
        tolerances = self._scorer.tolerances(best)
        self._gained[:-1] += best - after.min(axis=0)
        if len(after) <= effort.patience.small_front:
            self._gained[-1] = has_new_point(after, before, tolerances)
        else:
            self._gained[-1] += 1 - hypervolume(before, after) / hypervolume(after, after)
        counts = self._gained > np.append(
            least_end_gains(best, tolerances), effort.patience.middle_gain
        )
        self._idle = np.where(counts, 0, self._idle + 1)
        self._gained[counts] = 0

    def state(self) -> State:
        return {
            "idle": self._idle.tolist(),
            "gained": self._gained.tolist(),
            "since_peak": self._since_peak.tolist(),
            "resting": self._all_resting,
        }

    def restore(self, state: State) -> None:
        self._idle = np.array(state["idle"], np.int64).reshape(self._idle.shape)
        self._gained = np.array(state["gained"], float).reshape(self._gained.shape)
        self._since_peak = np.array(state["since_peak"], np.int64).reshape(self._since_peak.shape)
        self._all_resting = int(state["resting"])

"""Several searches that trade trees around a ring, and pool what they find in one front."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from moephylo._experiment.preparation import Prepared
from moephylo._experiment.searching import SearchParts
from moephylo._experiment.spreading import Spreader
from moephylo._search.driver import Generation, Search
from moephylo._search.ledger import Candidate
from moephylo._search.saving import State, restored_solutions
from moephylo._search.searcher import Searcher
from moephylo._search.solution import Solution
from moephylo._search.stopping import Stop

_GENERATIONS_IN_A_ROUND = 3
_OTHER_EMIGRANTS = 2  # beside the best tree under each objective


class _Round(NamedTuple):
    island: int
    state: State | None
    neighbour: State | None  # the state of the island that it takes trees from
    evaluations: float
    seconds: float


class Islands(Searcher):
    """Its generation is a round. The model is fitted here, so that all scores compare."""

    def __init__(self, home: Searcher, spreader: Spreader) -> None:
        self.ledger, self._home, self._spreader = home.ledger, home, spreader
        self._states: list[State | None] = [None] * spreader.job.settings.islands

    def start(self, starts: Sequence[Candidate], calibrate: Callable[[], None]) -> None:
        self._home.start(starts, calibrate)

    def generation(self) -> None:
        count, clock, before = len(self._states), self.ledger.scorer.clock, list(self._states)
        if clock.expired:
            return
        seconds = (clock.deadline - clock.seconds) / math.ceil(count / self._spreader.slots)
        rounds = [
            _Round(island, before[island], before[island - 1], self._share(island), seconds)
            for island in range(count)
            if self._share(island) > 0
        ]
        for index, state in self._spreader.outcomes(_play_round, rounds):
            self._states[rounds[index].island] = state
        spent = sum(map(_evaluations, self._states)) - sum(map(_evaluations, before))
        played = [new for new, old in zip(self._states, before, strict=True) if new is not old]
        found = [one for state in played for one in _archive(state, self.ledger.taxa)]
        self.ledger.admit(found, spent)

    def _share(self, island: int) -> float:
        remaining = self.ledger.remaining
        return remaining if math.isinf(remaining) else (remaining + island) // len(self._states)

    @property
    def population_size(self) -> int:
        return sum(Generation(*state["history"][-1]).population for state in self._states if state)

    def finish(self) -> None:
        self._home.finish()

    def state(self) -> State:
        return {"islands": list(self._states)}

    def restore(self, state: State) -> None:
        self._states = list(state["islands"])


def _evaluations(state: State | None) -> int:
    return state["ledger"]["evaluations"] if state else 0


def _archive(state: State | None, taxa: int) -> list[Solution]:
    return restored_solutions(state["ledger"]["archive"], taxa) if state else []


def _play_round(job: Prepared, turn: _Round) -> State:
    """Leaves the job as it was, since without a cluster it is the run's own."""
    parameters, deadline = job.scorer.parameters(), job.clock.deadline
    job.clock.deadline = min(deadline, job.clock.seconds + turn.seconds)
    for objective in job.scorer.iterative.values():
        objective.fix_parameters()
    try:
        return _advanced(job, turn)
    finally:
        job.scorer.set_parameters(parameters)
        job.clock.deadline = deadline


def _advanced(job: Prepared, turn: _Round) -> State:
    parts, parameters = SearchParts(job, turn.island), job.scorer.parameters()
    searcher, ledger = parts.searcher, parts.searcher.ledger
    last = len(turn.state["history"]) - 1 + _GENERATIONS_IN_A_ROUND if turn.state else 0
    search = Search(searcher, Stop(generations=last), will_finish=False)
    ledger.budget = _evaluations(turn.state) + turn.evaluations
    if turn.state is None:
        search.start(parts.starts())
        return search.state()
    search.restore(turn.state | {"parameters": parameters})
    if turn.state["parameters"] != parameters:
        ledger.calibrate(final=False)
        searcher.rescore()
    elif turn.neighbour and turn.neighbour["parameters"] == parameters:
        searcher.receive(_emigrants(_archive(turn.neighbour, ledger.taxa)))
    search.run(lambda _: None)
    return search.state()


def _emigrants(archive: list[Solution]) -> list[Solution]:
    """Its best under each objective, and its newest."""
    best = np.array([one.scores for one in archive]).argmin(axis=0)
    return list(dict.fromkeys([*(archive[row] for row in best), *archive[-_OTHER_EMIGRANTS:]]))

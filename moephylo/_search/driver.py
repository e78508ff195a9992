"""A search from its start trees to its final front: when to fit the model, and when to stop."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from moephylo._arrays import Floats
from moephylo._search.evaluation.evaluator import Candidate
from moephylo._search.searcher import Searcher
from moephylo._search.state import State
from moephylo._search.stopping import Stop, has_improved, hypervolume

_FINAL_FIT_ROUNDS = 4  # about how much longer a tree's last fit takes than one on entry
_MOST_RESERVED, _SHARE_FOR_ENVELOPE = 0.3, 0.05  # of the time limit
_MOST_IDLE_GENERATIONS = 100
_SPACING_OF_PAST_FRONTS = 1.2  # as a factor, so that a long run keeps few
HISTORY_COLUMNS = (
    "generation",
    "seconds",
    "evaluations",
    "hypervolume",
    "population",
    "front_size",
)


class Generation(NamedTuple):
    number: int
    seconds: float
    evaluations: int
    hypervolume: float
    population: int
    front_size: int
    best: Sequence[float]
    stalled: int  # generations since the front last improved


class Search:
    """Call `start` or `restore`, `run`, then `finish`. The evaluator's archive is the front."""

    def __init__(self, searcher: Searcher, stop: Stop, will_finish: bool = True) -> None:
        self._searcher, self._stop = searcher, stop
        self.evaluator, self._archive = searcher.evaluator, searcher.evaluator.archive
        self._clock = self.evaluator.scorer.clock
        self._end = self._clock.deadline if will_finish else math.inf
        self._model_fit_seconds = self._refinement_seconds = 0.0
        self.evaluator.budget = stop.evaluations or math.inf
        self.history: list[Generation] = []
        self.past_fronts: dict[int, Floats] = {}  # by generation

    def start(self, starts: Sequence[Candidate]) -> None:
        self._searcher.start(starts, self._fit_model)
        self._searcher.generation()
        self._milestone = self._archive.scores
        self._record(stalled=0)

    def run(self, report: Callable[[Generation], None]) -> str:
        """Reports the present generation and each later one. Gives the reason for stopping."""
        while True:
            report(self.history[-1])
            self._reserve_time()
            if reason := self._reason_to_stop():
                return reason
            self._searcher.generation()
            effort = self.evaluator.scorer.effort
            if (
                len(self.history) in effort.model.refit_generations
                and not self.evaluator.is_model_fitted
            ):
                self._fit_model()
                self._searcher.rescore()
                self._milestone = self._archive.scores
            front, stalled = self._archive.scores, self.history[-1].stalled + 1
            tolerances = self.evaluator.scorer.tolerances(front.min(axis=0))
            if has_improved(front, self._milestone, tolerances, effort.patience.small_front):
                self._milestone, stalled = front, 0
            self._record(stalled)

    def finish(self) -> None:
        self._clock.deadline, self.evaluator.budget = self._end, math.inf
        spent = self.evaluator.evaluations
        self.evaluator.fit_model(final=True)
        self._searcher.finish()
        self.evaluator.evaluations = spent  # the last fit is no part of the budget

    @property
    def was_cut_short(self) -> bool:
        """If so, the last generation is not the one that a larger budget would have made."""
        return self._clock.expired or self.evaluator.remaining <= 0

    def state(self) -> State:
        return {
            "parameters": self.evaluator.scorer.parameters(),
            "ledger": self.evaluator.state(),
            "searcher": self._searcher.state(),
            "history": list(self.history),
            "past_fronts": {str(number): front for number, front in self.past_fronts.items()},
            "milestone": self._milestone,
            "fitting_seconds": [self._model_fit_seconds, self._refinement_seconds],
        }

    def restore(self, state: State) -> None:
        self.evaluator.scorer.set_parameters(state["parameters"])
        self.evaluator.restore(state["ledger"])
        self._searcher.restore(state["searcher"])
        self.history = [Generation(*row) for row in state["history"]]
        self.past_fronts = {int(number): front for number, front in state["past_fronts"].items()}
        self._milestone = state["milestone"]
        self._model_fit_seconds, self._refinement_seconds = state["fitting_seconds"]

    def _fit_model(self) -> None:
        """Fit the model, and learn how long the final fit will take."""
        if self.evaluator.scorer.iterative and not self._clock.expired:
            started = self._clock.seconds
            self.evaluator.fit_model(final=False)
            model_fitted = self._clock.seconds
            if math.isfinite(self._end):
                self.evaluator.scorer.refined(self._archive.members[0])
            self._model_fit_seconds = model_fitted - started
            self._refinement_seconds = self._clock.seconds - model_fitted
            self._reserve_time()

    def _reserve_time(self) -> None:
        if math.isinf(self._end):
            return
        trees = len(self._archive.members) / self.evaluator.workers.threads + 1
        needed = self._model_fit_seconds + _FINAL_FIT_ROUNDS * self._refinement_seconds * trees
        if self.evaluator.shares_lengths:
            needed += _SHARE_FOR_ENVELOPE * self._end
        self._clock.deadline = self._end - min(needed, _MOST_RESERVED * self._end)

    def _record(self, stalled: int) -> None:
        front, number = self._archive.scores, len(self.history)
        if number >= _SPACING_OF_PAST_FRONTS * max(self.past_fronts, default=0):
            self.past_fronts[number] = front
        self.history.append(
            Generation(
                number=number,
                seconds=self._clock.seconds,
                evaluations=self.evaluator.evaluations,
                hypervolume=hypervolume(front, self.past_fronts[0]),
                population=self._searcher.population_size,
                front_size=len(front),
                best=front.min(axis=0).tolist(),
                stalled=stalled,
            )
        )

    def _reason_to_stop(self) -> str | None:
        now, stop = self.history[-1], self._stop
        is_stuck = (  # it makes no new tree, so it would never use its evaluations up
            stop.evaluations is not None
            and now.number >= _MOST_IDLE_GENERATIONS
            and self.history[-_MOST_IDLE_GENERATIONS].evaluations == now.evaluations
        )
        reached = {
            "seconds": self._clock.expired,
            "generations": stop.generations is not None and now.number >= stop.generations,
            "evaluations": self.evaluator.remaining <= 0,
            "stall": is_stuck or (stop.stall is not None and now.stalled >= stop.stall),
            "exhausted": self.evaluator.is_exhausted and not self._searcher.proves,
        }
        return self._searcher.verdict or next((why for why, met in reached.items() if met), None)

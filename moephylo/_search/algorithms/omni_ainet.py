"""omni-aiNet (Coelho and Von Zuben 2006): an immune network whose population sizes itself.

A generation has five steps:

1. Cloning: every individual is copied several times.
2. Hypermutation: the clones are mutated, those of worse parents more strongly.
3. Selection: the best of parents and clones survive, spread out along the front.
4. Gene duplication: one value is copied over others, wherever that improves an individual.
5. Suppression and insertion: now and then look-alikes are removed, and newcomers are added.

pymoo calls `_infill` for the first two steps, scores the mutants, and passes them to `_advance`.
"""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.initialization import Initialization
from pymoo.core.population import Population
from pymoo.util.display.multi import MultiObjectiveOutput

from moephylo._arrays import Floats, Ints
from moephylo._errors import MoephyloError
from moephylo._search.algorithms.immune_operators import ImmuneOperators, operators_for
from moephylo._search.algorithms.immune_selection import epsilon_ranks, selected, unsuppressed

_MOST_GROWTH = 4  # the largest population, as a multiple of the first


class OmniAiNet(Algorithm):
    """A pymoo algorithm for one objective or several, which keeps equal optima apart.

    It serves any bounded real-valued problem, and a `TreeProblem`. The arguments are the settings
    of `omni_ainet`; `sampling` makes the first population.
    """

    pop: Any

    def _infill(self) -> Any:
        clones, ranks = self._clone()
        return self._hypermutate(clones, ranks)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._select(mutants=infills)
        self._duplicate_genes()
        if self._interval and self.n_gen % self._interval == 0:
            self._suppress()
            self._insert()
        self._rank()

    def __init__(
        self,
        pop_size: int = 40,
        *,
        clones: int = 5,
        delta: float = 0.001,
        duplication_tries: int = 10,
        suppression_interval: int = 10,
        threshold: float = 0.01,
        newcomers: float = 0.3,
        sampling: Any = None,
    ) -> None:
        if pop_size < 2 or clones < 1:
            raise MoephyloError("OmniAiNet needs a pop_size of 2 or more, and 1 clone or more.")
        super().__init__(output=MultiObjectiveOutput())
        # Checkpoints store the numeric attributes under these names, which so must not change.
        self.pop_size = pop_size
        self._clones = clones
        self._delta = delta
        self._duplication_tries = duplication_tries
        self._interval = suppression_interval
        self._threshold = threshold
        self._newcomers = newcomers
        self._sampling = sampling
        self._size = pop_size  # how many survive selection; suppression and insertion change it
        self._largest_distance = 0.0  # between any two individuals so far

    @property
    def _operators(self) -> ImmuneOperators:
        """Made anew each time: pymoo copies and pickles algorithms, and workspaces cannot be."""
        return operators_for(self.problem)

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        encoding = getattr(problem, "_encoding", None)
        if encoding and not encoding.is_real:
            self._duplication_tries = 0  # it has no meaning in a parent vector

    def _initialize_infill(self) -> Any:
        operators = self._operators
        sampling = operators.first_sampling if self._sampling is None else self._sampling
        initialization = Initialization(sampling, eliminate_duplicates=operators.duplicates)
        return initialization.do(self.problem, self.pop_size, random_state=self.random_state)

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._rank()

    def _rank(self) -> None:
        scores, violations = _scores_and_violations(self.pop)
        self.pop.set("rank", epsilon_ranks(scores, violations, self._delta))

    def _clone(self) -> tuple[Any, Ints]:
        """Returns the clones' rows, and the rank of each one's parent."""
        parents = np.repeat(np.arange(len(self.pop)), self._clones)
        return self.pop.get("X")[parents], self.pop.get("rank")[parents]

    def _hypermutate(self, clones: Any, ranks: Ints) -> Any:
        """Returns the mutants that are new to the population, or None if there are none."""
        operators = self._operators
        severity = ranks / max(1, ranks.max())
        mutants = operators.hypermutate(self.problem, clones, severity, self.random_state)
        novel = operators.duplicates.do(Population.new(X=mutants), self.pop)
        return novel if len(novel) else None

    def _select(self, mutants: Any) -> None:
        pool = Population.merge(self.pop, mutants)
        scores, violations = _scores_and_violations(pool)
        self.pop = pool[selected(scores, violations, self._delta, self._size)]

    def _duplicate_genes(self) -> None:
        """Copies one gene's value into others, one at a time, wherever that improves."""
        problem = self.problem
        tries = min(self._duplication_tries, problem.n_var - 1)
        if not tries:
            return
        everyone = np.arange(len(self.pop))
        # Each individual draws its own genes: one to copy from, and the rest to copy to.
        genes = [
            self.random_state.choice(problem.n_var, tries + 1, replace=False) for _ in everyone
        ]
        source, *targets = np.array(genes).T
        rows = self.pop.get("X")
        scores, violations = _scores_and_violations(self.pop)
        for target in targets:
            trial_rows = rows.copy()
            copied = rows[everyone, source]
            trial_rows[everyone, target] = np.clip(copied, problem.xl[target], problem.xu[target])
            trials = self.evaluator.eval(problem, Population.new(X=trial_rows))
            new_scores, new_violations = _scores_and_violations(trials)
            dominates = (new_scores <= scores).all(axis=1) & (new_scores < scores).any(axis=1)
            is_feasible = new_violations <= 0
            better = (new_violations < violations) | (is_feasible & dominates)
            self.pop[better] = trials[better]
            rows[better] = trial_rows[better]
            scores[better] = new_scores[better]
            violations[better] = new_violations[better]

    def _suppress(self) -> None:
        """Removes the worse of any two individuals that are much alike."""
        distances = self._operators.distances(self.problem, self.pop.get("X"))
        self._largest_distance = max(self._largest_distance, float(distances.max()))
        radius = self._threshold * self._largest_distance
        scores, violations = _scores_and_violations(self.pop)
        self.pop = self.pop[unsuppressed(scores, violations, distances, radius)]

    def _insert(self) -> None:
        """Adds random newcomers, and sets the population's size until the next suppression."""
        room = _MOST_GROWTH * self.pop_size - len(self.pop)
        count = min(round(self._newcomers * self.pop_size), room)
        self._size = len(self.pop) + count
        if not count:
            return
        operators = self._operators
        newcomers = operators.newcomer_sampling(self.problem, count, random_state=self.random_state)
        newcomers = operators.duplicates.do(newcomers, self.pop)
        self.pop = Population.merge(self.pop, self.evaluator.eval(self.problem, newcomers))


def _scores_and_violations(population: Any) -> tuple[Floats, Floats]:
    """Reads them without the population's `get`, which is slower than scoring a small tree."""
    scores = np.array([individual.F for individual in population])
    violations = np.array([individual.CV[0] for individual in population])
    return scores, violations

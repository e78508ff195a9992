"""The unit of parallel work in a search: a task finds trees, and only reads the archive."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._search.evaluation.evaluator import Evaluator
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.local.climber import Climber
from moephylo._search.solution import Solution, topology_key

_CONCENTRATION = 0.5  # of a Dirichlet distribution; below 1 it leans toward the edges of the front
_LEAST_SHARE = 1e-3  # so that no objective is left out


class TaskResult(NamedTuple):
    solutions: list[Solution]
    evaluations: int  # that the task spent


Task = Callable[[np.random.Generator], TaskResult]


def random_direction(objectives: int, rng: np.random.Generator) -> Floats:
    """Draws each objective's share in a weighted sum."""
    return rng.dirichlet(np.full(objectives, _CONCENTRATION)) + _LEAST_SHARE


def run_tasks(
    evaluator: Evaluator, tasks: list[Task], rng: np.random.Generator
) -> list[TaskResult]:
    """Runs tasks on threads and archives their trees, but none found past the evaluation budget."""

    def run(job: tuple[Task, np.random.Generator]) -> TaskResult:
        task, task_rng = job
        if evaluator.scorer.clock.expired or evaluator.evaluations_left <= 0:
            return TaskResult([], 0)
        return task(task_rng)

    results = evaluator.workers.map(run, zip(tasks, rng.spawn(len(tasks)), strict=True))
    solutions = []
    spent = 0
    for result in results:
        spent += result.evaluations
        if spent <= evaluator.evaluations_left:
            solutions += result.solutions
    evaluator.admit(solutions, evaluator.affordable(spent))
    return results


def fully_scored(
    evaluator: FittedEvaluator, optima: list[Solution], climber: Climber
) -> TaskResult:
    """Scores the new trees that a climber reached under the objectives that it left out too."""
    scorer = evaluator.scorer
    solutions: dict[bytes, Solution] = {}
    for optimum in optima:
        tree = scorer.constraints.enforced(optimum.tree)
        key = topology_key(tree)
        if key in evaluator.known or key in solutions:
            continue
        donors = evaluator.archive.nearest(tree)
        if tree is optimum.tree:
            solutions[key] = scorer.score(tree, donors, fits=optimum.fits)
        else:
            solutions[key] = scorer.score(tree, [optimum, *donors])
    return TaskResult(list(solutions.values()), climber.evaluations)

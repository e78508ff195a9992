"""Made-up trials."""

import numpy as np

from moephylo._sweep.comparison.trials import Moment, Outcome, Trial

NAMES = ("likelihood", "parsimony", "least_squares", "minimum_evolution", *"efghij")


def trial(scores, contender="a", seed=1, data="d", signs=None, reason="evaluations", **changes):
    """`scores` is the final front, a list of moments, or None for no outcome."""
    outcome = None
    if scores is not None:
        if isinstance(scores[0], Moment):
            moments = scores
        else:
            moments = [Moment(2.0, 1000, np.array(scores, dtype=float))]
        objectives = moments[-1].scores.shape[1]
        signs = np.ones(objectives) if signs is None else np.array(signs, dtype=float)
        outcome = Outcome(NAMES[:objectives], signs, moments, reason, "GTR+G4")
    fields = {"stop": {"evaluations": 1000}, "grid": {}, "folder": f"runs/{contender}/{seed}"}
    fields |= changes
    return Trial(
        data, algorithm=contender, contender=contender, seed=seed, outcome=outcome, **fields
    )


def contest(costs, **changes):
    """One-objective runs, from each contender's cost for each seed."""
    return [
        trial([[cost]], name, seed, **changes)
        for name, by_seed in costs.items()
        for seed, cost in enumerate(by_seed)
    ]


def searches(names, seeds, objectives, data="primates", trees=30, moments=8):
    """Fronts that close in on a curved one, the later contenders' less well."""
    rng = np.random.default_rng(len(data))
    # Scores of the size that each of the first four objectives has on real data.
    best = np.resize([5723.4, 1153, 0.0123, 1.52], objectives)
    span = np.resize([40, 25, 0.004, 0.03], objectives)
    signs = np.array([-1] + [1] * (objectives - 1))
    trials = []
    for place, name in enumerate(names):
        for seed in range(1, seeds + 1):
            points = np.abs(rng.normal(size=(trees, objectives)))
            points = 1 - points / np.linalg.norm(points, axis=1, keepdims=True)
            points += 0.2 * place / len(names) + rng.uniform(0, 0.08, objectives)
            history = [
                Moment(
                    10 * done * rng.uniform(0.99, 1.01),
                    round(1000 * done),
                    signs * (best + span * (points + np.exp(-done * rng.uniform(6, 7)))),
                )
                for done in np.arange(1, moments + 1) / moments
            ]
            trials.append(trial(history, name, seed, data, signs))
    return trials

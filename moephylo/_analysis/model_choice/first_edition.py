"""The choice of edition 1, so that a run that began with it resumes with the same models."""

import math

from moephylo._analysis.model_choice.trials import Bench, Trial
from moephylo._editions import Edition
from moephylo._effort import Effort, ModelFit
from moephylo._engines.workers import Workers
from moephylo._models.syntax import default_model
from moephylo._objectives.base import Context
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options

_PROTEIN = ("Poisson", "Dayhoff", "JTT", "WAG", "LG", "Blosum62", "mtREV")
_CANDIDATES = {
    "dna": ["JC", "K80", "K81", "F81+F", "HKY+F", "TN93+F", "GTR+F"],
    "protein": [name + frequencies for name in _PROTEIN for frequencies in ("", "+F")],
}
_CLOSE = 20.0


def first_edition_trials(edition: Edition, bench: Bench, workers: Workers) -> list[Trial]:
    alignment, clock, kind = bench.alignment, bench.clock, bench.alignment.alphabet.name

    def tried(family: str, rates: str, final: bool = False) -> Trial:
        dataset = Dataset(alignment, family + rates)
        likelihood = Likelihood(
            dataset, Options(), Context(Effort(model=ModelFit(restarts=0)), edition)
        )
        fit = likelihood.fit_model(likelihood.refine(bench.quick), final, clock)
        fit, model = likelihood.refine(fit, final, clock), dataset.models[0]
        counted = (alignment.alphabet.size - 1) * ("+F" in family)
        parameters = 2 * len(alignment.names) - 3 + len(model.free_values()[0]) + counted
        bic = 2 * fit.score + parameters * math.log(alignment.sites)
        return Trial(family, rates, parameters, bic, model, fit)

    def ranked(trials: list[Trial]) -> list[Trial]:
        return sorted(trials, key=lambda one: (one.bic, one.name))

    families = _CANDIDATES.get(kind) or [default_model(alignment)]
    trials = ranked(workers.map(lambda family: tried(family, "+G4"), families))
    others = [
        (leader.family, rates)
        for leader in trials[: 3 if kind == "protein" else None]
        for rates in (("", "+I", "+I+G4") if kind in _CANDIDATES else ("",))
    ]
    trials += workers.map(lambda pair: tried(*pair), others)
    limit = ranked(trials)[0].bic + _CLOSE
    return ranked(
        workers.map(
            lambda one: tried(one.family, one.rates, True) if one.bic < limit else one, trials
        )
    )

"""Choosing among few families, as runs that began under that rule must when they are resumed."""

from moephylo._analysis.model_choice.trials import Bench, Trial, bic_of, free_values_of
from moephylo._editions import Edition
from moephylo._effort import Effort, ModelFit
from moephylo._engines.workers import Workers
from moephylo._models.syntax import default_model
from moephylo._objectives.base import Context
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options

_PROTEIN_MATRICES = ("Poisson", "Dayhoff", "JTT", "WAG", "LG", "Blosum62", "mtREV")
_FAMILIES = {
    "dna": ["JC", "K80", "K81", "F81+F", "HKY+F", "TN93+F", "GTR+F"],
    "protein": [name + frequencies for name in _PROTEIN_MATRICES for frequencies in ("", "+F")],
}
_PROTEIN_FAMILIES_KEPT = 3  # the best under +G4, which are then tried with other rates
_CLOSE = 20.0  # BIC behind the best, within which a model is fitted in full
_EFFORT = Effort(model=ModelFit(restarts=0))


def short_list_trials(bench: Bench, workers: Workers, edition: Edition) -> list[Trial]:
    """All the models that were fitted, the best first."""
    kind = bench.alignment.alphabet.name
    context = Context(_EFFORT, edition)

    families = _FAMILIES.get(kind) or [default_model(bench.alignment)]
    trials = _ranked(workers.map(lambda family: _trial(bench, context, family, "+G4"), families))

    leaders = trials[:_PROTEIN_FAMILIES_KEPT] if kind == "protein" else trials
    other_rates = ("", "+I", "+I+G4") if kind in _FAMILIES else ("",)
    others = [(leader.family, rates) for leader in leaders for rates in other_rates]
    trials += workers.map(lambda names: _trial(bench, context, *names), others)

    limit = min(trial.bic for trial in trials) + _CLOSE

    def in_full_if_close(trial: Trial) -> Trial:
        if trial.bic < limit:
            return _trial(bench, context, trial.family, trial.rates, final=True)
        return trial

    return _ranked(workers.map(in_full_if_close, trials))


def _trial(bench: Bench, context: Context, family: str, rates: str, final: bool = False) -> Trial:
    alignment = bench.alignment
    dataset = Dataset(alignment, family + rates)
    likelihood = Likelihood(dataset, Options(), context)
    fit = likelihood.fit_model(likelihood.refine(bench.quick_tree), final, bench.clock)
    fit = likelihood.refine(fit, final, bench.clock)
    model = dataset.models[0]
    branches = 2 * len(alignment.names) - 3
    parameters = branches + free_values_of(model, family, alignment)
    return Trial(family, rates, parameters, bic_of(fit, parameters, alignment), model, fit)


def _ranked(trials: list[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: (trial.bic, trial.name))

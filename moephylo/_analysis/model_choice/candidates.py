"""Which models are tried: first the rates across sites on one rich family, then the families."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from moephylo._analysis.model_choice.trials import Bench, Trial
from moephylo._data.containers import Alignment
from moephylo._engines.workers import Workers
from moephylo._models.families import FAMILIES

by_bic = attrgetter("bic")
_MOST_FREE_RATES = 10  # classes
_RATES_KEPT = 3  # kinds of rate heterogeneity with which all families are tried
_PRECISE_FITS = 6  # of the best models, at the end
_CLOSE = 8.0  # BIC behind the best, which another family or a precise fit may make up
_CLOSE_FOR_INVARIANT_SITES = 3 * _CLOSE  # which adding them to free rates may make up
# A family's first guess is seldom short of its fit by more than these two together.
_HOPELESS_BIC = 20.0
_HOPELESS_SHARE_OF_BIC = 0.001


def families_for(alignment: Alignment) -> list[str]:
    """The names of the families that suit these data. The first is the one to start with."""
    kind = alignment.alphabet.name
    suitable = [family for family in FAMILIES.values() if kind in family.alphabets]
    if kind == "dna":
        richest_first = [
            f"{family.name}+F" if family.frequencies == "counted" else family.name
            for family in reversed(suitable)
        ]
        return [name for name in richest_first if name != "F84+F"]  # it is next to HKY
    if kind == "protein":
        others = [family.name for family in suitable if family.name not in ("LG", "GTR20")]
        return [name + frequencies for name in ["LG", *others] for frequencies in ("", "+F")]
    return [family.name for family in suitable]


def trials_on(bench: Bench, workers: Workers) -> list[Trial]:
    """All the models that were fitted, the best first."""
    families = families_for(bench.alignment)
    with_gamma = bench.fitted(bench.guessed(families[0], "+G4"))
    trials = [with_gamma]
    if bench.alignment.alphabet.name == "protein":
        # No matrix holds the others, as GTR does for DNA, so the best must be found first.
        trials += _other_families(bench, with_gamma, families, with_gamma.bic, workers)
        with_gamma = min(trials, key=by_bic)

    other_rates = _other_rates(bench, with_gamma, workers)
    trials += other_rates

    for leader in _leaders([with_gamma, *other_rates], _RATES_KEPT):
        tried = {trial.family for trial in trials if trial.rates == leader.rates}
        untried = [family for family in families if family not in tried]
        trials += _other_families(bench, leader, untried, min(map(by_bic, trials)), workers)

    contenders = _leaders(trials, _PRECISE_FITS)
    trials += workers.map(lambda trial: bench.fitted(trial, precisely=True), contenders)
    latest_fits = {trial.name: trial for trial in trials}
    return sorted(latest_fits.values(), key=by_bic)


def _leaders(trials: Sequence[Trial], most: int) -> list[Trial]:
    ranked = sorted(trials, key=by_bic)
    return [trial for trial in ranked[:most] if trial.bic < ranked[0].bic + _CLOSE]


def _other_rates(bench: Bench, with_gamma: Trial, workers: Workers) -> list[Trial]:
    """The same family under each other kind of rate heterogeneity."""
    has_constant_sites = bool(bench.alignment.constant_states.any())
    kinds = ["", "+I", "+I+G4"] if has_constant_sites else ["", "+ASC", "+G4+ASC"]

    def trial_with(rates: str) -> Trial:
        return bench.fitted(bench.guessed(with_gamma.family, rates, with_gamma))

    trials = workers.map(trial_with, kinds)
    best = min([with_gamma, *trials], key=by_bic)
    return [*trials, *_free_rates(bench, best, has_constant_sites)]


def _other_families(
    bench: Bench, like: Trial, families: Sequence[str], best_bic: float, workers: Workers
) -> list[Trial]:
    """Under the rates of `like`. A family is fitted only if its first guess leaves it a hope."""
    others = [family for family in families if family != like.family]
    guesses = workers.map(lambda family: bench.guessed(family, like.rates, like), others)
    best_bic = min([best_bic, *map(by_bic, guesses)])
    limit = best_bic + _HOPELESS_BIC + _HOPELESS_SHARE_OF_BIC * best_bic
    return workers.map(bench.fitted, [guess for guess in guesses if guess.bic < limit])


def _free_rates(bench: Bench, best: Trial, has_constant_sites: bool) -> Iterator[Trial]:
    """More classes as long as that pays; and then one fewer, with invariant sites in its place."""
    if best.model.classes == 1 and not best.model.invariant:
        return  # the rates do not vary
    correction = "+ASC" if "+ASC" in best.rates else ""
    last = best
    for classes in range(2, _MOST_FREE_RATES + 1):
        trial = bench.fitted(bench.guessed(best.family, f"+R{classes}{correction}", last))
        yield trial
        if classes > 2 and trial.bic > last.bic:
            break
        last = trial
    if has_constant_sites and last.bic < best.bic + _CLOSE_FOR_INVARIANT_SITES:
        classes = max(2, last.model.classes - 1)
        yield bench.fitted(bench.guessed(best.family, f"+I+R{classes}", best))

"""Which models are tried: first the rates across sites on one rich family, then the families."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from moephylo._analysis.model_choice.trials import Bench, Trial
from moephylo._data.containers import Alignment
from moephylo._engines.workers import Workers
from moephylo._models.families import FAMILIES

by_bic = attrgetter("bic")
_MOST_FREE_RATES = 10
_RATES_KEPT, _PRECISE_FITS = 3, 6
_CLOSE = 8.0  # BIC behind the best, which another family or a precise fit may make up
# A family's first guess is seldom short of its fit by more: in BIC, and as a share of the BIC.
_HOPELESS, _HOPELESS_SHARE = 20.0, 0.001


def families_for(alignment: Alignment) -> list[str]:
    """The first is the one to start with."""
    kind = alignment.alphabet.name
    fitting = [one for one in FAMILIES.values() if kind in one.alphabets]
    if kind == "dna":
        names = [one.name + "+F" * (one.frequencies == "counted") for one in fitting]
        return [name for name in names[::-1] if name != "F84+F"]  # it is next to HKY
    if kind == "protein":
        names = ["LG", *(one.name for one in fitting if one.name not in ("LG", "GTR20"))]
        return [name + frequencies for name in names for frequencies in ("", "+F")]
    return [one.name for one in fitting]


def trials_on(bench: Bench, workers: Workers) -> list[Trial]:
    """Those that were fitted, the best first."""
    families, is_variable = families_for(bench.alignment), not bench.alignment.constant_states.any()
    first = bench.fitted(bench.guessed(families[0], "+G4"))
    trials = [first]
    if bench.alignment.alphabet.name == "protein":  # no matrix holds the others
        trials += _other_families(bench, first, families, first.bic, workers)
        first = min(trials, key=by_bic)
    kinds = ["", "+ASC", "+G4+ASC"] if is_variable else ["", "+I", "+I+G4"]
    own = [
        first,
        *workers.map(lambda kind: bench.fitted(bench.guessed(first.family, kind, first)), kinds),
    ]
    own += _free_rates(bench, min(own, key=by_bic), is_variable)
    trials += own[1:]
    for leader in _leaders(own, _RATES_KEPT):
        known = {one.family for one in trials if one.rates == leader.rates}
        others = [name for name in families if name not in known]
        trials += _other_families(bench, leader, others, min(map(by_bic, trials)), workers)
    close = _leaders(trials, _PRECISE_FITS)
    precise = workers.map(lambda one: bench.fitted(one, precisely=True), close)
    return sorted({one.name: one for one in trials + precise}.values(), key=by_bic)


def _leaders(trials: Sequence[Trial], most: int) -> list[Trial]:
    ranked = sorted(trials, key=by_bic)
    return [one for one in ranked[:most] if one.bic < ranked[0].bic + _CLOSE]


def _other_families(
    bench: Bench, like: Trial, families: Sequence[str], best: float, workers: Workers
) -> list[Trial]:
    guesses = workers.map(
        lambda name: bench.guessed(name, like.rates, like),
        [one for one in families if one != like.family],
    )
    best = min([best, *map(by_bic, guesses)])
    limit = best + _HOPELESS + _HOPELESS_SHARE * best
    return workers.map(bench.fitted, [one for one in guesses if one.bic < limit])


def _free_rates(bench: Bench, best: Trial, is_variable: bool) -> Iterator[Trial]:
    """More classes as long as that pays; and then fewer, with invariant sites for the slowest."""
    last, ending = best, "+ASC" * ("+ASC" in best.rates)
    if best.model.classes == 1 and not best.model.invariant:
        return
    for classes in range(2, _MOST_FREE_RATES + 1):
        trial = bench.fitted(bench.guessed(best.family, f"+R{classes}{ending}", last))
        yield trial
        if classes > 2 and trial.bic > last.bic:
            break
        last = trial
    if not is_variable and last.bic < best.bic + 3 * _CLOSE:
        classes = max(2, last.model.classes - 1)
        yield bench.fitted(bench.guessed(best.family, f"+I+R{classes}", best))

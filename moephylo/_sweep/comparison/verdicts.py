"""What the numbers allow one to say, and no more."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from moephylo._errors import counted
from moephylo._sweep.comparison import statistics
from moephylo._sweep.comparison.blocks import Block, Comparison, Ranking, best_first
from moephylo._sweep.comparison.indicators import tied
from moephylo._sweep.comparison.measures import (
    DEFAULT_INDICATORS,
    INDICATORS,
    MOST_OBJECTIVES_EXACTLY,
)

_MOST_NAMED = 4  # contenders in one list
_MANY_DATA_SETS = 10  # with fewer, Friedman's p is called rough
_FEWEST_P_DIGITS = 2
_ALL_DIGITS = 17  # these write any float exactly
_UNEQUAL = "budgets were not equal"


def listed(names: Sequence[str]) -> str:
    """Join names as in "a, b and c", or with semicolons if any name holds a comma of its own."""
    separator = "; " if any("," in name for name in names) else ", "
    before_last = separator.join(names[:-1])
    return " and ".join(part for part in (before_last, names[-1]) if part)


def _listed_briefly(names: Sequence[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return listed(names)
    shown = names[: _MOST_NAMED - 1]
    return listed([*shown, f"{len(names) - len(shown)} others"])


def p_in_words(p: float) -> str:
    """Write p with as many digits as it takes to stay on its own side of the significance level."""
    is_significant = p < statistics.LEVEL
    for digits in range(_FEWEST_P_DIGITS, _ALL_DIGITS + 1):
        text = f"{p:.{digits}g}"
        if (float(text) < statistics.LEVEL) == is_significant:
            break
    return text


def all_verdicts(comparison: Comparison) -> list[tuple[str, str]]:
    """Return the title and the verdict of each block, and then of each ranking."""
    of_blocks = [(block.title, verdict(block)) for block in comparison.blocks]
    of_rankings = [(ranking.title, ranking_verdict(ranking)) for ranking in comparison.rankings]
    return of_blocks + of_rankings


def verdict(block: Block) -> str:
    """Say which contender wins, if any, and what most weakens that finding."""
    if not block.contenders:
        return "No run has finished, so there is nothing to compare."
    warnings = []
    if block.left_out:
        warnings.append(
            f"{len(block.left_out)} of {len(block.trials)} runs failed or are unfinished"
        )
    if block.pairs and not block.equal_budgets:
        warnings.append(_UNEQUAL)
    sentences = _findings(block)
    if warnings:
        sentences.append(f"Note that {', and '.join(warnings)}.")
    return " ".join([*sentences, *_gains_on_a_given_front(block)])


def _gains_on_a_given_front(block: Block) -> Iterator[str]:
    """Say how many runs beat the user's reference front, and how many only add to it."""
    reference = block.reference
    if reference is None or reference.given is None:
        return
    beyond = [run for run in block.runs if not reference.covers(run.costs)]
    beating = [run for run in beyond if reference.is_beaten_by(run.costs)]
    runs = counted(len(block.runs), "run")
    if beating:
        names = list(dict.fromkeys(run.trial.contender for run in beating))
        yield (
            f"The given reference front is beaten by {_listed_briefly(names)}: {len(beating)} of "
            f"{runs} found a tree that dominates one of its points."
        )
    if adding := len(beyond) - len(beating):
        yield (
            f"{adding} of {runs} found a trade-off that the given reference front lacks, "
            "without dominating any of its points."
        )


def _findings(block: Block) -> list[str]:
    """Return a sentence for each indicator, or one for all if nothing can be tested."""
    if not block.pairs:
        return [f"There is no other contender to compare {block.contenders[0].name} with."]
    varies = not all(_is_constant(block, indicator) for indicator in block.indicators)
    if block.too_few_seeds and varies:
        subject = f"{len(block.contenders)} contenders"
        if len(block.indicators) > 1:
            subject += f" on {len(block.indicators)} indicators"
        needed = statistics.seeds_needed(len(block.pairs))
        sentence = (
            "There are too few seeds for any difference to be significant at 5%: "
            f"{subject} need at least {needed} seeds each."
        )
        return [sentence]
    return [_finding(block, indicator) for indicator in block.indicators]


def _is_constant(block: Block, indicator: str) -> bool:
    values = tied(np.array([run.indicators[indicator] for run in block.runs]))
    return bool(np.ptp(values) == 0)


def _finding(block: Block, indicator: str) -> str:
    names = [contender.name for contender in block.contenders]
    noun = INDICATORS[indicator].noun
    if _is_constant(block, indicator):
        on_it = " on it" if len(block.indicators) > 1 else ""
        return f"Every run has the same {noun}, so the contenders cannot be told apart{on_it}."
    wins = Counter(pair.better for pair in block.pairs if pair.indicator == indicator)
    for name in names:
        if wins[name] == len(names) - 1:
            others = _listed_briefly([other for other in names if other != name])
            if len(block.indicators) > 1:
                return f"{name} wins on {noun}: it beats {others} (Holm-adjusted p < 0.05)."
            return f"{name} wins: it beats {others} on {noun} (Holm-adjusted p < 0.05)."
    return _finding_without_winner(block, indicator)


def _finding_without_winner(block: Block, indicator: str) -> str:
    """Say how the contender with the best median fares against each of the others."""
    leader, runner_up = best_first(block.contenders, indicator)[:2]
    pairs = [
        pair for pair in block.pairs if (pair.indicator, pair.first) == (indicator, leader.name)
    ]
    rivals_by_verb = {
        "beats": [pair.second for pair in pairs if pair.better == leader.name],
        "is beaten by": [pair.second for pair in pairs if pair.better == pair.second],
        "cannot be told from": [pair.second for pair in pairs if pair.better is None],
    }
    clauses = ", and ".join(
        f"{verb} {_listed_briefly(rivals)}" for verb, rivals in rivals_by_verb.items() if rivals
    )
    best, next_best = tied(np.array([one.median_merit(indicator) for one in (leader, runner_up)]))
    verb = "shares" if best == next_best else "has"
    entry = INDICATORS[indicator]
    extreme = "highest" if entry.higher_is_better else "lowest"
    opening = f"No winner on {entry.noun}" if len(block.indicators) > 1 else "No winner"
    return f"{opening}: {leader.name} {verb} the {extreme} median {entry.noun}; it {clauses}."


def ranking_verdict(ranking: Ranking) -> str:
    """Say which contender has the best mean rank, and what Friedman's test makes of the ranks."""
    best_rank = min(ranking.mean_ranks.values())
    leaders = [name for name, rank in ranking.mean_ranks.items() if rank == best_rank]
    verb = "has" if len(leaders) == 1 else "share"
    lead = (
        f"{_listed_briefly(leaders)} {verb} the best mean rank, "
        f"{best_rank:.2f} among {len(ranking.mean_ranks)} contenders"
    )
    if not ranking.equal_budgets:
        lead += f", though {_UNEQUAL}"
    if ranking.p is None:
        return f"{lead}. Friedman's test needs three contenders, so the ranks are not tested."
    test = f"Friedman's test of any difference gives p = {p_in_words(ranking.p)}"
    if ranking.tests > 1:
        test += f" (Holm-adjusted for {ranking.tests} indicators)"
    if len(ranking.data_sets) < _MANY_DATA_SETS:
        test += ", a rough chi-square approximation with so few data sets"
    return f"{lead}. {test}; it names no winner."


def caveats(block: Block) -> list[str]:
    """List everything that a reader should know before trusting a block's tables."""
    notes = list(_caveats_on_missing_runs(block))
    if block.reference is not None and block.contenders:
        notes += _caveats_on_budgets(block)
        notes += _caveats_on_seeds(block)
        notes += _caveats_on_scores(block, len(block.reference.objectives))
        if block.reference.given is not None:
            notes += block.reference.given.doubts
    return notes


def _caveats_on_missing_runs(block: Block) -> Iterator[str]:
    if block.left_out:
        failed = sum(trial.failure is not None for trial in block.left_out)
        yield (
            f"Left out: {failed} failed and {len(block.left_out) - failed} unfinished, of "
            f"{counted(len(block.trials), 'run')}. If these differ from the runs that finished, "
            "the comparison is biased."
        )


def _caveats_on_budgets(block: Block) -> Iterator[str]:
    if block.budget is None:
        yield f"The {_UNEQUAL}: the stopping rule limits neither seconds nor evaluations."
    elif not block.equal_budgets:
        reasons = Counter(run.outcome.stop_reason for run in block.runs)
        ends = [f"{counted(runs, 'run')} ended by {reason}" for reason, runs in reasons.items()]
        yield f"The {_UNEQUAL}: {listed(ends)}."


def _caveats_on_seeds(block: Block) -> Iterator[str]:
    if block.repeats:
        repeats = counted(block.repeats, "run")
        yield f"Not counted: {repeats} with the contender and seed of another."
    if any(len(contender.runs) < statistics.LEAST_FOR_INTERVAL for contender in block.contenders):
        yield (
            f"With fewer than {statistics.LEAST_FOR_INTERVAL} seeds, a median has too few for a "
            "95% interval, and none is shown."
        )


def _caveats_on_scores(block: Block, objectives: int) -> Iterator[str]:
    runs_outside = sum(run.indicators["hypervolume"] == 0 for run in block.runs)
    if runs_outside:
        tests = "The tests" if tuple(block.indicators) == DEFAULT_INDICATORS else "Tests on it"
        yield (
            f"Hypervolume is 0 for {counted(runs_outside, 'run')} with no tree inside the "
            f"reference point. {tests} count such runs as tied; IGD+ and epsilon tell them apart."
        )
    if objectives > MOST_OBJECTIVES_EXACTLY:
        yield (
            f"With more than {MOST_OBJECTIVES_EXACTLY} objectives, hypervolume is an estimate. "
            "Check close results against IGD+ and epsilon, which are exact."
        )
    if len(models(block)) > 1:
        yield "The runs used different models, so their scores may not be comparable."


def models(block: Block) -> list[str]:
    """Return the distinct substitution models of a block's runs."""
    return list(dict.fromkeys(run.outcome.model for run in block.runs if run.outcome.model))

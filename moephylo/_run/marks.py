"""Other methods' trees, to show beside the front."""

from dataclasses import replace

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._analysis.plan.planning import plan_for_mark
from moephylo._analysis.search_setup import SearchSetup
from moephylo._arrays import Floats, Parents
from moephylo._builders.registry import BUILDERS, BuilderInput, Built
from moephylo._search.driver import Search
from moephylo._search.evaluation.evaluator import Evaluator
from moephylo._search.front import Mark
from moephylo._trees.tree import Tree

_SHARE_OF_THE_TIME = 1 / 3  # of any limit, that a mark's own search may take


def build_marked_trees(analysis: Analysis) -> dict[str, Built]:
    """By method: a builder's trees, or a criterion's best one."""
    plan = analysis.plan
    rng = np.random.default_rng(plan.seeds.search())
    builder_input = BuilderInput(analysis.dataset, plan.settings.multi_nj, rng)
    marked = {}
    for method in plan.settings.mark:
        if method in BUILDERS:
            marked[method] = BUILDERS[method].canonical(builder_input)
        else:
            marked[method] = _best_under(method, analysis)
    return marked


def _best_under(criterion: str, analysis: Analysis) -> Built:
    """By a search of its own, free of the run's constraint and start trees."""
    inputs = replace(analysis.inputs, other_data={}, trees={})
    plan = plan_for_mark(analysis.plan, inputs, criterion)
    runs_deadline = analysis.clock.deadline
    analysis.clock.deadline = _SHARE_OF_THE_TIME * runs_deadline
    setup = SearchSetup(replace(analysis, plan=plan, inputs=inputs))
    search = Search(setup.searcher, plan.settings.stop)
    search.start(setup.starts())
    search.run(lambda _: None)
    search.finish()
    analysis.clock.deadline = runs_deadline
    best = search.evaluator.archive.best_under(0)
    return [(best.tree, search.evaluator.scorer.written_lengths(best))]


def scored_marks(marked: dict[str, Built], evaluator: Evaluator) -> list[Mark]:
    return [
        _scored(method, tree, lengths, evaluator)
        for method, trees in marked.items()
        for tree, lengths in trees
    ]


def _scored(method: str, tree: Parents, lengths: Floats, evaluator: Evaluator) -> Mark:
    """Under the run's objectives, in the same way as the trees of the front."""
    scorer = evaluator.scorer
    if evaluator.shares_lengths:
        if scorer.likelihoods:  # a negative branch has no likelihood
            lengths = np.maximum(lengths, 0)
        solution = scorer.score_with(tree, lengths)
    else:
        rough = scorer.score(tree, evaluator.archive.nearest(tree))
        solution = scorer.refined(rough, final=True)
    named = Tree.from_canonical(evaluator.dataset.names, tree, lengths)
    return Mark(method, solution.scores * scorer.signs, named)

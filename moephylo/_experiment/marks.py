"""Other methods' trees, to show beside the front."""

from dataclasses import replace

import numpy as np

from moephylo._builders.registry import BUILDERS, Built, Materials
from moephylo._experiment.preparation import Prepared
from moephylo._experiment.searching import SearchParts
from moephylo._experiment.settings import Experiment
from moephylo._search.driver import Search
from moephylo._search.front import Mark
from moephylo._search.ledger import Ledger
from moephylo._trees.tree import Tree


def build_marked_trees(job: Prepared) -> dict[str, Built]:
    settings = job.settings
    materials = Materials(job.evidence, settings.multi_nj, np.random.default_rng(settings.seed))
    return {
        name: BUILDERS[name](materials) if name in BUILDERS else _best_under(name, job)
        for name in settings.mark
    }


def _best_under(objective: str, job: Prepared) -> Built:
    """By a search of its own, in a third of the time at most."""
    alone = Experiment.model_validate(
        {"data": job.settings.data, "objectives": objective, "seed": job.settings.seed}
    )
    alone = alone.model_copy(
        update={"stop": alone.stop.resolved(alone.algorithm.options.default_stall(1))}
    )
    deadline = job.clock.deadline
    job.clock.deadline = deadline / 3
    inputs = replace(job.inputs, other_data={}, trees={})
    parts = SearchParts(replace(job, settings=alone, inputs=inputs))
    search, ledger = Search(parts.searcher, alone.stop), parts.searcher.ledger
    search.start(parts.starts())
    search.run(lambda _: None)
    search.finish()
    job.clock.deadline = deadline
    best = ledger.archive.best_under(0)
    return [(best.tree, ledger.scorer.written_lengths(best))]


def scored_marks(marked: dict[str, Built], ledger: Ledger) -> list[Mark]:
    scorer, marks = ledger.scorer, []
    for method, trees in marked.items():
        for tree, lengths in trees:
            if ledger.shares_lengths:
                lengths = np.maximum(lengths, 0) if scorer.iterative else lengths
                solution = scorer.score_with(tree, lengths)
            else:
                solution = scorer.refined(
                    scorer.score(tree, ledger.archive.nearest(tree)), final=True
                )
            marks.append(
                Mark(
                    method,
                    solution.scores * scorer.signs,
                    Tree.from_canonical(ledger.evidence.names, tree, lengths),
                )
            )
    return marks

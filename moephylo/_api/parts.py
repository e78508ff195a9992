"""The problem, the sampling and the test for duplicates, for plain pymoo."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.sampling import Sampling

from moephylo._analysis.inputs import Inputs
from moephylo._analysis.plan.plan import Purpose
from moephylo._analysis.plan.planning import make_plan
from moephylo._analysis.preparing import prepared
from moephylo._analysis.quick_fits import fit_on_a_quick_tree
from moephylo._api.arguments import request_of
from moephylo._api.reading import read_trees
from moephylo._clock import Clock
from moephylo._errors import MoephyloError
from moephylo._search.algorithms.options import DEFAULT_MUTATIONS
from moephylo._search.encodings.base import SameRow
from moephylo._search.encodings.problem import EncodedProblem
from moephylo._search.encodings.tree import TreeEncoding
from moephylo._search.evaluation.plain_pymoo import PlainEvaluator
from moephylo._search.evaluation.scorer import Scorer
from moephylo._settings.experiment import Experiment
from moephylo._trees.tree import Tree as OwnTree
from moephylo._views.tree import Tree, viewed

_TRIES_TO_DIFFER = 20


class TreeProblem(EncodedProblem):
    """A pymoo problem whose individuals are topologies. The arguments are as in `run`.

    pymoo minimises, so F holds minus the log-likelihood: `F * signs` is as in front.csv. A model's
    free values are fitted once, on a quick tree, and every tree gets a full fit of its lengths.
    """

    _recipe: tuple[Experiment, Inputs]

    def __init__(
        self,
        data: Any,
        objectives: Any = None,
        *,
        model: str | None = None,
        distance: str | None = None,
    ) -> None:
        request = request_of(data, {"objectives": objectives, "model": model, "distance": distance})
        self.__setstate__((request.settings, request.inputs))

    def __getstate__(self) -> tuple[Experiment, Inputs]:
        """Workspaces cannot be pickled, so the problem is built again."""
        return self._recipe

    def __setstate__(self, recipe: tuple[Experiment, Inputs]) -> None:
        settings, inputs = recipe
        plan = make_plan(settings, inputs, Purpose.SEARCH)
        self._labels = plan.labels
        with prepared(plan, inputs, Clock()) as analysis:
            analysis.add_gene_trees()
            self._recipe = (settings, analysis.inputs)  # with the gene trees, to make them once
            scorer = Scorer(analysis.scorer.objectives, Clock())
            for objective in scorer.likelihoods.values():
                fit_on_a_quick_tree(objective.dataset, objective.context, scorer.clock)
            evaluator = PlainEvaluator(analysis.dataset, scorer)
        super().__init__(evaluator, TreeEncoding(evaluator, {}, DEFAULT_MUTATIONS))

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the columns of F."""
        return self._labels

    @property
    def signs(self) -> NDArray[np.float64]:
        """-1 for each objective that was negated, and 1 for the others."""
        return self._evaluator.scorer.signs.copy()

    @property
    def model(self) -> str | None:
        """That of the first likelihood, with every value written out."""
        likelihoods = self._evaluator.scorer.likelihoods.values()
        return next((likelihood.model_text for likelihood in likelihoods), None)

    def decode(self, x: ArrayLike) -> Tree:
        """The tree of one row of X, with branch lengths as in front.nwk."""
        scorer = self._evaluator.scorer
        rows = np.asarray(x)[np.newaxis]
        self._check(rows)
        tree = self._encoding.decode(rows[0]).tree
        solution = scorer.refined(scorer.score(tree), final=True)
        names = self._evaluator.dataset.names
        lengths = scorer.written_lengths(solution)
        return viewed(OwnTree.from_canonical(names, solution.tree, lengths))

    def encode(self, trees: Any) -> NDArray[np.int32]:
        """A row of X for each tree. `trees` is what `read_trees` takes."""
        names = self._evaluator.dataset.names
        return np.array([tree._tree.to_canonical(names)[0] for tree in read_trees(trees)])


class TreeSampling(Sampling):
    """Half are good trees and their mutants, and half are built anew in a random way.

    They all differ, unless the taxa are too few for that.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self, problem: Any, n_samples: int, *args: Any, random_state: Any, **kwargs: Any
    ) -> Any:
        if not isinstance(problem, EncodedProblem):
            raise MoephyloError("TreeSampling needs a TreeProblem.")
        encoding = problem._encoding
        anew = n_samples // 2
        rows = [*encoding.first_rows(n_samples - anew, random_state)]
        rows += [*encoding.random_rows(anew, random_state)]
        seen = set()
        for index in range(n_samples):
            for _ in range(_TRIES_TO_DIFFER):
                if rows[index].tobytes() not in seen:
                    break
                row = rows[index][np.newaxis]
                rows[index] = encoding.hypermutate(problem, row, np.zeros(1), random_state)[0]
            seen.add(rows[index].tobytes())
        return np.array(rows)


class SameTopology(SameRow):
    """For `eliminate_duplicates`: no two individuals are then the same tree."""

    def __init__(self) -> None:
        super().__init__()

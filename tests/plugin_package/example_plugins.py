"""One plug-in of each kind, written against the public names alone."""

from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

import moephylo as mp


class Cherries(mp.Objective):
    """The number of pairs of tips that are sisters."""

    higher_is_better = True

    def __init__(self, worth=1.0):
        self.worth = worth

    def score(self, tree, data):
        return self.worth * (tree.distances(steps=True) == 2).sum() / 2


class TipSwap(mp.TreeMutation):
    def mutate(self, tree, rng):
        parents, tips = tree.parents.copy(), rng.choice(len(tree.names), 2, replace=False)
        parents[tips] = parents[tips[::-1]]
        return mp.Tree.from_parents(tree.names, parents)


class Either(mp.TreeCrossover):
    def cross(self, first, second, rng):
        return first if rng.random() < 0.5 else second


class Truncation(Algorithm):
    """Mutate everyone, and keep those with the best rank under any objective."""

    def __init__(self, size=10):
        super().__init__()
        self.size = size

    def _initialize_infill(self):
        return mp.TreeSampling()(self.problem, self.size, random_state=self.random_state)

    def _infill(self):
        copies = Population.new(X=self.pop.get("X"))
        return mp.SPRMutation().do(self.problem, copies, random_state=self.random_state)

    def _advance(self, infills=None, **kwargs):
        pool = Population.merge(self.pop, infills)
        ranks = pool.get("F").argsort(axis=0).argsort(axis=0).min(axis=1)
        self.pop = pool[ranks.argsort()[: self.size]]
